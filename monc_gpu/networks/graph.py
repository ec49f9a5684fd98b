"""The undirected, weighted graph, with the user's labels."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from monc_gpu.errors import UnknownNodeError, shorten
from monc_gpu.inputs.links.from_objects import links_of
from monc_gpu.inputs.links.link_list import Attributes, Links, clean_links
from monc_gpu.support.arrays import Array
from monc_gpu.support.executors import parallel
from monc_gpu.support.labels import Label

from . import locality
from .fixed_point import FixedPointGraph, to_fixed_point
from .papers import Papers


class Graph:
    """An undirected graph with positive weights and no loops. Node i is `labels[i]`.

    `Graph(data)` takes a SciPy, NumPy or CuPy matrix, a NetworkX, igraph, NetworKit or cuGraph
    graph, a pandas or cuDF frame, or a list of links. `notes` counts what was merged or dropped on the way.
    """

    labels: list[Any]
    indptr: Array
    indices: Array
    weights: Array
    notes: dict[str, Any]
    names: list[str] | None  # display names, where a file has them beside its ids
    papers: Papers | None
    attributes: Attributes  # of the nodes, as the input had them
    was_reordered = False  # it comes from another library's graph, whose nodes had another order

    def __init__(
        self,
        data: Any,
        *,
        weight: str | None = "weight",
        repeats: str = "max",
        threads: int | None = None,
    ) -> None:
        with parallel.limit_threads(threads):
            vars(self).update(vars(as_graph(data, weight=weight, repeats=repeats)))

    @classmethod
    def from_links(cls, links: Links, repeats: str = "max") -> Graph:
        labels, csr, notes, names, attributes = clean_links(links, repeats)
        return cls.from_csr(labels, csr, notes=notes, names=names, attributes=attributes)

    @classmethod
    def from_csr(
        cls,
        labels: list[Any],
        csr: tuple[Array, Array, Array],
        *,
        notes: dict[str, Any] | None = None,
        names: list[str] | None = None,
        papers: Papers | None = None,
        attributes: Attributes | None = None,
    ) -> Graph:
        """Wraps `(indptr, indices, weights)` that are already symmetric, sorted and loop-free."""
        graph = cls.__new__(cls)
        graph.labels, graph.notes, graph.names, graph.papers = labels, notes or {}, names, papers
        graph.attributes = attributes or {}
        graph.indptr = np.ascontiguousarray(csr[0], np.int64)
        graph.indices = np.ascontiguousarray(csr[1], np.int32)
        graph.weights = np.ascontiguousarray(csr[2], np.float64)
        return graph

    @property
    def n_nodes(self) -> int:
        return len(self.labels)

    @property
    def n_edges(self) -> int:
        return len(self.indices) // 2

    def in_fixed_point(self) -> FixedPointGraph:
        """Made anew for each stage that needs it, as it is as large as the graph."""
        return to_fixed_point(self.indptr, self.indices, self.weights)

    @cached_property
    def _local_order(self) -> Array:
        return locality.order_by_locality(self.indptr, self.indices, self.weights)

    def in_local_order(self, nodes: Array | None = None) -> Array:
        """The positions in `nodes`, or else all nodes, with neighbours following each other."""
        if nodes is None:
            return self._local_order
        if len(nodes) < locality.WORTHWHILE:
            return np.arange(len(nodes), dtype=np.int64)
        return np.argsort(locality.invert_order(self._local_order)[nodes], kind="stable")

    @cached_property
    def _positions(self) -> dict[Label, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def __contains__(self, label: object) -> bool:
        try:
            return label in self._positions
        except TypeError:
            return False

    def index(self, label: Label) -> int:
        if label in self:
            return self._positions[label]
        examples = ", ".join(shorten(known, 30) for known in self.labels[:3])
        hint = f"Use one of its labels, such as {examples}." if examples else "It has no nodes."
        raise UnknownNodeError(f"The graph has no node {shorten(label)}. {hint}")

    def labels_at(self, nodes: Array) -> list[Any]:
        labels = self.labels
        return [labels[i] for i in nodes.tolist()]

    def title(self, node: int) -> str:
        """The paper's title or the node's display name; empty if there is neither."""
        if self.papers:
            return self.papers.titles[node]
        return self.names[node] if self.names else ""

    def unweighted(self) -> Graph:
        csr = self.indptr, self.indices, np.ones(len(self.indices))
        return Graph.from_csr(
            self.labels,
            csr,
            notes=self.notes,
            names=self.names,
            papers=self.papers,
            attributes=self.attributes,
        )

    def to_scipy(self) -> Any:
        """A copy of the symmetric adjacency matrix, in node order."""
        from scipy.sparse import csr_array

        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr
        shape = self.n_nodes, self.n_nodes
        return csr_array((self.weights, self.indices, indptr), shape=shape, copy=True)

    def __repr__(self) -> str:
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} links>"


def as_graph(data: Any, *, weight: str | None = "weight", repeats: str = "max") -> Graph:
    """`data` itself if it is a `Graph` already, so that what is cached on it is kept."""
    if isinstance(data, Graph):
        return data.unweighted() if weight is None else data
    links = links_of(data, weight)
    graph = Graph.from_links(links, repeats)
    graph.was_reordered = hasattr(data, "is_directed") and list(links.ids) != graph.labels
    return graph
