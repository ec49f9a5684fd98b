"""Reads a reference of any style into its fields, in compiled passes over its bytes.

The styles differ in where the year stands:

    Okonde R, 2009, J MARSH RES, V14, P211                                  Web of Science
    Okonde, R., Tidal memory (2009) J. Marsh Res., 14 (3), pp. 211-229      Scopus, until 2023
    Okonde R., Tidal memory, J. Marsh Res., 14, 3, pp. 211-229, (2009)      Scopus
    Okonde, R. (2009). Tidal memory. J. Marsh Res., 14(3), 211-229.         APA
    Okonde R. Tidal memory. J Marsh Res. 2009;14(3):211-29.                 Vancouver
"""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import kernel, subroutine
from monc_gpu.support.hashing import extend_hash

from .identifiers import ID, take_dois, take_id
from .names import NOBODY, authors_end, read_first_author
from .scanning import (
    APOSTROPHE,
    CLOSE,
    COLON,
    COMMA,
    DOT,
    HYPHEN,
    OPEN,
    SEMICOLON,
    SPACE,
    code,
    digits_end,
    field_end,
    is_among,
    is_digit,
    is_letter,
    is_mark,
    is_word,
    marks,
    word_at,
    word_end,
    word_start,
    words,
)

# Zero stands for unknown. `title` is the source again if the reference has no title of its own.
FIELDS = np.dtype(
    [
        (
            "text",
            np.int64,
        ),  # a hash of all but case, punctuation and identifiers; 0 if no work is named
        ("surname", np.int64),
        ("initials", np.int32),  # one bit a letter
        ("volume", np.int32),
        ("page", np.int32),
        ("year", np.int16),
        ("title", np.int16, 2),  # its start and end in the reference
        ("source", np.int16, 2),
    ],
    align=True,
)
LONGEST = 30_000  # bytes; a longer reference is only ever the same as its exact copy

_NO_WORK = words(
    """a accessed al anon anonymous at author available captured cit cited communication d dissertation
    et forthcoming from ibid ibidem idem in indirectly n na nan nd no non none nontraditional note notes null
    online op p personal phd pp preparation press private ref references retrieved submitted thesis title
    traditional undefined unknown unpub unpublished untitled v"""
)
_PAGE_MARKS, _VOLUME_MARKS = words("p pp"), words("v vol volume bd")
_AFTER_YEAR = marks(";. ,")
_BEFORE_ISSUE_OR_PAGE = marks("(:")
_AFTER_VOLUME = marks(",:(")
_FULL_STOPS = marks(".?!")
_TRAILING = marks(" ,.")


@subroutine
def _year_at(t: Array, at: int, hi: int) -> int:
    if digits_end(t, at, hi) != at + 4:
        return 0
    year = 0
    for i in range(4):
        year = 10 * year + int(t[at + i]) - 48
    return year if 1000 <= year <= 2100 else 0


@subroutine
def _find_year(t: Array, lo: int, hi: int) -> int:
    """Where it begins, or -1: in brackets, or else as an early field, or else the last number."""
    bracketed = early = loose = -1
    commas = 0
    for at in range(lo, hi - 3):
        commas += int(t[at] == COMMA)
        if is_digit(t[at]) and (at == lo or not is_word(t[at - 1])) and _year_at(t, at, hi):
            before = t[at - 1] if at > lo else SPACE
            after = t[at + 4] if at + 4 < hi else COMMA
            closed = after == CLOSE or (at + 5 < hi and t[at + 5] == CLOSE)
            own_field = at == lo or before == COMMA or (at > lo + 1 and t[at - 2] == COMMA)
            if before == OPEN and closed:
                bracketed = at if bracketed < 0 or at + 7 >= hi else bracketed
            elif own_field and after == COMMA and early < 0 and commas <= 3:
                early = at
            elif before == SPACE and is_mark(after, _AFTER_YEAR):
                loose = (
                    at if after == SEMICOLON or loose < 0 or t[loose + 4] != SEMICOLON else loose
                )
    # Web of Science may have brackets in a source, and Scopus a year as the start of a title.
    return (
        early
        if early >= 0 and (bracketed < 0 or _is_upper_case(t, early, hi))
        else (bracketed if bracketed >= 0 else loose)
    )


@subroutine
def _is_upper_case(t: Array, lo: int, hi: int) -> bool:
    for at in range(lo, hi):
        if 97 <= t[at] <= 122:
            return False
    return t[hi - 1] != CLOSE


