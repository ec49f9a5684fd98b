"""Finds the DOIs and database ids in a reference, and blanks them out of its text."""

from __future__ import annotations

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import subroutine
from monc_gpu.support.hashing import extend_hash

from .scanning import (
    CLOSE,
    COMMA,
    DOT,
    OPEN,
    SLASH,
    SPACE,
    digits_end,
    is_digit,
    is_mark,
    marks,
    word,
    word_at,
)

DOIS = 3  # that are kept of one reference
ID = DOIS  # the place of a database's id among a reference's identifiers

_DOI, _OPENALEX, _PUB, _NOTE = word("doi"), word("openalex"), word("pub"), word("note")
_RIGHT_BRACKET, _LEFT_BRACKET = b"]["
_TRAILING = marks(".;")
_AFTER_LABEL = marks(" :")


@subroutine
def _doi_end(t: Array, at: int, hi: int) -> int:
    """The end of the DOI that begins at `at`, without the sentence's punctuation; or `at`."""
    slash = digits_end(t, at + 3, hi)
    if not (7 <= slash - at <= 12 and slash < hi and t[slash] == SLASH):
        return at
    end, round_open, square_open = slash + 1, 0, 0
    while end < hi and t[end] > SPACE and t[end] != COMMA:
        round_open += int(t[end] == OPEN) - int(t[end] == CLOSE)
        square_open += int(t[end] == _LEFT_BRACKET) - int(t[end] == _RIGHT_BRACKET)
        end += 1
    while end > slash + 1:
        last = t[end - 1]
        unpaired = (last == CLOSE and round_open < 0) or (
            last == _RIGHT_BRACKET and square_open < 0
        )
        if not (unpaired or is_mark(last, _TRAILING)):
            break
        round_open += int(last == CLOSE)
        square_open += int(last == _RIGHT_BRACKET)
        end -= 1
    return at if t[end - 1] == SLASH else end


@subroutine
def _blank_token(t: Array, lo: int, hi: int, at: int) -> int:
    while at > lo and t[at - 1] > SPACE and t[at - 1] != COMMA:
        at -= 1
    while at < hi and t[at] > SPACE and t[at] != COMMA:
        t[at] = SPACE
        at += 1
    return at


@subroutine
def hash_bytes(t: Array, lo: int, hi: int, case_mask: int) -> int:
    value = 1
    for at in range(lo, hi):
        value = extend_hash(value, int(t[at]) | case_mask)
    return value | 1


@subroutine
def take_dois(t: Array, lo: int, hi: int, found: Array) -> None:
    """Whatever follows Web of Science's `, DOI` goes too, since it may be no DOI at all."""
    count, at, marked = 0, lo, hi
    while at + 4 < hi:
        end = _doi_end(t, at, hi) if t[at] == 49 and t[at + 1] == 48 and t[at + 2] == DOT else at
        if end > at:
            doi, known = hash_bytes(t, at, end, 32), False
            for i in range(count):
                known |= found[i] == doi
            if not known and count < DOIS:
                found[count], count = doi, count + 1
            at = _blank_token(t, lo, hi, at)
        elif (
            t[at] | 32 == 100
            and is_mark(t[at + 3], _AFTER_LABEL)
            and word_at(t, at, at + 3) == _DOI
        ):
            # "Doi K" at the start is an author.
            if (
                at > lo + 1
                and t[at - 1] == SPACE
                and t[at - 2] == COMMA
                and t[at + 1] == t[at] + 11
            ):
                marked = min(marked, at)
            elif at + 6 < hi and t[at + 4] == 49 and t[at + 5] == 48:
                t[at] = t[at + 1] = t[at + 2] = SPACE
            at += 3
        else:
            at += 1
    if marked < hi:
        for at in range(marked, marked + 3 if t[hi - 1] == CLOSE else hi):
            t[at] = SPACE


@subroutine
def take_id(t: Array, lo: int, hi: int, plain: bool) -> int:
    """The hash of a database's id, or 0.

    An id is all of a reference, or the last word of one of Dimensions or Semantic Scholar. With
    `plain`, any single word is an id.
    """
    start, digits, hexadecimal = hi, 0, 0
    while start > lo and t[start - 1] > SPACE:
        start -= 1
        digits += int(is_digit(t[start]))
        hexadecimal += int(is_digit(t[start]) or 97 <= t[start] <= 102)
    known = hi - start == hexadecimal == 40
    known |= digits == hi - start - 4 > 0 and word_at(t, start, start + 4) == _PUB
    if start == lo < hi and not known:
        name = hi - digits - 1
        is_work = digits > 0 and t[name] | 32 == 119  # W123, alone or after any address of OpenAlex
        for at in range(lo, name - 8):
            start = name if word_at(t, at, at + 8) == _OPENALEX else start
        year = hi - lo == 6 and t[lo] == OPEN
        known = not year and word_at(t, lo, hi) != _NOTE and (plain or start > lo or digits >= 5)
        if is_work and start == name and not plain:
            known, t[name] = True, 87
    if not known:
        return 0
    value = hash_bytes(t, start, hi, 0)
    _blank_token(t, lo, hi, start)
    return value
