"""The undirected, weighted graph, and the one rule that turns any list of links into it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array
from .csr import symmetric
from .errors import MoncError, MoncWarning, UnknownNodeError, shorten
from .labels import Label, node_order, plain
from .network import Network, fixed_point
from .papers import Papers

REPEATS = ("max", "sum")

_CHANGES = {
    "one_way_links": "{:,} directed links made undirected",
    "unequal_directions": "{:,} links with another weight in each direction merged ({rule})",
    "repeated_links": "{:,} repeated links merged ({rule})",
    "loops": "{:,} loops dropped",
    "zero_weights": "{:,} links of weight zero dropped",
    "default_weights": "{:,} links without a weight given weight 1",
    "unused_columns": "columns {} not used (name the weights with --weight or weight=)",
}


class Graph:
    """An undirected graph with positive weights and no loops. Node i is `labels[i]`.

    `Graph(data)` takes a SciPy, NumPy or CuPy matrix, a NetworkX, igraph or cuGraph graph, or a
    pandas or cuDF frame of links. `notes` counts what was merged or dropped on the way.
    """

    labels: list[Any]
    indptr: Array
    indices: Array
    weights: Array
    notes: dict[str, Any]
    names: list[str] | None  # display names, where a file has them beside its ids
    papers: Papers | None

    def __init__(self, data: Any, *, weight: str | None = "weight", repeats: str = "max") -> None:
        from .convert import as_graph

        vars(self).update(vars(as_graph(data, weight=weight, repeats=repeats)))

    @classmethod
    def from_csr(
        cls,
        labels: list[Any],
        csr: tuple[Array, Array, Array],
        *,
        notes: dict[str, Any] | None = None,
        names: list[str] | None = None,
        papers: Papers | None = None,
    ) -> Graph:
        """Wraps `(indptr, indices, weights)` that are already symmetric, sorted and loop-free."""
        graph = cls.__new__(cls)
        graph.labels, graph.notes, graph.names, graph.papers = labels, notes or {}, names, papers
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

    @cached_property
    def network(self) -> Network:
        return fixed_point(self.indptr, self.indices, self.weights)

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
            self.labels, csr, notes=self.notes, names=self.names, papers=self.papers
        )

    def to_scipy(self) -> Any:
        """A copy of the symmetric adjacency matrix, in node order."""
        from scipy.sparse import csr_array

        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr
        shape = self.n_nodes, self.n_nodes
        return csr_array((self.weights, self.indices, indptr), shape=shape, copy=True)

    def __repr__(self) -> str:
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} links>"


def check_weights(weights: Array, place: Callable[[int], str]) -> None:
    bad = np.flatnonzero(~((weights >= 0) & (weights < np.inf)))
    if len(bad):
        value = weights[bad[0]]
        fault = "missing (NaN)" if np.isnan(value) else "negative" if value < 0 else "infinite"
        shown = "" if np.isnan(value) else f" {value:g}"
        raise MoncError(
            f"{place(int(bad[0]))}: the weight{shown} is {fault}. MONC needs finite, positive "
            "weights: correct or remove such links, or ignore all weights with --unweighted "
            "(weight=None)."
        )


def from_links(
    labels: Sequence[Any],
    sources: Array,
    targets: Array,
    weights: Array | None = None,
    *,
    origin: str = "The graph",
    place: Callable[[int], str] | None = None,
    directed: bool = False,
    repeats: str = "max",
    names: list[str] | None = None,
    notes: dict[str, Any] | None = None,
) -> Graph:
    """Builds a graph from links between positions in `labels`.

    Loops and zero weights are dropped. All links between two nodes, in either direction, become one
    with the largest of their weights (or the sum), but a link given in both directions with one
    weight is one link of that weight. `place(i)` names link i in a message.
    """
    if repeats not in REPEATS:
        raise MoncError(f"repeats must be 'max' or 'sum', not {shorten(repeats)}.")
    if not set(map(type, labels)) <= {int, str}:
        labels = [plain(label) for label in labels]
    notes = dict(notes or {})
    keep = sources != targets
    notes["loops"] = len(keep) - int(np.count_nonzero(keep))
    if weights is not None:

        def link(i: int) -> str:
            return f"{origin}, link {shorten(labels[sources[i]])} - {shorten(labels[targets[i]])}"

        check_weights(weights, place or link)
        notes["zero_weights"] = int(np.count_nonzero(keep & (weights == 0)))
        keep &= weights != 0
    if weights is not None and not weights.all():
        sources, targets, weights = sources[keep], targets[keep], weights[keep]

    order = node_order(labels)
    if not isinstance(order, range):
        rank = np.empty(len(labels), np.int32)
        rank[order] = np.arange(len(labels), dtype=np.int32)
        sources, targets = rank[sources], rank[targets]
        labels, names = [labels[i] for i in order], names and [names[i] for i in order]
    csr, counts = symmetric(len(labels), sources, targets, weights, add=repeats == "sum")
    if not directed:
        del counts["one_way_links"]
    notes = {name: value for name, value in (notes | counts).items() if value}
    rule = "weights added" if repeats == "sum" else "largest weight kept"
    said = [text.format(notes[name], rule=rule) for name, text in _CHANGES.items() if name in notes]
    if said:
        warnings.warn(f"{origin}: {'; '.join(said)}.", MoncWarning, stacklevel=2)
    return Graph.from_csr(list(labels), csr, notes=notes, names=names or None)


def pair_codes(a: Array, b: Array) -> Array:
    """One int64 for each unordered pair, which sorts by the lower node and then the higher."""
    codes: Array = np.minimum(a, b).astype(np.int64)
    codes <<= 31
    codes |= np.maximum(a, b)
    return codes
