"""Which reader a file needs: one of exports, or one of graphs."""

from __future__ import annotations

from monc_gpu.errors import MoncError, shorten
from monc_gpu.files import delimited
from monc_gpu.files.signatures import signed_format
from monc_gpu.files.source import Source
from monc_gpu.graph.columns import find_endpoints
from monc_gpu.records.readers import RECORD_READERS
from monc_gpu.records.readers.columns import ANY_TABLE
from monc_gpu.records.readers.tables import table_of_papers

from . import GRAPH_READERS
from .neighbour_lists import is_metis, is_sif
from .node_tables import is_node_header


def format_of(source: Source) -> str:
    format = source.options.format or signed_format(source)
    if format is not None:
        if format not in RECORD_READERS and format not in GRAPH_READERS:
            known = ", ".join([*RECORD_READERS, *GRAPH_READERS])
            raise MoncError(f"{shorten(format)} is not a format. Use one of: {known}.")
        return format
    chosen = source.options.source or source.options.target
    table = table_of_papers(source)
    if table and not find_endpoints(table.names):
        sure = table.dialect.signs or not (chosen or source.options.citations)
        if sure and not (table.dialect is ANY_TABLE and is_node_header(table.names)):
            return table.dialect.format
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
