"""One reader for each format of graph file."""

from __future__ import annotations

from collections.abc import Callable

from monc_gpu.files.source import Source
from monc_gpu.graph.links import Links

from . import gml, matrices, pajek, tables, vosviewer
from .xml_graphs import read_xml

GRAPH_READERS: dict[str, Callable[[Source], Links]] = {
    "table": tables.read_table,
    "edge-list": tables.read_table,
    "adjacency-list": tables.read_table,
    "matrix": tables.read_table,
    "node-table": tables.read_nodes,
    "pajek": pajek.read_pajek,
    "gml": gml.read_gml,
    "graphml": read_xml,
    "gexf": read_xml,
    "mtx": matrices.read_matrix_market,
    "npz": matrices.read_npz,
    "parquet": tables.read_parquet,
    "vosviewer-json": vosviewer.read_vosviewer,
}
