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
    keywords: str = ""  # the authors' own, or those of an export that knows only one kind
    doc_type: str = ""
    database: str = ""
    abstract: str = ""
    volume: str = ""
    page: str = ""  # the first
    n_references: int | None = None  # as the export counts them
    times_cited: int | None = None  # in the whole database
    issue: str = ""
    last_page: str = ""
    # The next three have a place for each of the authors, which may be empty.
    full_names: str = ""
    author_ids: str = ""  # a database's or ORCID's; those of one author have spaces between them
    other_spellings: str = ""  # from other copies of the paper
    index_keywords: str = ""  # MeSH, Keywords Plus or Scopus's
    issn: str = ""
    addresses: str = ""  # each ends in its country; OpenAlex gives the countries alone
    institutions: str = ""  # as the database has unified them


class Duplicate(NamedTuple):
    """A record that was merged with others, or nearly so: a row of duplicates.csv."""

    group: int
    decision: str  # merged, or kept apart
    same: str  # what the records of the group have in common
    paper: str  # the id under which it is in the run
    id: str
    database: str
    first_author: str
    year: int | None
    title: str
    source: str
    doi: str
    times_cited: int | None


class Records(list[Record]):
    """Distinct records in node order. `notes` counts what was merged or left out."""

    def __init__(self, records: Iterable[Record] = (), notes: ReadingNotes | None = None) -> None:
        super().__init__(records)
        self.notes = notes or {}
        self.work_names: dict[str, str] = {}  # of cited works, by their id
        self.duplicates: list[Duplicate] = []

    def __repr__(self) -> str:
        cited = sum(len(record.references) for record in self)
        return f"<{len(self):,} records with {cited:,} references>"
