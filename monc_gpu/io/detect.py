"""The formats, and how each is recognised from its content."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from ..convert import find_endpoints
from ..errors import MoncError, shorten
from ..records import Record
from . import bibtex, edge_tables, gml, json_files, matrices, pajek, record_tables, tables, tagged
from .links import Links
from .source import Source
from .xml_graphs import read_xml

RECORD_READERS: dict[str, Callable[[Source], Iterable[Record]]] = {
    "wos": tagged.read_wos,
    "ris": tagged.read_ris,
    "bibtex": bibtex.read_bibtex,
    "openalex": json_files.read_openalex,
    **{dialect.format: record_tables.read_record_table for dialect in record_tables.DIALECTS},
}
GRAPH_READERS: dict[str, Callable[[Source], Links]] = {
    "table": edge_tables.read_table,
    "edge-list": edge_tables.read_table,
    "adjacency-list": edge_tables.read_table,
    "matrix": edge_tables.read_table,
    "node-table": edge_tables.read_nodes,
    "pajek": pajek.read_pajek,
    "gml": gml.read_gml,
    "graphml": read_xml,
    "gexf": read_xml,
    "mtx": matrices.read_matrix_market,
    "npz": matrices.read_npz,
    "parquet": edge_tables.read_parquet,
    "vosviewer-json": json_files.read_vosviewer,
}

_SIGNS = {
    "mtx": r"(?i)\A\s*%+MatrixMarket",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "graphml": r"\A\s*<(?:\?xml|!|(?:\w+:)?graphml|html)",
    "vosviewer-json": r'\A\s*\{(?s:.*?)"network"\s*:\s*\{',
    "openalex": r'\A\s*(?:(?://|#|```).*\s+)?(?:\[\s*)?(?:\{\s*(?:["}]|//)|\]\s*\Z)',
    "wos": r"(?m)\AFN .*\s+VR |^PT [A-Z] *\n+(?:[A-Z][A-Z\d] |\Z)|\A\s*FN (?:Clarivate|Thomson|ISI)",
    "ris": r"(?m)^TY {1,2}[-–—] ",
    "bibtex": r"(?m)^[ \t]*@[a-zA-Z]+ *\{",
    "pajek": r"(?im)^[ \t]*\*vertices\b",
    "gml": r"(?im)(?:^|\")[ \t]*graph\s*\[",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "this is an old Excel workbook. Save it as .xlsx or CSV.",
    b"%PDF": "this is a PDF. Give a database export or a graph file.",
    b"BZh9": "bzip2 is not read. Unpack it first.",
    b"\xfd7zXZ": "xz is not read. Unpack it first.",
}


def format_of(source: Source) -> str:
    format = source.options.format
    if format is not None:
        if format not in RECORD_READERS and format not in GRAPH_READERS:
            known = ", ".join([*RECORD_READERS, *GRAPH_READERS])
            raise MoncError(f"{shorten(format)} is not a format. Use one of: {known}.")
        return format
    if source.data.startswith(b"PAR1"):
        return "parquet"
    if source.data.startswith(b"PK\x03\x04"):
        return "npz"
    for mark, message in _UNREADABLE.items():
        if source.data.startswith(mark):
            raise source.error(None, message)
    if not source.head.strip():
        raise source.error(None, "the file is empty. Download or export it again.")
    for format, sign in _SIGNS.items():
        if re.search(sign, source.head[: 1 << 16]):
            return format
    if header := tables.find_header(source, record_tables.dialect_of):
        dialect = record_tables.dialect_of(header[1][1])
        if dialect and header[0] != " " and not find_endpoints(header[1][1]):
            return dialect.format
    named = source.options.source or source.options.target
    return (
        "node-table"
        if not named and tables.find_header(source, edge_tables.is_node_header)
        else "table"
    )
