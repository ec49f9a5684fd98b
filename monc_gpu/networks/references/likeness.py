"""Whether two parsed references name one work."""

from __future__ import annotations

from typing import Any, NamedTuple

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, subroutine

from .scanning import (
    APOSTROPHE,
    HYPHEN,
    SPACE,
    WORD_LETTERS,
    code,
    is_among,
    is_digit,
    is_mark,
    marks,
    word_at,
    word_end,
    word_start,
    words,
)

# How strongly two references agree. They are joined from the strongest down.
NOT, NAME_ONLY, TITLE, PLACE, TEXT = range(5)

_SMALL_WORDS = words(
    "a an and as at by de der des die du et for from fur in la le of on the to und with"
)
_GENERIC = words(
    "ann annals i ieee int international j journal p proc proceedings rev review t trans transactions"
)
_EDITION = words("1st 2nd 3rd 4th 5th 6th 7th 8th 9th ed edition edn eds")
_PART = words("band part pt vol volume")
_LONG_TITLE = 5  # words, without the small ones
_CUT_FROM = 17  # characters; Web of Science cuts a title at about 20
_BEFORE_SUBTITLE = marks(":,(;?")


class ParsedReferences(NamedTuple):
    text: Array  # bytes
    start: Array  # of each reference in `text`
    fields: Any  # a record array of `parsing.FIELDS`


@subroutine
def _next_word(t: Array, at: int, hi: int) -> int:
    """The start of the next word that abbreviations keep. An edition's mark ends the text."""
    while True:
        at = word_start(t, at, hi)
        if at == hi:
            break
        end = word_end(t, at, hi)
        known = word_at(t, at, end)
        if is_among(known, _EDITION):
            return hi
        series_letter = end - at == 1 and word_start(t, end, hi) == hi  # as in "Phys Rev A"
        if series_letter or not is_among(known, _SMALL_WORDS):
            break
        at = end
    return at


@subroutine
def _is_number(t: Array, lo: int, hi: int) -> bool:
    roman = True
    for at in range(lo, hi):
        if is_digit(t[at]):
            return True
        roman &= t[at] | 32 == 105 or t[at] | 32 == 118 or t[at] | 32 == 120  # i, v, x
    return roman


@subroutine
def _abbreviates(t: Array, short: int, short_end: int, long: int, long_end: int) -> bool:
    """Whether the letters of one word stand in order in the other, as in HDB and handbook."""
    exact = _is_number(t, short, short_end) and _is_number(t, long, long_end)
    if t[short] | 32 != t[long] | 32 or (exact and short_end - short != long_end - long):
        return False
    for at in range(long, long_end):
        short += int(short < short_end and t[short] == APOSTROPHE)
        short += int(short < short_end and t[short] | 32 == t[at] | 32)
    return short == short_end


@subroutine
def _may_stop(t: Array, lo: int, hi: int, other_at: int, other_rest: int, other_hi: int) -> bool:
    """Whether `t[lo:hi]` may end where the other text goes on: cut off, or before a subtitle."""
    end = word_end(t, other_rest, other_hi)
    if _is_number(t, other_rest, end) or is_among(word_at(t, other_rest, end), _PART):
        return False
    shouted = hi - lo >= _CUT_FROM
    for at in range(lo, hi):
        shouted &= not 97 <= t[at] <= 122
    for at in range(other_at, other_rest):
        shouted |= is_mark(t[at], _BEFORE_SUBTITLE) or (t[at] == HYPHEN and t[at - 1] == SPACE)
    return shouted


@subroutine
def words_alike(t: Array, a: int, a_hi: int, b: int, b_hi: int) -> int:
    """The number of words in which two titles agree, up to abbreviation; 0 if they differ."""
    a_lo, b_lo, count = a, b, 0
    while True:
        a_next, b_next = _next_word(t, a, a_hi), _next_word(t, b, b_hi)
        if a_next == a_hi and b_next == b_hi:
            return count
        if a_next == a_hi:
            return count if _may_stop(t, a_lo, a_hi, b, b_next, b_hi) else 0
        if b_next == b_hi:
            return count if _may_stop(t, b_lo, b_hi, a, a_next, a_hi) else 0
        a, b = word_end(t, a_next, a_hi), word_end(t, b_next, b_hi)
        if a - a_next > b - b_next:  # from here on, a's word is the shorter
            a, a_next, a_lo, a_hi, b, b_next, b_lo, b_hi = (
                b,
                b_next,
                b_lo,
                b_hi,
                a,
                a_next,
                a_lo,
                a_hi,
            )
        if not _abbreviates(t, a_next, a, b_next, b):
            return 0
        rest, second = b_next + a - a_next, word_start(t, a, a_hi)
        if (
            b - rest > 1
            and second + 1 < a_hi
            and word_at(t, rest, rest + 2) == word_at(t, second, second + 2)
        ):
            a = word_end(t, second, a_hi)  # "multi-criteria" and "multicriteria"
        count += 1


