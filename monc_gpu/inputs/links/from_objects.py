"""Other libraries' graphs as links. None of them is imported here."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.notes import ReadingNotes
from monc_gpu.support.arrays import Array

from .columns import Wanted
from .from_tables import as_weights, from_frame, from_matrix
from .link_list import Links, attribute_columns


def links_of_object(data: Any, weight: str | None) -> Links:
    if isinstance(data, Links):
        return data
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "cugraph" in libraries:
        return _from_cugraph(data, weight)
    if "networkx" in libraries and hasattr(data, "edges"):
        return _from_networkx(data, weight)
    if "igraph" in libraries:
        return _from_igraph(data, weight)
    if "networkit" in libraries and hasattr(data, "iterEdges"):
        return _from_networkit(data, weight)
    if "cudf" in libraries and hasattr(data, "as_cpu_object"):  # a proxy of cudf.pandas
        data = data.as_cpu_object()
    elif "cudf" in libraries and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    elif libraries & {"cupy", "cupyx"}:
        data = data.get()
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return from_frame(data, Wanted(weight=weight))
    if hasattr(data, "tocoo") or isinstance(data, np.ndarray):
        return from_matrix(data, weighted=weight is not None)
    if isinstance(data, str | os.PathLike):
        remedy = "Read the file first, with read_graph(), or with read_records() and coupling()."
    elif type(data).__name__ == "Records":
        remedy = "Turn the records into a network first, with coupling()."
    elif isinstance(data, Iterable) and not isinstance(data, Mapping | bytes):
        return _from_pairs(data, weight)
    else:
        remedy = (
            "Pass a Graph, a SciPy, NumPy or CuPy matrix, a NetworkX, igraph, NetworKit or "
            "cuGraph graph, or a DataFrame or list of links."
        )
    raise MoncError(f"A {type(data).__name__} is not a graph. {remedy}")


def _weight_name(examples: Mapping[Any, Any], wanted: str, origin: str) -> str:
    """The attribute that is meant, in any letter case. `examples` has a value of each."""
    alike = [name for name in examples if str(name).lower() == str(wanted).lower()]
    if alike:
        return wanted if wanted in alike else str(alike[0])
    numeric = [name for name, value in examples.items() if isinstance(value, Real)]
    if wanted == "weight" and (
        numeric := [
            n for n in numeric if n not in ("id", "key", "_igraph_index", "_nx_multiedge_key")
        ]
    ):
        warn(
            f"{origin} was read without weights. To use {shorten(numeric)[1:-1]}, name it with "
            "weight=; weight=None says that there are none."
        )
    return wanted


def _attribute(values: list[Any], origin: str, name: str) -> tuple[Array | None, ReadingNotes]:
    """Weights from a link attribute that is None where it is absent."""
    absent = sum(value is None for value in values)
    if values and absent == len(values):
        if name != "weight":
            raise MoncError(f"{origin} has no link attribute {name!r}. Check weight=.")
        return None, {}
    filled = [1.0 if value is None else value for value in values]
    return as_weights(filled, origin, name), {"default_weights": absent}


def _from_networkx(graph: Any, weight: str | None) -> Links:
    origin, labels = "The NetworkX graph", list(graph)
    position = {label: i for i, label in enumerate(labels)}
    if weight:
        examples = {
            name: value for *_, own in graph.edges(data=True) for name, value in own.items()
        }
        weight = _weight_name(examples, weight, origin)
    links = list(graph.edges(data=weight or "weight"))
    ends = np.array([(position[a], position[b]) for a, b, _ in links], np.int64).reshape(-1, 2)
    weights, notes = _attribute([w for *_, w in links], origin, weight) if weight else (None, {})
    return Links(
        labels, ends[:, 0], ends[:, 1], weights,
        origin=origin, directed=graph.is_directed(), notes=notes,
        attributes=attribute_columns([values for _, values in graph.nodes(data=True)]),
    )  # fmt: skip


def _from_igraph(graph: Any, weight: str | None) -> Links:
    origin = "The igraph graph"
    named_by = [key for key in ("_nx_name", "name") if key in graph.vs.attributes()]
    labels = graph.vs[named_by[0]] if named_by else list(range(graph.vcount()))
    if weight and graph.ecount():
        weight = _weight_name(graph.es[0].attributes(), weight, origin)
    if len(set(labels)) < len(labels):
        raise MoncError(f"{origin} repeats a vertex name. Make them unique, or del g.vs['name'].")
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    values = graph.es[weight] if weight in graph.es.attributes() else [None] * len(ends)
    weights, notes = _attribute(values, origin, weight) if weight else (None, {})
    return Links(
        labels, ends[:, 0], ends[:, 1], weights,
        origin=origin, directed=graph.is_directed(), notes=notes,
        attributes=attribute_columns([vertex.attributes() for vertex in graph.vs] if graph.vs.attributes() else []),
    )  # fmt: skip


def _from_cugraph(graph: Any, weight: str | None) -> Links:
    # view_adj_list() is neither symmetrised nor deduplicated, and uses internal ids.
    links, nodes = graph.decompress_to_edgelist(), graph.nodes()
    if hasattr(links, "compute"):  # a graph that is spread over several GPUs
        links, nodes = links.compute(), nodes.compute()
    links, nodes = links.to_pandas(), nodes.to_pandas()
    if nodes.ndim != 1 or "src" not in links.columns:
        raise MoncError("The cuGraph graph has vertex ids of several columns. Combine them first.")
    if weight and weight not in links.columns and weight == getattr(graph, "weight_column", None):
        weight = "weight"  # the list of links has this name for it, whatever the user's frame had
    found = from_frame(links, Wanted(weight=weight), "The cuGraph graph", nodes)
    found.directed = graph.is_directed()
    return found


def _from_networkit(graph: Any, weight: str | None) -> Links:
    labels, links = list(graph.iterNodes()), list(graph.iterEdgesWeights())
    ends = np.searchsorted(labels, np.array([link[:2] for link in links], np.int64).reshape(-1, 2))
    weights = np.array([link[2] for link in links], np.float64) if weight else None
    return Links(
        labels,
        ends[:, 0],
        ends[:, 1],
        weights,
        origin="The NetworKit graph",
        directed=graph.isDirected(),
    )


def _from_pairs(items: Iterable[Any], weight: str | None) -> Links:
    """Each is (a, b), (a, b, weight) or (a, b, attributes)."""
    origin, position = "The list of links", dict[Any, int]()
    ends, values, items = [], [], list(items)
    if weight:
        last = (item[-1] for item in items if isinstance(item, tuple | list) and len(item) == 3)
        examples = {name: v for own in last if isinstance(own, dict) for name, v in own.items()}
        weight = _weight_name(examples, weight, origin)
    for i, item in enumerate(items):
        try:
            if isinstance(item, str | bytes | dict) or len(item) not in (2, 3):
                raise TypeError
            a, b, *rest = item
            ends.append([position.setdefault(end, len(position)) for end in (a, b)])
        except TypeError:
            raise MoncError(
                f"{origin}, item {i}: {shorten(item)} is not (node, node) or (node, node, weight). "
                "Correct it; give a matrix as a NumPy array."
            ) from None
        values.append(
            rest[0].get(weight) if rest and isinstance(rest[0], dict) else rest[0] if rest else None
        )
    weights, notes = _attribute(values, origin, weight) if weight else (None, {})
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    if len(ends) == 3 and weights is not None and set(position) <= {0, 1} and not pairs[0, 0]:
        warn(
            f"{origin} looks like a matrix, but was read as links. Give a matrix as a NumPy array."
        )
    return Links(list(position), pairs[:, 0], pairs[:, 1], weights, origin=origin, notes=notes)
