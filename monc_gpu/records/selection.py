"""From the records as they were read to the papers of a run, filtered by year and type."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.support.labels import node_order
from monc_gpu.support.memory import paused_gc

from .identity import distinct_papers
from .record import Record, Records
from .spelling import letters

# What databases, RIS, BibTeX and Zotero call each type of document.
KINDS = {
    "article": "journalarticle jour ejour jfull researcharticle articleinpress inpr 期刊",
    "review": "reviewarticle systematicreview shortsurvey",
    "conferencepaper": "proceedingspaper proceedingsarticle conferenceproceedings conference conf cpaper inproceedings",
    "bookchapter": "booksection chapter chap echap incollection inbook",
    "book": "ebook edbook monograph",
    "editorial": "editorialmaterial",
    "erratum": "correction publishederratum",
    "meetingabstract": "conferenceabstract abst",
    "preprint": "postedcontent unpb unpublished",
    "dissertation": "thesis thes phdthesis mastersthesis dissertationthesis",
    "report": "rprt techreport",
}
_KIND_OF = {name: kind for kind, names in KINDS.items() for name in names.split()}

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
        kept, counts = distinct_papers(records)
    notes = notes | {"records_read": len(records)} | counts
    if shared := counts.get("papers_sharing_an_id"):
        warn(
            f"{shared:,} different papers share their id with another, as when a converter gives all "
            "the same. They were kept apart, and their ids were made longer."
        )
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
    return _KIND_OF.get(letters(doc_type), letters(doc_type))


def _not_empty(kept: list[Record], flag: str, present: list[Any]) -> list[Record]:
    if not kept:
        have = shorten(present, 300) if any(present) else "no such field"
        raise MoncError(f"No paper is left after {flag}. The records have {have}. Change {flag}.")
    return kept
