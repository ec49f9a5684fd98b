"""Other libraries' graphs, matrices and frames as links. None of them is imported here."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.arrays import Array

from .columns import find_endpoints, find_weight
from .links import Links


def links_of(data: Any, weight: str | None) -> Links:
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "cugraph" in libraries:
        return _from_cugraph(data, weight)
    if "networkx" in libraries:
        return _from_networkx(data, weight)
    if "igraph" in libraries:
        return _from_igraph(data, weight)
    if "cudf" in libraries:
        data = data.to_pandas()
    elif libraries & {"cupy", "cupyx"}:
        data = data.get()
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _from_frame(data, weight)
    if hasattr(data, "tocoo") or isinstance(data, np.ndarray):
        return from_matrix(data, weighted=weight is not None)
    if isinstance(data, str | os.PathLike):
        remedy = "Read the file first, with read_graph(), or with read_records() and coupling()."
    elif type(data).__name__ == "Records":
        remedy = "Turn the records into a network first, with coupling()."
    else:
        remedy = (
            "Pass a Graph, a SciPy, NumPy or CuPy matrix, a NetworkX, igraph or cuGraph graph, "
            "or a DataFrame of links."
        )
    raise MoncError(f"A {type(data).__name__} is not a graph. {remedy}")


def from_matrix(
    matrix: Any,
    *,
    labels: Sequence[Any] | None = None,
    weighted: bool = True,
    origin: str = "The matrix",
) -> Links:
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise MoncError(
            f"{origin} has shape {tuple(shape)}, but an adjacency matrix is square. "
            "Give a list of links as a DataFrame with columns source and target."
        )
    if matrix.dtype.kind not in "biuf":
        raise MoncError(f"{origin} holds {matrix.dtype} values. Convert it to real numbers.")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]
    else:
        cells = matrix.tocsr(copy=True)
        cells.sum_duplicates()  # in SciPy, repeated cells mean their sum
        cells.eliminate_zeros()
        cells = cells.tocoo()
        rows, columns, values = cells.row, cells.col, cells.data
    return Links(
        list(range(shape[0]) if labels is None else labels),
        rows,
        columns,
        values.astype(np.float64) if weighted else None,
        origin=origin,
        place=lambda i: f"{origin}, row {rows[i]}, column {columns[i]}",
        directed=True,
    )


def _numbers(values: Sequence[Any], origin: str, name: str) -> Array:
    try:
        return np.asarray(values, dtype=np.float64).reshape(len(values))
    except (TypeError, ValueError) as error:
        raise MoncError(
            f"{origin}: {name!r} holds something other than numbers ({error}). Correct it, name "
            "other weights with weight=, or pass weight=None."
        ) from None


def _attribute(values: list[Any], origin: str, name: str) -> tuple[Array | None, dict[str, int]]:
    """Weights from a link attribute that is None where it is absent."""
    absent = sum(value is None for value in values)
    if values and absent == len(values):
        if name != "weight":
            raise MoncError(f"{origin} has no link attribute {name!r}. Check weight=.")
        return None, {}
    filled = [1.0 if value is None else value for value in values]
    return _numbers(filled, origin, name), {"default_weights": absent}


def _from_networkx(graph: Any, weight: str | None) -> Links:
    origin, labels = "The NetworkX graph", list(graph)
    position = {label: i for i, label in enumerate(labels)}
    links = list(graph.edges(data=weight or "weight"))
    ends = np.array([(position[a], position[b]) for a, b, _ in links], np.int64).reshape(-1, 2)
    weights, notes = _attribute([w for *_, w in links], origin, weight) if weight else (None, {})
    return Links(
        labels, ends[:, 0], ends[:, 1], weights,
        origin=origin, directed=graph.is_directed(), notes=notes,
    )  # fmt: skip


def _from_igraph(graph: Any, weight: str | None) -> Links:
    origin = "The igraph graph"
    labels = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if len(set(labels)) < len(labels):
        raise MoncError(f"{origin} repeats a vertex name. Make them unique, or del g.vs['name'].")
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    values = graph.es[weight] if weight in graph.es.attributes() else [None] * len(ends)
    weights, notes = _attribute(values, origin, weight) if weight else (None, {})
    return Links(
        labels, ends[:, 0], ends[:, 1], weights,
        origin=origin, directed=graph.is_directed(), notes=notes,
    )  # fmt: skip


def _from_cugraph(graph: Any, weight: str | None) -> Links:
    # view_adj_list() is neither symmetrised nor deduplicated, and uses internal ids.
    links, nodes = graph.decompress_to_edgelist(), graph.nodes()
    if hasattr(links, "compute"):  # a graph that is spread over several GPUs
        links, nodes = links.compute(), nodes.compute()
    links, nodes = links.to_pandas(), nodes.to_pandas()
    if nodes.ndim != 1 or "src" not in links.columns:
        raise MoncError("The cuGraph graph has vertex ids of several columns. Combine them first.")
    return _from_frame(
        links, weight, "The cuGraph graph", nodes=nodes, directed=graph.is_directed()
    )


def _from_frame(
    frame: Any,
    weight: str | None,
    origin: str = "The DataFrame",
    nodes: Any = None,
    directed: bool = False,
) -> Links:
    import pandas as pd

    if _is_adjacency(frame):
        values = frame.to_numpy()
        return from_matrix(values, labels=list(frame.index), weighted=bool(weight), origin=origin)
    names = [str(name).strip().lower() for name in frame.columns]
    if len(names) < 2:
        raise MoncError(f"{origin} needs two columns, source and target.")
    column = find_weight(names, weight) if weight else None
    others = [i for i in range(len(names)) if i != column]
    source, target = find_endpoints(names) or [*others, 0, 1][:2]
    if weight == "weight" and column is None and names == ["0", "1", "2"]:
        column = 2
    if weight not in (None, "weight") and column is None:
        raise MoncError(f"{origin} has no column {weight!r}. It has {shorten(list(frame), 200)}.")
    ends = [frame.iloc[:, source], frame.iloc[:, target]] + ([] if nodes is None else [nodes])
    codes, labels = pd.factorize(pd.concat(ends, ignore_index=True))
    if (codes < 0).any():
        row = frame.index[np.argmax(codes < 0) % len(frame)]
        raise MoncError(f"{origin}, row {row}: a node is missing. Fill or drop such rows.")
    weights, notes = None, {}
    if column is not None:
        weights = _numbers(frame.iloc[:, column].to_numpy(na_value=np.nan), origin, names[column])
    elif weight and len(names) > 2:
        notes["unused_columns"] = [n for i, n in enumerate(names) if i not in (source, target)]
    return Links(
        labels.tolist(), codes[: len(frame)], codes[len(frame) : 2 * len(frame)], weights,
        origin=origin, place=lambda i: f"{origin}, row {frame.index[i]}",
        directed=directed, notes=notes,
    )  # fmt: skip


def _is_adjacency(frame: Any) -> bool:
    """Rows and columns carry the same labels, and it is not two or three unnamed links."""
    size = len(frame)
    if frame.shape[1] != size or list(frame.index) != list(frame.columns):
        return False
    if size > 3 or list(frame.index) != list(range(size)):
        return size > 0
    values = frame.to_numpy()
    return bool((values == values.T).all() and not values.diagonal().any())
