"""Joins the spellings of one cited work, and keeps different works apart.

Spellings that share a DOI or an id are joined first. The others are sorted in several ways, and each
is compared with the next few, so the time stays linear. Pairs are then joined from the strongest
agreement down. A spelling that fits two different works joins neither.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, run_starts
from monc_gpu.support.compiling.jit import helper, kernel, subroutine
from monc_gpu.support.compiling.kernel_tools import find_root
from monc_gpu.support.hashing import extend_hash

from .identifiers import ID, hash_bytes
from .likeness import (
    NAME_ONLY,
    NOT,
    PLACE,
    TEXT,
    ParsedReferences,
    agreement,
    contradict,
    has_title,
    title_initials,
)
from .scanning import is_word

WAYS = 5  # of sorting
WINDOW = 6  # later spellings that each is compared with
DOMINANT = 0.75  # the share of citations from which one of several fitting works is taken
HAS_DOI, HAS_ID, IS_PAPER = 1, 2, 4  # two works that have one of these in common are different
_BY_FIVE_LETTERS = 30  # bits of a surname


class Works(NamedTuple):
    """A forest of spellings. The other columns hold for its roots."""

    parent: Array
    uses: Array
    marks: Array
    fullest: Array  # the spelling that tells most


class PartialMatch(NamedTuple):
    """The works that identifiers alone give, and what sorts the spellings for comparing."""

    works: Works
    names_a_work: Array
    order: Array
    openings: Array  # of the title, and of the source


def join_by_identifiers(
    parsed: ParsedReferences, identifiers: Array, uses: Array, papers: Array
) -> PartialMatch:
    """`papers` are the spellings of the collection's own."""
    f, has_identifier = parsed.fields, identifiers.any(axis=1)
    marks = (HAS_DOI * (identifiers[:, 0] != 0) + HAS_ID * (identifiers[:, ID] != 0)).astype(
        np.int8
    )
    marks[papers] = marks[papers] & HAS_DOI | IS_PAPER
    # The content alone decides this order, and with it every tie below.
    order = np.flatnonzero(f.text)
    content = f.text ^ identifiers.sum(axis=1)
    details = f.surname + f.initials + f.page + uses * 1009 + f.volume.astype(np.int64) * 7919
    as_written = np.zeros(len(f), np.int64)  # `f.text` ignores punctuation, but the parser does not
    parallel.map_ranges(partial(_hash_as_written, parsed, as_written), len(f))
    order = order[np.lexsort((as_written[order], (content + details % 1_000_003)[order]))]
    del content, details, as_written
    openings, names = np.zeros((2, len(f)), np.int32), np.zeros(len(f), np.int64)
    parallel.map_ranges(lambda lo, hi: _sort_keys(parsed, lo, hi, openings, names), len(f))
    _forget_pages_of_books(f, order, names)

    parent = _connect_identifiers(f, identifiers)
    works = Works(parent, np.zeros_like(uses), np.zeros_like(marks), np.full(len(f), -1, np.int64))
    _sum_up_works(parsed, works, np.concatenate([order, np.flatnonzero(f.text == 0)]), uses, marks)
    return PartialMatch(works, (f.text != 0) | has_identifier, order, openings)


def join_by_agreement(parsed: ParsedReferences, start: PartialMatch) -> Array:
    """A number for each spelling's work, or -1 if it names none."""
    works, parent = start.works, start.works.parent
    pairs, strength = _agreeing_pairs(parsed, parent, start.order, start.openings)
    best, doubt = np.full(len(parent), -1, np.int64), np.zeros(len(parent), np.int64)
    for level in range(TEXT, NOT, -1):
        _join_pairs(parsed, works, pairs[strength == level], level, best, doubt)
    _flatten(parent)
    return np.where(start.names_a_work, parent, -1)


@kernel
def _hash_as_written(p: ParsedReferences, hashes: Array, lo: int, hi: int) -> None:
    for i in range(lo, hi):
        end = p.start[i + 1] if i + 1 < len(p.start) else len(p.text)
        hashes[i] = hash_bytes(p.text, p.start[i], end, 0)


