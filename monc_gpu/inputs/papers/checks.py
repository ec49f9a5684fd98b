"""Signs that an export holds no papers, damaged text, or references that are missing or cut."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from monc_gpu.errors import shorten
from monc_gpu.inputs.files.source import Source
from monc_gpu.support.arrow_texts import join_rowwise, matches

from .formats.reference_lists import YEAR
from .record import CITATIONS
from .table import PaperTable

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
        for database in (
            "IEEE Xplore",
            "Zotero",
            "EndNote",
            "RefWorks",
            "Embase",
            "Ovid",
            "EBSCO",
            "CNKI",
            "Cochrane Library",
        )
    },
    CITATIONS: "Give a table with one row for each citing and cited pair.",
}
_OTHERWISE = (
    "Export the papers from Web of Science with 'Full Record and Cited References', or from Scopus "
    "with 'Include references'."
)
_NO_WORK = r"openalex\.org/(?:[ACFIPSTV]\d|[a-v][a-z-]+/)"
_DAMAGED = "\ufffd|Ã[\xa1-\xbf]|â€"
SAMPLE = 200  # records
LONG = 600  # characters; hardly any single reference is longer


def check_they_are_papers(source: Source, table: PaperTable) -> None:
    ids, titles, dois = (table[name][:SAMPLE] for name in ("id", "title", "doi"))
    if len(ids) and matches(ids, _NO_WORK).all():
        raise source.error(
            None, "it lists OpenAlex's authors, journals or the like, and no works. Give the works."
        )
    names = join_rowwise("\n", ids, titles, dois).unique()
    if 2 * len(names) >= len(ids):
        return
    first = table.take(np.arange(len(ids), dtype=np.int64))
    lists = {record.references for record in first.records() if len(record.references) > 1}
    if len(lists) >= 3 and 2 * len(names) < len(lists):
        shown = ", ".join(shorten(id, 40) for id in first["id"][:3].to_pylist())
        raise source.error(
            None,
            f"its first rows were read as the papers {shown}, so most rows would be merged, though "
            "their references differ. Give each paper an id of its own, or a title.",
        )


def check_text(source: Source, table: PaperTable) -> None:
    if len(damaged := np.flatnonzero(matches(table["title"], _DAMAGED))):
        source.notes["damaged_titles"] = len(damaged)
        source.warn(
            f"{len(damaged):,} titles were already damaged by a wrong encoding, as in "
            f"{shorten(table['title'][damaged[0]].as_py(), 70)}. Labels may show that. Export them "
            "again, as UTF-8."
        )


def missing_references(source: Source, table: PaperTable) -> str:
    """What to tell the user if no record has any."""
    if not len(table) or len(table.references.members):
        return ""
    database, columns = table["database"][0].as_py(), source.notes.get("columns")
    seems = f"it seems to be {database} ({columns}), but " if columns else ""
    advice = HOW_TO_EXPORT.get(database, _OTHERWISE)
    return f"{source.name}: {seems}none of its records has cited references. {advice}"


def check_lists(source: Source, table: PaperTable) -> None:
    if cut := source.notes.get("lists_cut_by_a_spreadsheet"):
        source.warn(
            f"{cut:,} lists of references end where Scopus's CSV and a spreadsheet's cell do, so they "
            "were probably cut. Export plain text or RIS, and do not save it from a spreadsheet."
        )
    if fault := _fault_of_lists(table):
        source.count("files_with_incomplete_lists")
        source.warn(
            f"{fault}, so links will be missing. Export the records again, with all their "
            "references, and use the file as the database wrote it."
        )


def _fault_of_lists(table: PaperTable) -> str:
    if not len(table.references.members) or table["database"][0].as_py() == CITATIONS:
        return ""
    sizes, declared = table.references.sizes, table.numbers("n_references")
    citing, counted = np.flatnonzero(sizes), (sizes > 0) & (declared > 0)
    if (read := sizes[counted].sum()) < 0.8 * (expected := declared[counted].sum()):
        return f"only {read:,} of the {expected:,} references that its records declare were read"
    sample = table.references.take(citing[:: 1 + len(citing) // SAMPLE])
    texts = table.spellings.take(sample.members)
    undated = sample.sums(matches(texts, r"\d{3}")) == 0
    if undated.mean() > 0.5 and matches(texts, " ").mean() > 0.5:
        return f"its references have no year or id, as in {shorten(texts[0].as_py())}"
    short = texts.filter(pa.array(np.repeat(sample.sizes < 3, sample.sizes))).to_pylist()
    if 5 * sum(map(_holds_several, short)) > sample.n_sets:
        return "many lists of references seem to be one long text that could not be split"
    longest = np.count_nonzero(sizes == sizes.max())
    if not counted.any() and sizes.max() >= 5 and longest >= max(10, 0.4 * len(citing)):
        return f"{longest:,} of its lists end after exactly {sizes.max()} references"
    return ""


def _holds_several(reference: str) -> bool:
    return len(reference) > LONG or len(YEAR.findall(reference)) > 2 or reference.count(", V") > 2
