"""Bibliographic records, whichever database they came from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from monc_gpu.inputs.notes import ReadingNotes

CITATIONS = "citation table"  # the `database` of records whose references are plain ids
CITED_ONLY = "cited-only"  # the `doc_type` of a work that is there to give a reference its name


class Record(NamedTuple):
    id: str
    title: str = ""
    year: int | None = None
    references: tuple[str, ...] = ()  # as the export spells them
    doi: str = ""
    authors: str = ""  # joined by "; ", as the keywords are
    source: str = ""
    keywords: str = ""
    doc_type: str = ""
    database: str = ""
    abstract: str = ""
    volume: str = ""
    page: str = ""  # the first
    n_references: int | None = None  # as the export counts them
    times_cited: int | None = None  # in the whole database
    issue: str = ""
    last_page: str = ""


class Records(list[Record]):
    """Distinct records in node order. `notes` counts what was merged or left out."""

    def __init__(self, records: Iterable[Record] = (), notes: ReadingNotes | None = None) -> None:
        super().__init__(records)
        self.notes = notes or {}
        self.work_names: dict[str, str] = {}  # of cited works, by their id

    def __repr__(self) -> str:
        cited = sum(len(record.references) for record in self)
        return f"<{len(self):,} records with {cited:,} references>"
