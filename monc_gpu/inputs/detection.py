"""Which reader a file needs: one of exports, or one of graphs."""

from __future__ import annotations

from monc_gpu.errors import MoncError, shorten

from .files import delimited
from .files.signatures import format_by_signature
from .files.source import Source
from .links.columns import find_endpoints, named_ends
from .links.formats import GRAPH_READERS
from .links.formats.neighbour_lists import is_metis, is_sif
from .links.formats.node_tables import is_node_header
from .papers.formats import RECORD_READERS
from .papers.formats.columns import ANY_TABLE, find_columns_by_name
from .papers.formats.frames import papers_in_parquet
from .papers.formats.tables import PaperColumns, find_paper_columns

# Their lines are no unit of their own, so they may be of any length.
_NOT_IN_LINES = (
    "graphml",
    "gexf",
    "json",
    "cx",
    "vosviewer-json",
    "openalex",
    "crossref",
    "semantic-scholar",
    "pubmed-xml",
    "endnote-xml",
)
_BINARY = "parquet", "paper-parquet", "npz", "npy", "mat"


def detect_format(source: Source) -> str:
    format = source.options.format or format_by_signature(source)
    if format not in _NOT_IN_LINES + _BINARY:
        source.check_line_length()
    if format == "parquet" and not source.options.format:
        return "paper-parquet" if holds_papers(source, papers_in_parquet(source)) else format
    if format is not None:
        if format not in RECORD_READERS and format not in GRAPH_READERS:
            known = ", ".join([*RECORD_READERS, *GRAPH_READERS])
            raise MoncError(f"{shorten(format)} is not a format. Use one of: {known}.")
        return format
    chosen = source.options.source or source.options.target
    if (table := find_paper_columns(source)) and holds_papers(source, table):
        return table.dialect.format
    if not (chosen or source.options.citations or table) and (
        header := delimited.find_header(source, _describes_papers)
    ):
        raise source.error(
            header[1][0],
            "these are the columns of papers, but no column has a title for each. Name that column "
            "title, in a header of one row. If the table lists links, use --source and --target.",
        )
    if (
        chosen
        or source.options.header is not None
        or source.options.delimiter not in (None, " ", "\t")
    ):
        return (
            "node-table"
            if not chosen and delimited.find_header(source, is_node_header)
            else "table"
        )
    if is_metis(source):
        return "metis"
    return (
        "sif"
        if is_sif(source)
        else "node-table"
        if delimited.find_header(source, is_node_header)
        else "table"
    )


def _describes_papers(names: list[str]) -> bool:
    if not 3 <= len(names) < 200:  # more are the columns of a matrix
        return False
    fields = find_columns_by_name(names, ANY_TABLE).keys() & {
        "doi",
        "abstract",
        "authors",
        "year",
        "source",
        "keywords",
    }
    is_clear = len(fields) >= (3 if "abstract" in fields else 4)
    return is_clear and not (named_ends(names) or is_node_header(names))


def holds_papers(source: Source, table: PaperColumns | None) -> bool:
    """Whether a table with the columns of papers is not rather one of links or of nodes."""
    if not table or find_endpoints(table.names):
        return False
    chosen = source.options.source or source.options.target or source.options.citations
    return table.dialect is not ANY_TABLE or not (chosen or is_node_header(table.names))