@kernel
def _sort_keys(p: ParsedReferences, lo: int, hi: int, keys: Array, names: Array) -> None:
    for i in range(lo, hi):
        f, start = p.fields[i], p.start[i]
        keys[1, i] = title_initials(p.text, start + f.source[0], start + f.source[1])
        keys[0, i] = keys[1, i]
        if has_title(f):
            keys[0, i] = title_initials(p.text, start + f.title[0], start + f.title[1])
        name = extend_hash(1, f.year)
        for at in range(start + f.title[0], start + f.title[1]):
            if is_word(p.text[at]):
                name = extend_hash(name, int(p.text[at]) | 32)
        names[i] = name


def _forget_pages_of_books(f: Any, order: Array, name: Array) -> None:
    """A page is only a place in a book if that has one author, and is also cited as a whole."""
    books = order[(f.volume[order] == 0) & (f.surname[order] != 0) & (f.year[order] != 0)]
    books = books[np.argsort(name[books])]
    if len(books):
        starts, author = run_starts(name[books]), f.surname[books] >> _BY_FIVE_LETTERS
        one_author = np.minimum.reduceat(author, starts) == np.maximum.reduceat(author, starts)
        whole = np.minimum.reduceat(f.page[books], starts) == 0
        f.page[books[np.repeat(one_author & whole, np.diff(starts, append=len(books)))]] = 0


def _connect_identifiers(f: Any, identifiers: Array) -> Array:
    """For each spelling, one with which it shares an identifier, directly or not.

    A book's DOI may stand under each of its chapters: other authors, at other pages.
    """
    spelling, place = np.nonzero(identifiers)
    identifier = identifiers[spelling, place]
    order = np.argsort(identifier)
    sizes = np.diff(run_starts(identifier[order]), append=len(order))
    order = order[np.repeat(sizes > 1, sizes)]
    spelling, identifier, is_id = spelling[order], identifier[order], place[order] == ID
    author = f.surname[spelling] >> 36
    locator = f.volume[spelling].astype(np.int64) << 31 | f.page[spelling]

    def sharing(key: Array, among: Array) -> Array:
        order = np.flatnonzero(among)[np.argsort(key[among])]
        same = np.flatnonzero(key[order[1:]] == key[order[:-1]])
        return np.stack([spelling[order[same]], spelling[order[same + 1]]])

    def roots(*pairs: Array) -> Array:
        a, b = np.concatenate(pairs, axis=1)
        links = coo_array((np.ones(len(a), bool), (a, b)), (len(f), len(f)))
        component = connected_components(links, directed=False)[1]
        root = np.empty(len(f), np.int64)
        root[component] = np.arange(len(f), dtype=np.int64)
        return np.asarray(root[component])

    clues = [sharing(identifier + 2 * clue, clue != 0) for clue in (author, locator)]
    if not len(spelling):
        return roots(*clues)
    root, starts = roots(*clues)[spelling], run_starts(identifier)
    lowest = np.minimum.reduceat(np.where(author != 0, root, len(f)), starts)
    chapters = lowest < np.maximum.reduceat(np.where(author != 0, root, -1), starts)
    in_a_book = np.repeat(chapters, np.diff(starts, append=len(root))) & ~is_id
    return roots(*clues, sharing(identifier, ~in_a_book | ((author == 0) & (locator == 0))))


@helper
def _detail(p: ParsedReferences, i: int) -> int:
    f = p.fields[i]
    return 4 * int(f.page != 0) + 2 * int(f.volume != 0) + int(has_title(f))


@kernel
def _sum_up_works(
    p: ParsedReferences, works: Works, order: Array, uses: Array, marks: Array
) -> None:
    for i in order:
        root = works.parent[i]
        works.uses[root] += uses[i]
        works.marks[root] |= marks[i]
        known = works.fullest[root]
        if known < 0 or (_detail(p, i), uses[i]) > (_detail(p, known), uses[known]):
            works.fullest[root] = i