@subroutine
def _hash_number(t: Array, lo: int, hi: int, with_letters: bool) -> int:
    """The first word, without leading zeros; for a volume, its digits alone if it has any."""
    lo = word_start(t, lo, hi)
    end, digit = word_end(t, lo, hi), lo
    while digit < hi and not is_digit(t[digit]):
        digit += 1
    if digit < hi and not with_letters:
        lo, end = digit, digits_end(t, digit, hi)
    value = 0
    for at in range(lo, end):
        if value or t[at] != 48:
            value = extend_hash(value + 1, code(t[at]))
    return (value & 0x3FFFFFFF) | 1 << 30 if value else 0


@subroutine
def _read_tagged_fields(t: Array, lo: int, at: int, hi: int, f: Any) -> None:
    """Web of Science's `SOURCE, V14, P211`, which begins at `at`."""
    start = end = word_start(t, at, hi)
    tagged = False
    while True:
        at = word_start(t, at, hi)
        if at >= hi:
            break
        stop = field_end(t, at, hi)
        first_end = word_end(t, at, stop)
        has_digit = False
        for i in range(at, first_end):
            has_digit |= is_digit(t[i])
        numbered = has_digit or (at > start and first_end == stop and stop - at <= 7)
        if t[at] | 32 == 118 and numbered and (at > start or is_digit(t[at + 1])):
            f.volume, tagged = _hash_number(t, at + 1, stop, False), True
        elif t[at] | 32 == 112 and numbered and (at > start or first_end == stop):
            f.page, tagged = _hash_number(t, at + 1, stop, True), True
        elif not tagged:
            end = stop
        at = stop
    f.title[0] = f.source[0] = start - lo
    f.title[1] = f.source[1] = end - lo


@subroutine
def _is_numeric(t: Array, lo: int, hi: int) -> bool:
    """Whether a field is a volume, an issue or pages, and no text."""
    lo = word_start(t, lo, hi)
    first = word_at(t, lo, word_end(t, lo, hi))
    if word_end(t, lo, hi) < hi and t[word_end(t, lo, hi)] == DOT and is_among(first, _PAGE_MARKS):
        return True
    letters = digits = 0
    for at in range(lo, hi):
        if is_mark(t[at], _BEFORE_ISSUE_OR_PAGE) or (t[at] == DOT and digits):
            break
        letters, digits = letters + int(is_letter(t[at])), digits + int(is_digit(t[at]))
    marked = lo < hi and is_among(first, _VOLUME_MARKS)
    return digits > 0 and (
        letters <= 1
        or (marked and letters <= 6)
        or (letters <= 3 and word_end(t, lo, hi) < hi and t[word_end(t, lo, hi)] == HYPHEN)
    )


@subroutine
def _read_volume_and_page(t: Array, at: int, hi: int, issue_is_a_field: bool, f: Any) -> None:
    """The volume and first page in `14 (3), pp. 211-229`, `14, 3, p. 211` or `14(3):211-29`."""
    first = True
    while not f.page:
        at = word_start(t, at, hi)
        if at >= hi:
            break
        end = word_end(t, at, hi)
        if is_among(word_at(t, at, end), _PAGE_MARKS) and end < hi and t[end] == DOT:
            f.page = _hash_number(t, end, hi, True)
        elif first:
            f.volume = _hash_number(t, at, field_end(t, at, hi), False)
            while end < hi and not is_mark(t[end], _AFTER_VOLUME):
                end += 1
        elif t[at - 1] == OPEN:
            while end < hi and t[end] != CLOSE:
                end += 1
            issue_is_a_field = False
        elif is_digit(t[end - 1]) and (t[at - 1] == COLON or not issue_is_a_field):
            f.page = _hash_number(t, at, hi, True)
        elif not is_digit(t[end - 1]) and not issue_is_a_field:
            return
        first, at = False, end


@subroutine
def _sentence_end(t: Array, at: int, hi: int) -> int:
    while at + 1 < hi and not (is_mark(t[at], _FULL_STOPS) and t[at + 1] == SPACE):
        at += 1
    return at + 1 if at + 1 < hi else hi


