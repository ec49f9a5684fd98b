"""Merges duplicate records, and filters them by year and type."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.labels import node_order
from monc_gpu.support.memory import paused_gc

from .record import CITATIONS, Record, Records
from .spelling import letters

SHORT_TITLE = 20  # letters
MOST_NAMESAKES = 10  # papers of one title, year and database that are still compared

Span = tuple[int | None, int | None]
Years = int | str | Span | None


def years_in(years: Years) -> Span | None:
    """The first and the last, from a year, a pair, or text such as 2005-2010."""
    if years is None or (isinstance(years, tuple | list) and len(years) == 2):
        return years and (years[0] and int(years[0]), years[1] and int(years[1]))
    match = re.fullmatch(r"(\d{4})?([-:])?(\d{4})?", str(years))
    if not match or not (match[1] or match[3]):
        raise MoncError(f"--years: write {shorten(years)} as 2008, 2005-2010, 2005: or :2010.")
    first, last = (int(year) if year else None for year in (match[1], match[3]))
    return first, last if match[2] else first


def types_in(types: str | Iterable[str] | None) -> list[str] | None:
    return None if types is None else types.split(",") if isinstance(types, str) else list(types)


def collect(
    records: list[Record], notes: dict[str, Any], years: Any = None, doc_types: Any = None
) -> Records:
    """Merges duplicates, applies the filters, and puts the records in node order."""
    with paused_gc():
        kept = _merged(records)
    notes = notes | {"records_read": len(records), "duplicates_merged": len(records) - len(kept)}
    if span := years_in(years):
        first, last = span
        within = [r for r in kept if r.year and (first or 0) <= r.year <= (last or 9999)]
        notes["left_out_by_year"] = len(kept) - len(within)
        kept = _not_empty(within, "--years", sorted({r.year for r in kept if r.year}))
    if (kinds := types_in(doc_types)) is not None:
        wanted = set(map(_kind, kinds))
        within = [r for r in kept if wanted & set(map(_kind, r.doc_type.split(";")))]
        notes["left_out_by_type"] = len(kept) - len(within)
        kept = _not_empty(within, "--types", sorted({r.doc_type for r in kept}))
    return Records((kept[i] for i in node_order([r.id for r in kept])), notes)


def _kind(doc_type: str) -> str:
    name = letters(doc_type)
    return {"journalarticle": "article", "proceedingspaper": "conferencepaper"}.get(name, name)


def _not_empty(kept: list[Record], flag: str, present: list[Any]) -> list[Record]:
    if not kept:
        have = shorten(present, 300) if any(present) else "no such field"
        raise MoncError(f"No paper is left after {flag}. The records have {have}. Change {flag}.")
    return kept


def _merged(records: list[Record]) -> list[Record]:
    by_id: dict[str, Record] = {}
    for record in records:
        known = by_id.get(record.id)
        by_id[record.id] = record if known is None else _combined(known, record)
    kept = [record for record in by_id.values() if not record.doi]
    by_doi: dict[str, list[Record]] = {}
    for record in sorted((r for r in by_id.values() if r.doi), key=lambda r: r.id):
        group = by_doi.setdefault(record.doi, [])
        for i, other in enumerate(group):
            if _same_paper(record, other):
                group[i] = _combined(other, record)
                break
        else:
            group.append(record)
    return _merged_by_title(kept + [record for group in by_doi.values() for record in group])


def _merged_by_title(records: list[Record]) -> list[Record]:
    """Across databases, where a DOI is missing. Each copy must have only one such partner."""
    if len({record.database for record in records}) < 2:
        return records
    by_title: dict[str, list[Record]] = {}
    for record in sorted(records, key=lambda r: r.id):
        # Scopus adds the original title in brackets, and PubMed brackets a translated one.
        title = re.sub(r"(?<=\S) \[.{12,}\]$", "", record.title)
        by_title.setdefault(letters(title), []).append(record)
    kept = by_title.pop("", [])
    for title, group in by_title.items():
        by_year = Counter((r.database, r.year) for r in group)
        waiting = [r for r in group if by_year[r.database, r.year] <= MOST_NAMESAKES]
        kept += [r for r in group if by_year[r.database, r.year] > MOST_NAMESAKES]
        while waiting:
            record = waiting.pop(0)
            copies = [other for other in waiting if _same_without_doi(record, other, len(title))]
            if len({other.database for other in copies}) == len(copies):
                for other in copies:
                    waiting.remove(other)
                    record = _combined(record, other)
            kept.append(record)
    return kept


def _same_without_doi(a: Record, b: Record, title_length: int) -> bool:
    """For one title. A short one, such as "Editorial", needs the same place too."""
    if a.database == b.database or (a.doi and b.doi):
        return False
    if a.year and b.year and abs(a.year - b.year) > 1:  # one may have the year of early access
        return False
    places = [
        (letters(x), letters(y)) for x, y in ((a.volume, b.volume), (a.page, b.page)) if x and y
    ]
    names = [
        set(map(letters, re.findall(r"[^\W\d]{2,}", r.authors.partition(";")[0]))) for r in (a, b)
    ]
    if all(names) and not any(x in y or y in x for x in names[0] for y in names[1]):
        return False
    if title_length < SHORT_TITLE:
        return all(x == y for x, y in places) and (
            len(places) == 2 or (all(names) and a.year == b.year)
        )
    return len(places) < 2 or any(x == y for x, y in places)


def _same_paper(a: Record, b: Record) -> bool:
    """For one DOI. Chapters or abstracts may share one: a database then lists them with own ids."""
    if a.database != b.database or a.doi in (a.id, b.id) or not (a.title and b.title):
        return True
    return letters(a.title) == letters(b.title)


def _combined(a: Record, b: Record) -> Record:
    """The record with more references, completed from the other, whichever came first."""
    if a == b:
        return a
    if a.database == b.database == CITATIONS:  # a table's rows may be spread over files
        return max(a, b, key=repr)._replace(
            references=tuple(sorted({*a.references, *b.references}))
        )
    a, b = sorted((a, b), key=lambda r: (-len(r.references), repr(r)))
    return Record(*(mine or theirs for mine, theirs in zip(a, b, strict=True)))  # type: ignore[arg-type]
