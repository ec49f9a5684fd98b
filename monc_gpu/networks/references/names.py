"""The authors at the start of a reference."""

from __future__ import annotations

from typing import Any

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import subroutine

from .scanning import (
    COMMA,
    DOT,
    WORD_LETTERS,
    code,
    digits_end,
    field_end,
    is_among,
    is_digit,
    is_upper,
    is_word,
    word,
    word_at,
    word_end,
    word_start,
    words,
)

_PARTICLES = words(
    "al ben da de del della den der di do dos du el la le mac mc st ten ter van vanden vander von"
)
NOBODY, _ET = words("anon anonymous"), word("et")
_SUFFIXES = words("ii iii jr sr")
NAME_WORDS = 4


@subroutine
def _is_initials(t: Array, lo: int, hi: int) -> bool:
    upper = 0
    for at in range(lo, hi):
        upper += int(is_upper(t[at]))
    dotted_pair = hi - lo == 2 and upper == 1 and hi < len(t) and t[hi] == DOT  # as in "Yu."
    return 0 < upper == hi - lo <= 4 or dotted_pair


@subroutine
def _initials_end(t: Array, at: int, hi: int) -> int:
    """The end of the initials that stand at `at` and close a name, or -1."""
    end = -1
    while word_start(t, at, hi) < field_end(t, at, hi):
        start = word_start(t, at, hi)
        at = word_end(t, start, hi)
        suffix = end >= 0 and is_among(word_at(t, start, at), _SUFFIXES)
        if not (_is_initials(t, start, at) or suffix) or (at - start > 3 and end >= 0):
            # Only a full stop ends a name in the middle of a field.
            return end if end >= 0 and t[end] == DOT and start - end == 2 else -1
        end = at
    return end


@subroutine
def _name_end(t: Array, at: int, hi: int, spelled_out: bool) -> int:
    """The end of the one name at `at`, or -1. With `spelled_out`, it needs no initials."""
    stop, capitalised = field_end(t, at, hi), True
    if word_at(t, at, word_end(t, at, hi)) == _ET and word_end(t, at, hi) + 3 <= hi:
        return word_end(t, at, hi) + 3
    for _ in range(NAME_WORDS):
        if is_digit(t[at]):
            return -1
        end = word_end(t, at, hi)
        capitalised &= is_upper(t[at]) or is_among(word_at(t, at, end), _PARTICLES)
        if end < hi and t[end] == DOT and not is_among(word_at(t, at, end), _PARTICLES):
            return -1
        at = word_start(t, end, hi)
        if at >= stop:  # "Surname, A.B."
            initials = _initials_end(t, at, hi) if at < hi and t[stop] == COMMA else -1
            if initials >= 0:
                return initials
            return stop if spelled_out and capitalised and word_start(t, stop, hi) < hi else -1
        initials = _initials_end(t, at, hi)
        if initials >= 0:
            return initials
    return -1


@subroutine
def authors_end(t: Array, lo: int, hi: int) -> int:
    """Where the text after the names begins."""
    at = word_start(t, lo, hi)
    spelled_out = at < hi and _name_end(t, at, hi, False) < 0
    while at < hi:
        start = word_start(t, at + 3, hi) if t[at] == 97 and word_end(t, at, hi) == at + 3 else at
        end = _name_end(t, start, hi, spelled_out) if start < hi else -1
        following = word_start(t, end, hi) if end >= 0 else hi
        # "Physical Review B, 67" is no name.
        if end < 0 or (
            following < hi
            and is_digit(t[following])
            and word_end(t, following, hi) == digits_end(t, following, hi)
            and field_end(t, following, hi) - following <= 4
        ):
            break
        at = following
    return at


@subroutine
def read_first_author(t: Array, lo: int, hi: int, f: Any) -> bool:
    """The surname's first letters, and the initials of all its other words and given names."""
    at = word_start(t, lo, hi)
    stop, length, surname, whole = field_end(t, at, hi), 0, 0, False
    if at == hi or is_digit(t[at]) or is_among(word_at(t, at, word_end(t, at, hi)), NOBODY):
        return False
    if word_start(t, word_end(t, at, hi), hi) >= stop and stop < hi:
        stop = field_end(t, stop + 1, hi)  # the given names have a field of their own
    for _ in range(NAME_WORDS + 2):
        end = word_end(t, at, stop)
        if not whole:
            for i in range(at, end):
                if length < WORD_LETTERS and is_word(t[i]):
                    surname, length = surname << 6 | code(t[i]), length + 1
            following = word_start(t, end, stop)
            whole = not is_among(word_at(t, at, end), _PARTICLES)
            whole |= (
                _is_initials(t, following, word_end(t, following, stop))
                and word_end(t, following, stop) - following < 3
            )
        else:
            for i in range(at, end if end - at <= 3 and is_upper(t[end - 1]) else at + 1):
                f.initials |= 1 << (code(t[i]) % 27)
        at = word_start(t, end, stop)
        if at == stop:
            break
    f.surname = surname << 6 * (WORD_LETTERS - length)
    return True
