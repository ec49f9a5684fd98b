"""One reader for each format of graph file."""

from __future__ import annotations

from collections.abc import Callable

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from . import gml, json_graphs, matrices, neighbour_lists, node_tables, pajek, parquet, tables
from .xml_graphs import read_xml

GRAPH_READERS: dict[str, Callable[[Source], Links]] = {
    **dict.fromkeys(("table", "edge-list", "adjacency-list", "matrix"), tables.read_table),
    "konect": tables.read_konect,
    "node-table": node_tables.read_nodes,
    "metis": neighbour_lists.read_metis,
    "sif": neighbour_lists.read_sif,
    "networkx-adjlist": neighbour_lists.read_networkx_adjacency,
    "pajek": pajek.read_pajek,
    "gml": gml.read_gml,
    "graphml": read_xml,
    "gexf": read_xml,
    "mtx": matrices.read_matrix_market,
    "npy": matrices.read_npy,
    "npz": matrices.read_npz,
    "mat": matrices.read_mat,
    "parquet": parquet.read_parquet,
    "json": json_graphs.read_json_graph,
    "cx": json_graphs.read_cx,
    "vosviewer-json": json_graphs.read_vosviewer,
}