@subroutine
def _read_text_fields(t: Array, lo: int, hi: int, year: int, f: Any) -> None:
    """All styles but Web of Science's. `year` is where that begins, or -1."""
    after = hi if year < 0 else min(year + 5, hi)
    year_last = word_start(t, after + int(after < hi and t[after] == CLOSE), hi) == hi
    bracketed = year > lo and t[year - 1] == OPEN
    before = hi if year < 0 else year - int(bracketed)
    title = authors_end(t, lo, before)
    title_end = source = before
    source_end = numbers = before
    if year_last or not (bracketed or t[year + 4] == SEMICOLON):
        at = source = title
        while True:
            at = word_start(t, at, before)
            if at >= before:
                break
            stop = field_end(t, at, before)
            if _is_numeric(t, at, stop) and at > title:
                numbers = min(numbers, at)
            elif numbers == before or stop - at > 12:  # not as in "14, SUPPL. 2, pp. 211-229"
                source, source_end, numbers = at, stop, before
            at = stop
        # Without numbers, the commas may be the title's own.
        title_end = source_end if numbers == before and year_last else source
        _read_volume_and_page(t, numbers, before, True, f)
    elif not bracketed:
        title_end = _sentence_end(t, title, before)
        source = title_end
        _read_volume_and_page(t, after, hi, False, f)
    else:
        at = source = word_start(t, after, hi)
        if after < hi and t[after] == DOT and word_start(t, title, before) == before:
            title, title_end = source, _sentence_end(t, source, hi)
            at = source = word_start(t, title_end, hi)
        source_end = source
        while at < hi and word_start(t, at, hi) < field_end(t, at, hi):
            stop = field_end(t, at, hi)
            if _is_numeric(t, at, stop):
                _read_volume_and_page(t, at, hi, False, f)
                break
            source_end, at = stop, stop + 1
    if word_start(t, title, title_end) == title_end:
        title, title_end = source, source_end
    elif word_start(t, source, source_end) >= source_end:
        source, source_end = title, title_end
    f.title[0], f.title[1] = word_start(t, title, title_end) - lo, title_end - lo
    f.source[0], f.source[1] = word_start(t, source, source_end) - lo, source_end - lo


@subroutine
def _text_hash(t: Array, lo: int, hi: int) -> int:
    """0 if every word is a placeholder, such as "[No title captured]", or a number."""
    value, telling, at = 1, False, lo
    while True:
        at = word_start(t, at, hi)
        if at == hi:
            break
        end = word_end(t, at, hi)
        if not telling:
            letters_end = end
            while letters_end > at and is_digit(t[letters_end - 1]):
                letters_end -= 1
            telling = letters_end > at and not is_among(word_at(t, at, letters_end), _NO_WORK)
        for i in range(at, end):
            if t[i] != APOSTROPHE:
                value = extend_hash(value, int(t[i]) | 32 if t[i] < 128 else int(t[i]))
        if is_digit(t[end - 1]):  # so that "1, 12" is not "11, 2"
            value = extend_hash(value, COMMA)
        at = end
    return value | 1 if telling else 0


@subroutine
def _is_nameless_and_undated(t: Array, lo: int, hi: int) -> bool:
    """Such as "[Anonymous], J MARSH RES", which stands for anything that the journal has printed."""
    at, numbered = word_start(t, lo, hi), False
    for i in range(at, hi):
        numbered |= is_digit(t[i])
    return not numbered and is_among(word_at(t, at, word_end(t, at, hi)), NOBODY)


@kernel
def parse_references(
    t: Array, offsets: Array, plain: Array, fields: Array, identifiers: Array
) -> None:
    """Reference i is `t[offsets[i]:offsets[i + 1]]`. Its identifiers are blanked out of `t`."""
    for i in range(len(fields)):
        lo, hi, f = offsets[i], offsets[i + 1], fields[i]
        take_dois(t, lo, hi, identifiers[i])
        identifiers[i, ID] = take_id(t, lo, hi, plain[i] and not identifiers[i, 0])
        while hi > lo and is_mark(t[hi - 1], _TRAILING):
            hi -= 1
        f.text = _text_hash(t, lo, hi)
        if _is_nameless_and_undated(t, lo, hi):
            f.text = 0
        if not f.text or hi - lo > LONGEST:
            continue
        year = _find_year(t, lo, hi)
        f.year = _year_at(t, year, hi) if year >= 0 else 0
        named = read_first_author(t, lo, year if year >= 0 else hi, f)
        if (
            year >= 0
            and year + 4 < hi
            and t[year + 4] == COMMA
            and year - lo < 80
            and (year == lo or t[year - 1] == COMMA or t[year - 2] == COMMA)
        ):
            _read_tagged_fields(t, lo, year + 5, hi, f)
        else:
            _read_text_fields(t, lo, hi, year, f)
            if named and f.title[0] >= f.title[1] and not (f.volume or f.page):
                f.text = 0  # authors alone
