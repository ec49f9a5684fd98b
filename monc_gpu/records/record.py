"""Bibliographic records, whichever database they came from."""

from __future__ import annotations

import hashlib
import re
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

from monc_gpu.records.spelling import dois_in, letters, without_markup

CITATIONS = "citation table"  # the `database` of records whose references are plain ids
CONTENT_ID = "paper-"  # begins the id of a record that has neither an id nor a DOI
TEXT_FIELDS = (
    *("id", "title", "year", "doi", "authors", "source", "keywords", "doc_type", "abstract"),
    *("volume", "page", "n_references", "times_cited"),
)
_NO_TEXT = dict.fromkeys(TEXT_FIELDS, "")
_PAGE_END = re.compile("[-–—,;]")
_YEAR = re.compile(r"\b\d{4}(?=\b|[01]\d[0-3]\d\b)")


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


class Records(list[Record]):
    """Distinct records in node order. `notes` counts what was merged or left out."""

    def __init__(self, records: Iterable[Record] = (), notes: dict[str, Any] | None = None) -> None:
        super().__init__(records)
        self.notes = notes or {}

    def __repr__(self) -> str:
        cited = sum(len(record.references) for record in self)
        return f"<{len(self):,} records with {cited:,} references>"


def new_record(database: str, references: Any, **text: str) -> Record:
    """A record from a reader's text fields. Without an id, it goes by its DOI or its content."""
    text = _NO_TEXT | text
    year, doi = _YEAR.search(text["year"]), next(iter(dois_in(text["doi"])), "")
    title = " ".join(without_markup(text["title"]).split())
    id = "WOS:" + text["id"][4:] if text["id"].startswith("ISI:") else text["id"] or doi
    if not id:
        content = [letters(title), text["year"], letters(text["authors"])]
        content += [] if title else list(references)
        id = content_id(*content)
    references = tuple(references) if isinstance(references, list) else references
    return Record(
        id, title, int(year[0]) if year else None, references, doi, text["authors"],
        sys.intern(text["source"]), text["keywords"], sys.intern(text["doc_type"]), database,
        without_markup(text["abstract"]), text["volume"], _PAGE_END.split(text["page"])[0].strip(),
        _count(text["n_references"]), _count(text["times_cited"]),
    )  # fmt: skip


def content_id(*content: str) -> str:
    return CONTENT_ID + hashlib.sha256("\n".join(content).encode()).hexdigest()[:12]


def _count(text: str) -> int | None:
    digits = text.removesuffix(".0").replace(",", "")
    return int(digits) if digits.isdecimal() and len(digits) < 10 else None
