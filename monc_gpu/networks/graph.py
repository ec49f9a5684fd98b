"""The undirected, weighted graph, with the user's labels."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Any, cast

import numpy as np

from monc_gpu.errors import UnknownNodeError, shorten
from monc_gpu.inputs.links.from_objects import links_of_object
from monc_gpu.inputs.links.link_list import Attributes, Links, clean_links
from monc_gpu.networks.notes import GraphNotes
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, ranges_of_rows, sorted_unique
from monc_gpu.support.arrow_texts import Texts
from monc_gpu.support.coded_array import CodedArray, Weights
from monc_gpu.support.labels import Label

from . import locality
from .fixed_point import FixedPointGraph, to_fixed_point
from .papers import Items, Papers

# What a node is called, for each unit.
NOUNS = {
    "papers": "paper", "references": "cited work", "keywords": "keyword", "authors": "author",
    "countries": "country", "institutions": "institution", "sources": "source",
}  # fmt: skip


def plural(noun: str) -> str:
    return f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"


class Graph:
    """An undirected graph with positive weights and no loops. Node i is `labels[i]`.

    `Graph(data)` takes a SciPy, NumPy or CuPy matrix, a NetworkX, igraph, NetworKit or cuGraph
    graph, a pandas or cuDF frame, or a list of links. `notes` counts what was merged or dropped on the way.
    """

    labels: list[Any]
    indptr: Array
    indices: Array
    link_weights: Weights  # `weights`, perhaps in less memory
    notes: GraphNotes
    names: list[str] | None  # display names, where a file has them beside its ids
    papers: Papers | None  # if the nodes are papers
    items: Items | None = None  # if they are cited works, keywords, authors or the like
    attributes: Attributes  # of the nodes, as the input had them
    rare_links: Any = None  # which coupling has selected for the topics, until those take them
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
        return cls.from_csr(
            labels, csr, notes=cast(GraphNotes, notes), names=names, attributes=attributes
        )

    @classmethod
    def from_pairs(cls, n_nodes: int, a: Array, b: Array, weights: Array | None = None) -> Graph:
        """A made-up graph from random ends. Its distinct links take the first of the `weights`."""
        pairs = sorted_unique((np.minimum(a, b).astype(np.int64) << 31 | np.maximum(a, b))[a != b])
        own = None if weights is None else weights[: len(pairs)]
        return cls.from_links(Links(list(range(n_nodes)), pairs >> 31, pairs & 0x7FFFFFFF, own))

    @classmethod
    def from_csr(
        cls,
        labels: list[Any],
        csr: tuple[Array, Array, Weights],
        *,
        notes: GraphNotes | None = None,
        names: list[str] | None = None,
        papers: Papers | None = None,
        attributes: Attributes | None = None,
        items: Items | None = None,
    ) -> Graph:
        """Wraps `(indptr, indices, weights)` that are already symmetric, sorted and loop-free."""
        graph = cls.__new__(cls)
        graph.labels, graph.notes, graph.names, graph.papers = labels, notes or {}, names, papers
        graph.attributes, graph.items = attributes or {}, items
        graph.indptr = np.ascontiguousarray(csr[0], np.int64)
        graph.indices = np.ascontiguousarray(csr[1], np.int32)
        weights = csr[2]
        graph.link_weights = (
            weights
            if isinstance(weights, CodedArray)
            else np.ascontiguousarray(weights, np.float64)
        )
        return graph

    @property
    def weights(self) -> Array:
        """Of each entry of `indices`. A run does not ask for them, as they may take four times the memory."""
        if isinstance(self.link_weights, CodedArray):
            self.link_weights = self.link_weights[:]
        return self.link_weights

    @weights.setter
    def weights(self, weights: Array) -> None:
        self.link_weights = weights

    @property
    def is_weighted(self) -> bool:
        own = self.link_weights
        return not ((own.values if isinstance(own, CodedArray) else own) == 1).all()

    @property
    def n_nodes(self) -> int:
        return len(self.labels)

    @property
    def n_edges(self) -> int:
        return len(self.indices) // 2

    @property
    def rows(self) -> Sets:
        """Each node's neighbours. `weights` has an entry for each of them."""
        return Sets(self.indptr, self.indices)

    @property
    def linked_by(self) -> str:
        """For papers: "references", "words" or "both"."""
        return str(self.notes.get("links", "references"))

    @property
    def noun(self) -> str:
        """What a node is called."""
        return NOUNS[self.items.unit] if self.items else "paper" if self.papers else "node"

    @property
    def nouns(self) -> str:
        return plural(self.noun)

    @property
    def corpus(self) -> Papers | None:
        """The papers that it is made of, whatever its nodes are."""
        return self.items.papers if self.items else self.papers

    @property
    def paper_ids(self) -> list[Any]:
        return self.items.paper_ids if self.items else self.labels

    def subgraph(self, nodes: Array) -> Graph:
        """The links among these nodes, which keep this order."""
        inner = self.to_scipy()[nodes][:, nodes].sorted_indices()
        return Graph.from_csr(self.labels_at(nodes), (inner.indptr, inner.indices, inner.data))

    def degrees(self) -> Array:
        """The weight of each node's links."""
        degrees = np.zeros(self.n_nodes)
        for lo, hi in ranges_of_rows(self.indptr):
            offsets = self.indptr[lo : hi + 1]
            weights = self.link_weights[offsets[0] : offsets[-1]]
            degrees[lo:hi] = Sets(offsets - offsets[0], self.indices).sums(weights)
        return degrees

    def in_fixed_point(self, warns: bool = True) -> FixedPointGraph:
        """Made anew for each stage that needs it, as it is as large as the graph."""
        return to_fixed_point(self.indptr, self.indices, self.link_weights, warns)

    @cached_property
    def _local_order(self) -> Array:
        return locality.order_by_locality(self.indptr, self.indices, self.link_weights)

    def in_local_order(self, nodes: Array | None = None) -> Array:
        """The positions in `nodes`, or else all nodes, with neighbours following each other."""
        if nodes is None:
            return self._local_order
        if len(nodes) < locality.WORTHWHILE:
            return np.arange(len(nodes), dtype=np.int64)
        return np.argsort(locality.invert_order(self._local_order)[nodes], kind="stable")

    @cached_property
    def _positions(self) -> dict[Label, int]:
        """If the labels are still in a file, only of those that have been met."""
        return (
            {}
            if isinstance(self.labels, Texts)
            else {label: i for i, label in enumerate(self.labels)}
        )

    def __contains__(self, label: object) -> bool:
        if (
            isinstance(self.labels, Texts)
            and isinstance(label, str)
            and label not in self._positions
        ):
            with suppress(ValueError):
                self._positions[label] = self.labels.index(label)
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
        labels, places = self.labels, nodes.tolist()
        found = [labels[i] for i in places]
        if isinstance(labels, Texts):
            self._positions.update(zip(found, places, strict=True))
        return found

    def title(self, node: int) -> str:
        """The paper's title or the node's display name; empty if there is neither."""
        if self.papers:
            return self.papers.titles[node]
        return self.names[node] if self.names else ""

    def unweighted(self) -> Graph:
        graph = copy(self)
        graph.link_weights = CodedArray(np.zeros(len(self.indices), np.uint16), np.ones(1))
        graph.rare_links = None
        vars(graph).pop("_local_order", None)  # it follows the weights
        return graph

    def to_scipy(self) -> Any:
        """A copy of the symmetric adjacency matrix, in node order."""
        from scipy.sparse import csr_array

        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr
        shape = self.n_nodes, self.n_nodes
        return csr_array((self.link_weights[:], self.indices, indptr), shape=shape, copy=True)

    def __repr__(self) -> str:
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} links>"


def as_graph(data: Any, *, weight: str | None = "weight", repeats: str = "max") -> Graph:
    """`data` itself if it is a `Graph` already, so that what is cached on it is kept."""
    if isinstance(data, Graph):
        return data.unweighted() if weight is None else data
    links = links_of_object(data, weight)
    graph = Graph.from_links(links, repeats)
    graph.was_reordered = hasattr(data, "is_directed") and list(links.ids) != graph.labels
    return graph
