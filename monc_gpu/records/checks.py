"""Signs that an export holds no papers, damaged text, or references that are missing or cut."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from monc_gpu.errors import shorten
from monc_gpu.files.source import Source

from .readers.reference_lists import YEAR
from .record import CITATIONS, Record

HOW_TO_EXPORT = {
    "Web of Science": "In Web of Science choose Export > Plain text file, with Record Content "
    "'Full Record and Cited References'.",
    "Scopus": "In Scopus choose Export > CSV, and tick 'Include references' under 'Other "
    "information'; its BibTeX no longer has them.",
    "OpenAlex": "Download the works from OpenAlex again, with the field referenced_works.",
    "Lens": "In Lens choose Export > CSV, with the field 'References'.",
    "Dimensions": "In Dimensions choose 'Export for bibliometric mapping', which has 'Cited "
    "references'.",
    "Crossref": "Ask the Crossref API for the field reference; not all publishers deposit it.",
    "Semantic Scholar": "Ask the Semantic Scholar API for the field references.",
    "PubMed": "Of PubMed's exports, only the XML has any.",
    "CSSCI": "In CSSCI choose Download, which has them.",
    **{
        database: f"{database}'s exports never have them."
        for database in ("IEEE Xplore", "Zotero", "Embase", "Ovid", "EBSCO", "CNKI")
    },
    CITATIONS: "Give a table with one row for each citing and cited pair.",
}
_OTHERWISE = (
    "Export the papers from Web of Science with 'Full Record and Cited References', or from Scopus "
    "with 'Include references'."
)
_NO_WORK = re.compile(r"openalex\.org/(?:[ACFIPSTV]\d|[a-z-]+(?<!works)/)")
_DATED = re.compile(r"\d{3}")
_DAMAGED = re.compile("\ufffd|Ã[\xa1-\xbf]|â€")
SAMPLE = 200  # records
LONG = 600  # characters; hardly any single reference is longer


def check_they_are_papers(source: Source, records: Sequence[Record]) -> None:
    if records and all(_NO_WORK.search(record.id) for record in records):
        raise source.error(
            None, "it lists OpenAlex's authors, journals or the like, and no works. Give the works."
        )
    lists = {record.references for record in records[:SAMPLE]}
    papers = {(record.id, record.title, record.doi) for record in records[:SAMPLE]}
    if len(lists) >= 3 and 2 * len(papers) < len(lists):
        shown = ", ".join(shorten(record.id, 40) for record in records[:3])
        raise source.error(
            None,
            f"its first rows were read as the papers {shown}, so most rows would be merged, though "
            "their references differ. Give each paper an id of its own, or a title.",
        )


def check_text(source: Source, records: Sequence[Record]) -> None:
    titles = (record.title for record in records if not record.title.isascii())
    if damaged := [title for title in titles if _DAMAGED.search(title)]:
        source.notes["damaged_titles"] = len(damaged)
        source.warn(
            f"{len(damaged):,} titles were already damaged by a wrong encoding, as in "
            f"{shorten(damaged[0], 70)}. Labels may show that. Export them again, as UTF-8."
        )


def missing_references(source: Source, records: Sequence[Record]) -> str:
    """What to tell the user if no record has any."""
    if not records or any(record.references for record in records):
        return ""
    database, columns = records[0].database, source.notes.get("columns")
    seems = f"it seems to be {database} ({columns}), but " if columns else ""
    advice = HOW_TO_EXPORT.get(database, _OTHERWISE)
    return f"{source.name}: {seems}none of its records has cited references. {advice}"


def check_lists(source: Source, records: Sequence[Record]) -> None:
    citing = [record for record in records if record.references]
    if not citing or citing[0].database == CITATIONS:
        return
    counted = [(len(r.references), r.n_references) for r in citing if r.n_references]
    read, declared = (sum(pair[i] for pair in counted) for i in (0, 1))
    lengths = Counter(len(record.references) for record in citing)
    longest = max(lengths)
    unsplit = sum(len(r.references) < 3 and any(map(_holds_several, r.references)) for r in citing)
    if read < 0.8 * declared:
        fault = f"only {read:,} of the {declared:,} references that its records declare were read"
    elif 2 * sum(not _DATED.search(" ".join(r.references)) for r in citing[:SAMPLE]) > min(
        len(citing), SAMPLE
    ) and any(" " in reference for reference in citing[0].references):
        fault = (
            f"its references have no year or id, as in {shorten(next(iter(citing[0].references)))}"
        )
    elif 5 * unsplit > len(citing):
        fault = f"{unsplit:,} lists of references seem to be one long text that could not be split"
    elif not counted and longest >= 5 and lengths[longest] >= max(10, 0.4 * len(citing)):
        fault = f"{lengths[longest]:,} of its lists end after exactly {longest} references"
    else:
        return
    source.count("files_with_incomplete_lists")
    source.warn(
        f"{fault}, so links will be missing. Export the records again, with all their references, "
        "and use the file as the database wrote it."
    )


def _holds_several(reference: str) -> bool:
    return len(reference) > LONG or len(YEAR.findall(reference)) > 2 or reference.count(", V") > 2
