"""Graphs, with or without memberships, as GEXF, GraphML, Pajek, Parquet and edge lists."""

from __future__ import annotations

import csv
import html
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.safe_text import clean_for_xml, escape_cell, one_line

from .tables import citation_column, memberships, node_columns

_TYPES = {"year": "int", "times_cited": "int", "papers": "int", "mean_year": "double"}
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'


def link_arrays(graph: Graph) -> tuple[Array, Array, Array]:
    sources = np.repeat(np.arange(graph.n_nodes, dtype=np.int32), np.diff(graph.indptr))
    upper = sources < graph.indices
    return sources[upper], graph.indices[upper], graph.weights[upper]


def links(graph: Graph) -> Iterator[tuple[int, int, float]]:
    columns = link_arrays(graph)
    for lo in range(0, graph.n_edges, 1 << 16):
        yield from zip(*(column[lo : lo + (1 << 16)].tolist() for column in columns), strict=True)


def _xml_ids(graph: Graph) -> list[str]:
    ids = [clean_for_xml(label) for label in graph.labels]
    if len(set(ids)) < len(ids):
        raise MoncError("Some node labels are the same when written as XML. Export JSON instead.")
    return ids


def _attributes(cover: Cover[Any]) -> dict[str, tuple[str, list[Any]]]:
    """Each node attribute's type and values. Empty values are left out of the files."""
    columns = (node_columns(cover.graph) | citation_column(cover.graph)).items()
    found = {name: (_TYPES.get(name, "string"), list(values)) for name, values in columns}
    if cover:
        held = memberships(cover)
        label = {id: getattr(c, "label", "") for id, c in zip(cover.ids, cover, strict=True)}
        found["community"] = "int", [pairs[0][0] if pairs else -1 for pairs in held]
        found["topic"] = "string", [label[pairs[0][0]] if pairs else "" for pairs in held]
        for i, name in enumerate(("communities", "memberships")):
            found[name] = "string", [";".join(str(pair[i]) for pair in pairs) for pairs in held]
    if cover.level is not None:
        found["topic_level"] = "int", [cover.level] * cover.graph.n_nodes
    for name, values in cover.graph.attributes.items():
        if name not in found or found[name][1] != ["" if v is None else v for v in values]:
            # Gephi does not tell names apart by their letter case.
            while name.lower() in (*map(str.lower, found), "weight"):
                name = f"input_{name}"
            found[name] = _typed(values)
    return {clean_for_xml(name): column for name, column in found.items()}


def _typed(values: list[Any]) -> tuple[str, list[Any]]:
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {bool}:
        return "boolean", [value if value is None else str(value).lower() for value in values]
    return "long" if kinds == {int} else "double" if kinds <= {int, float} else "string", values


def _values(attributes: dict[str, tuple[str, list[Any]]], node: int) -> Iterator[tuple[str, str]]:
    for name, (_, values) in attributes.items():
        if values[node] not in (None, ""):
            yield name, clean_for_xml(values[node])


def write_graphml(cover: Cover[Any], path: Path) -> None:
    ids, attributes = _xml_ids(cover.graph), _attributes(cover)
    with open(path, "w", encoding="utf-8") as file:
        file.write(f'{_XML}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        keys = [(name, "node", kind) for name, (kind, _) in attributes.items()]
        for name, scope, kind in [*keys, ("weight", "edge", "double")]:
            file.write(f'<key id="{name}" for="{scope}" attr.name="{name}" attr.type="{kind}"/>\n')
        file.write('<graph edgedefault="undirected">\n')
        for node, id in enumerate(ids):
            data = "".join(f'<data key="{k}">{v}</data>' for k, v in _values(attributes, node))
            file.write(f'<node id="{id}">{data}</node>\n')
        file.writelines(
            f'<edge source="{ids[a]}" target="{ids[b]}"><data key="weight">{w}</data></edge>\n'
            for a, b, w in links(cover.graph)
        )
        file.write("</graph>\n</graphml>\n")


def write_gexf(cover: Cover[Any], path: Path) -> None:
    graph, ids, attributes = cover.graph, _xml_ids(cover.graph), _attributes(cover)
    with open(path, "w", encoding="utf-8") as file:
        file.write(f'{_XML}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
        file.write(
            '<graph mode="static" defaultedgetype="undirected">\n<attributes class="node">\n'
        )
        for name, (kind, _) in attributes.items():
            kind = kind.replace("int", "integer")
            file.write(f'<attribute id="{name}" title="{name}" type="{kind}"/>\n')
        file.write("</attributes>\n<nodes>\n")
        for node, id in enumerate(ids):
            data = "".join(
                f'<attvalue for="{k}" value="{v}"/>' for k, v in _values(attributes, node)
            )
            label = clean_for_xml(graph.title(node)) or id
            file.write(f'<node id="{id}" label="{label}"><attvalues>{data}</attvalues></node>\n')
        file.write("</nodes>\n<edges>\n")
        file.writelines(
            f'<edge id="{i}" source="{ids[a]}" target="{ids[b]}" weight="{w}"/>\n'
            for i, (a, b, w) in enumerate(links(graph))
        )
        file.write("</edges>\n</graph>\n</gexf>\n")


def _write_edge_list(graph: Graph, path: Path, delimiter: str) -> None:
    ids = [escape_cell(label) for label in graph.labels]
    plain = all(str(label).isascii() for label in ids)
    with open(path, "w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(["source", "target", "weight"])
        writer.writerows((ids[a], ids[b], w) for a, b, w in links(graph))


def _write_pajek(graph: Graph, path: Path) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.write(f"*Vertices {graph.n_nodes}\n")
        for number, label in enumerate(graph.labels, 1):
            file.write(f'{number} "{html.escape(one_line(label))}"\n')
        file.write("*Edges\n")
        file.writelines(f"{a + 1} {b + 1} {w}\n" for a, b, w in links(graph))


def _write_parquet(graph: Graph, path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    (a, b, w), ids = link_arrays(graph), pa.array(graph.labels)
    parquet.write_table(pa.table({"source": ids.take(a), "target": ids.take(b), "weight": w}), path)


GRAPH_WRITERS: dict[str, Callable[[Graph, Path], None]] = {
    ".csv": partial(_write_edge_list, delimiter=","),
    **dict.fromkeys((".tsv", ".txt", ".edges"), partial(_write_edge_list, delimiter="\t")),
    ".net": _write_pajek,
    ".parquet": _write_parquet,
    ".graphml": lambda graph, path: write_graphml(Cover(graph, []), path),
    ".gexf": lambda graph, path: write_gexf(Cover(graph, []), path),
}
