"""The records that were merged, and those that nearly were, for the user to check."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations

from .duplicates import (
    MOST_NAMESAKES,
    OPENING,
    SHORT_TITLE,
    Paper,
    first_authors_fit,
    group_by,
    plain_id,
    title_of,
)
from .record import CITATIONS, Duplicate, Record

_KEYS: dict[str, Callable[[Record], str]] = {
    "id": lambda record: plain_id(record.id),
    "DOI": lambda record: record.doi,
    "title": title_of,
}


def list_duplicates(papers: list[Paper]) -> list[Duplicate]:
    """The near misses come first, as they need a look most."""
    papers = sorted(
        (own for own in papers if own.record.database != CITATIONS), key=lambda own: own.record.id
    )
    groups = [
        ("kept apart", [(own.id, own) for own, _ in group]) for group in _find_near_misses(papers)
    ]
    groups += [
        ("merged", [(record.id, own) for own in sorted(copies, key=repr)])
        for record, copies in papers
        if len(copies) > 1
    ]
    rows = []
    for number, (decision, group) in enumerate(groups, 1):
        same = _describe_likeness([record for _, record in group])
        rows += [
            Duplicate(number, decision, same, paper, r.id, r.database, r.authors.partition(";")[0],
                      r.year, r.title, r.source, r.doi, r.times_cited)
            for paper, r in group
        ]  # fmt: skip
    return rows


def _find_near_misses(papers: list[Paper]) -> Iterator[list[Paper]]:
    """Different papers with one DOI; or with titles that open alike, if their first authors fit."""
    yield from (own for own in group_by(papers, _KEYS["DOI"]) if len(own) > 1 and own[0].record.doi)
    for group in group_by(papers, lambda record: title_of(record)[:OPENING]):
        if len(group) <= MOST_NAMESAKES:
            pairs = combinations(group, 2)
            yield from ([a, b] for a, b in pairs if _may_be_one(a.record, b.record))


def _may_be_one(a: Record, b: Record) -> bool:
    if len(title_of(a)) < SHORT_TITLE or (a.doi and a.doi == b.doi) or not first_authors_fit(a, b):
        return False
    is_near = not (a.year and b.year) or abs(a.year - b.year) <= 1
    return title_of(a) == title_of(b) or (
        a.database != b.database and is_near and not (a.doi and b.doi)
    )


def _describe_likeness(records: list[Record]) -> str:
    values = {name: set(map(key, records)) for name, key in _KEYS.items()}
    same = [name for name, own in values.items() if len(own) == 1 and all(own)]
    return ", ".join(same) or "opening of the title"
