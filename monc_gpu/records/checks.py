"""Signs that an export's lists of references are missing, cut or not split."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from monc_gpu.files.source import Source

from .readers.reference_lists import YEAR
from .record import CITATIONS, Record

HOW_TO_EXPORT = {
    "Web of Science": "In Web of Science choose Export > Plain text file, with Record Content "
    "'Full Record and Cited References'.",
    "Scopus": "In Scopus choose Export > CSV, and tick 'Include references' under 'Other "
    "information'; its BibTeX no longer has them.",
    "OpenAlex": "Download the works as JSON from the OpenAlex API, with referenced_works; the "
    "website's CSV has none.",
    "Lens": "In Lens choose Export > CSV, with the field 'References'.",
    "Dimensions": "In Dimensions choose 'Export for bibliometric mapping', which has 'Cited "
    "references'.",
    "Crossref": "Ask the Crossref API for the field reference; not all publishers deposit it.",
    "Semantic Scholar": "Ask the Semantic Scholar API for the field references.",
    "PubMed": "PubMed's exports never have them.",
    "IEEE Xplore": "IEEE Xplore's exports never have them.",
    CITATIONS: "Give a table with one row for each citing and cited pair.",
}
_OTHERWISE = (
    "Export the papers from Web of Science with 'Full Record and Cited References', or from Scopus "
    "with 'Include references'."
)
LONG = 600  # characters; hardly any single reference is longer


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
