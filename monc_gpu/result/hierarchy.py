"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
from functools import cached_property
from typing import Any

from monc_gpu.files.atomic import PathLike, replacing
from monc_gpu.graph.graph import Graph
from monc_gpu.growth.forest import Forest
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.topics.topic import Topic

from . import storage


class Hierarchy(ExactHierarchy):
    """Every node's natural community at every resolution. Made by `monc()` and `load()`."""

    def __init__(
        self, graph: Graph, forest: Forest, seed_of_node: Array, options: dict[str, Any]
    ) -> None:
        super().__init__(graph, forest, seed_of_node, options)
        self.threads: int | None = None  # for what is computed on demand; None: all cores
        self.seconds: dict[str, float] = {}  # what the steps of the run took; empty after load()

    def cover(self, alpha: float | None = None, *, partial: bool = False) -> Cover[Any]:
        """The distinct communities at `alpha`, largest first; without it, the best flat cover.

        With `partial`, communities beyond the run's bound are left out instead of being an error.
        """
        if alpha is None:
            return Cover(self.graph, self._topics[1])
        return self.cover_at(alpha, partial)

    @cached_property
    def _topics(self) -> tuple[list[Topic], list[Topic]]:
        from monc_gpu.topics import find_topics

        with parallel.limited(self.threads):
            return find_topics(self.graph, self.forest, self.nodes_of_seed)

    def topics(self) -> Cover[Topic]:
        """The stable communities at all scales, best first. They nest and overlap."""
        return Cover(self.graph, self._topics[0])

    def save(self, path: PathLike) -> None:
        """Writes one .npz file, atomically."""
        with replacing(path) as draft:
            storage.write(self, draft)

    def __repr__(self) -> str:
        return (
            f"<Hierarchy: {self.graph.n_nodes:,} nodes, {self.graph.n_edges:,} links, "
            f"{self.forest.seeds.n_sets:,} seeds, {self.n_states:,} sets>"
        )

    def _repr_html_(self) -> str:
        options = ", ".join(f"{name}={value}" for name, value in self.options.items())
        return (
            f"<p><b>{html.escape(repr(self)[1:-1])}</b><br>{html.escape(options)}<br>Try <code>"
            ".topics()</code>, <code>.cover()</code> or <code>.community(node, alpha)</code>.</p>"
        )


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`."""
    stored = storage.read(path)
    h = Hierarchy(stored.graph, stored.forest, stored.seed_of_node, stored.options)
    h.threads = threads
    return h
