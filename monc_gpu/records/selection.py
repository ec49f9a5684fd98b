"""Merges duplicate records, and filters them by year and type."""

from __future__ import annotations

from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.labels import node_order
from monc_gpu.support.memory import paused_gc

from .record import CITATIONS, Record, Records
from .spelling import letters


def collect(
    records: list[Record], notes: dict[str, Any], years: Any = None, doc_types: Any = None
) -> Records:
    """Merges duplicates, applies the filters, and puts the records in node order."""
    with paused_gc():
        kept = _merged(records)
    notes = notes | {"records_read": len(records), "duplicates_merged": len(records) - len(kept)}
    if years is not None:
        first, last = (years, years) if isinstance(years, int) else years
        within = [r for r in kept if r.year and (first or 0) <= r.year <= (last or 9999)]
        notes["left_out_by_year"] = len(kept) - len(within)
        kept = _not_empty(within, "--years", sorted({r.year for r in kept if r.year}))
    if doc_types is not None:
        wanted = {
            _kind(kind) for kind in ([doc_types] if isinstance(doc_types, str) else doc_types)
        }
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
    return kept + [record for group in by_doi.values() for record in group]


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