def _agreeing_pairs(
    p: ParsedReferences, parent: Array, order: Array, keys: Array
) -> tuple[Array, Array]:
    def way(number: int) -> tuple[Array, Array, Array | int]:
        """Which spellings, in `order`; the group of each; and its place within that."""
        if number == 0:
            return order, f.text[order], 0
        at = order[fit_for[number][order]]
        author, year = f.surname[at] >> _BY_FIVE_LETTERS, f.year[at]
        if number > 2:
            within = (
                keys[0, at] if number == 4 else keys[1, at] >> 18 << 18 | f.volume[at] & 0x3FFFF
            )
            return at, author << 12 | year, within
        place = f.volume[at].astype(np.int64) << 31 | f.page[at]
        if number == 1:
            return at, place ^ author * 0x9E3779B1, year
        return at, place ^ year.astype(np.int64) * 0x9E3779B97F4A7, keys[1, at]

    f = p.fields
    named, placed = f.surname >> _BY_FIVE_LETTERS != 0, (f.volume != 0) & (f.page != 0)
    fit_for = {1: placed & named, 2: placed, 3: named & (f.year != 0), 4: named}

    def compare(lo: int, hi: int) -> list[tuple[Array, Array]]:
        found = []
        for number in range(lo, hi):
            at, group, within = way(number)
            by_code = np.argsort(_sort_code(group, within), kind="stable")
            at, group = at[by_code], group[by_code]
            del within, by_code
            strength = np.zeros((len(at), WINDOW), np.int8)
            _compare_neighbours(p, parent, at, group, strength)
            first, step = np.nonzero(strength)
            pairs = np.column_stack([at[first], at[first + step + 1]])
            found.append((pairs, strength[first, step]))
        return found

    pairs, strength = zip(
        *(found for part in parallel.map_ranges(compare, WAYS) for found in part), strict=True
    )
    return np.concatenate(pairs), np.concatenate(strength)


def _sort_code(group: Array, within: Array | int) -> Array:
    """Scrambles `group` to 34 bits, so that one sort serves both; `within` has 30."""
    return np.asarray((group * 0x5851F42D4C957F2D) >> 30 << 30 | within)


@kernel
def _compare_neighbours(
    p: ParsedReferences, parent: Array, spellings: Array, group: Array, strength: Array
) -> None:
    for at in range(len(spellings)):
        for later in range(at + 1, min(at + 1 + WINDOW, len(spellings))):
            if group[later] == group[at] and parent[spellings[at]] != parent[spellings[later]]:
                strength[at, later - at - 1] = agreement(p, spellings[at], spellings[later])


@kernel
def _flatten(parent: Array) -> None:
    for i in range(len(parent)):
        parent[i] = find_root(parent, i)


@subroutine
def _differ(p: ParsedReferences, works: Works, a: int, b: int) -> bool:
    return bool(works.marks[a] & works.marks[b]) or contradict(
        p, works.fullest[a], works.fullest[b]
    )


@subroutine
def _cannot_join(p: ParsedReferences, works: Works, a: int, b: int, level: int) -> bool:
    """Spellings with one text or place outweigh a slip in another spelling of either work."""
    return bool(works.marks[a] & works.marks[b]) if level >= PLACE else _differ(p, works, a, b)


@kernel
def _join_pairs(
    p: ParsedReferences, works: Works, pairs: Array, level: int, best: Array, doubt: Array
) -> None:
    """`best` becomes each work's most cited partner, and `doubt` the citations of that one's rival."""
    for ends in pairs:
        for side in range(2):
            root = find_root(works.parent, ends[side])
            ends[side], best[root], doubt[root] = root, -1, -1
    for stage in range(2):
        for ends in pairs:
            if ends[0] == ends[1] or _cannot_join(p, works, ends[0], ends[1], level):
                continue
            for side in range(2):
                own, other = ends[side], ends[1 - side]
                if stage == 0 and (best[own] < 0 or works.uses[other] > works.uses[best[own]]):
                    best[own] = other
                elif stage == 1 and other != best[own] and _differ(p, works, other, best[own]):
                    doubt[own] = max(doubt[own], works.uses[other])
    for ends in pairs:
        sure = True
        for side in range(2):
            own, other = ends[side], ends[1 - side]
            if doubt[own] >= 0:
                f = p.fields[works.fullest[own]]
                placed = level > NAME_ONLY and (f.volume != 0 or f.page != 0)
                dominant = DOMINANT * doubt[own] <= (1 - DOMINANT) * works.uses[other]
                sure &= placed and dominant and other == best[own]
        a, b = find_root(works.parent, ends[0]), find_root(works.parent, ends[1])
        if sure and a != b and not _cannot_join(p, works, a, b, level):
            if _detail(p, works.fullest[b]) > _detail(p, works.fullest[a]):
                a, b = b, a
            works.parent[b] = a
            works.uses[a] += works.uses[b]
            works.marks[a] |= works.marks[b]