@subroutine
def _source_letters(t: Array, at: int, hi: int) -> int:
    """One bit for the first letter of each telling word, and for each letter of an acronym."""
    letters, alone = 0, word_start(t, word_end(t, at, hi), hi) == hi
    while True:
        at = _next_word(t, at, hi)
        if at == hi:
            break
        end = word_end(t, at, hi)
        if not is_among(word_at(t, at, end), _GENERIC):
            for i in range(at, end if alone and end - at <= 6 else at + 1):
                letters |= 1 << (code(t[i]) % 62)
        at = end
    return letters


@subroutine
def title_initials(t: Array, at: int, hi: int) -> int:
    """The first letters of the first five words: alike titles sort close together by it."""
    value = 0
    for _ in range(5):
        at = _next_word(t, at, hi)
        value = value << 6 | (code(t[at]) if at < hi else 0)
        at = word_end(t, at, hi)
    return value


@subroutine
def _titles_alike(p: ParsedReferences, i: int, j: int) -> int:
    a, b, s, u = p.fields[i].title, p.fields[j].title, p.start[i], p.start[j]
    return words_alike(p.text, s + a[0], s + a[1], u + b[0], u + b[1])


@subroutine
def _sources_alike(p: ParsedReferences, i: int, j: int) -> bool:
    a, b, s, u = p.fields[i].source, p.fields[j].source, p.start[i], p.start[j]
    return words_alike(p.text, s + a[0], s + a[1], u + b[0], u + b[1]) > 0


@helper
def has_title(f: Any) -> bool:
    return f.title[0] != f.source[0]


@subroutine
def contradict(p: ParsedReferences, i: int, j: int) -> bool:
    """Whether both give a volume, a page, initials or a title, and those differ.

    A long title in one year outweighs the place: proceedings are cited with many volumes and pages.
    """
    a, b = p.fields[i], p.fields[j]
    if (a.volume and b.volume and a.volume != b.volume) or (a.page and b.page and a.page != b.page):
        both_titled = a.year == b.year and has_title(a) and has_title(b)
        return not (both_titled and _titles_alike(p, i, j) >= _LONG_TITLE)
    if a.volume and a.page and b.volume and b.page:
        return False
    shared = a.initials & b.initials
    if shared != a.initials and shared != b.initials:
        return True
    return has_title(a) and has_title(b) and not _titles_alike(p, i, j)


@subroutine
def _same_surname(a: int, b: int) -> bool:
    """One may be the start of the other: double names are cut, joined and hyphenated at will."""
    short, long, unused = min(a, b), max(a, b), 0
    while unused < 6 * (WORD_LETTERS - 5) and (short >> unused) & 63 == 0:
        unused += 6
    return short >> unused == long >> unused


@subroutine
def agreement(p: ParsedReferences, i: int, j: int) -> int:
    a, b = p.fields[i], p.fields[j]
    if a.text == b.text:
        return TEXT
    same_author = a.surname != 0 and b.surname != 0 and _same_surname(a.surname, b.surname)
    if a.volume and a.page and a.volume == b.volume and a.page == b.page:
        if same_author and (abs(a.year - b.year) <= 1 or not (a.year and b.year)):
            s, u = p.start[i], p.start[j]
            first = _source_letters(p.text, s + a.source[0], s + a.source[1])
            second = _source_letters(p.text, u + b.source[0], u + b.source[1])
            return PLACE if first & second or not (first and second) else NOT
        # One has no author, or has misspelled the name.
        close = (a.surname == 0) != (b.surname == 0) or (
            a.surname >> 54 == b.surname >> 54 != 0 and a.initials & b.initials != 0
        )
        return PLACE if close and a.year == b.year and _sources_alike(p, i, j) else NOT
    if not same_author or a.year != b.year or contradict(p, i, j):
        return NOT
    numbered = (a.volume and a.volume == b.volume) or (a.page and a.page == b.page)
    titles = _titles_alike(p, i, j)
    if titles >= 3 and (has_title(a) or has_title(b)):
        return TITLE
    if titles or _sources_alike(p, i, j):
        return TITLE if numbered else NAME_ONLY if a.year else NOT
    return NOT
