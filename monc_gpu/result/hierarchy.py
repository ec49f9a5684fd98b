"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.files.atomic import PathLike, replacing
from monc_gpu.graph.graph import Graph
from monc_gpu.growth.forest import Forest
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.topics.topic import Found, Topic

from . import storage

if TYPE_CHECKING:
    from monc_gpu.growth.backends import Request


class Hierarchy(ExactHierarchy):
    """Every node's natural community at every resolution. Made by `monc()` and `load()`."""

    def __init__(
        self, graph: Graph, forest: Forest, seed_of_node: Array, options: dict[str, Any]
    ) -> None:
        super().__init__(graph, forest, seed_of_node, options)
        self.threads: int | None = None  # for what is computed on demand; None: all cores
        self.request: Request | None = None  # the backend, for the growth that topics need
        self.client: Any = None
        self.seconds: dict[str, float] = {}  # what the steps of the run took; empty after load()

    def cover(
        self,
        alpha: float | None = None,
        *,
        partial: bool = False,
        level: int | None = None,
        n_communities: int | None = None,
    ) -> Cover[Any]:
        """The best flat cover, which is level 0, or the one that a single argument chooses.

        Args:
            alpha: The exact, distinct communities at this resolution, largest first.
            partial: Leave out those beyond the run's bound, instead of raising an error.
            level: A position in `levels()`: 0 is the finest and -1 the broadest.
            n_communities: The level whose number of communities is nearest to this.
        """
        if sum(choice is not None for choice in (alpha, level, n_communities)) > 1:
            raise MoncError("Give only one of alpha, level and n_communities.")
        if alpha is not None:
            return self.cover_at(alpha, partial)
        levels = self.levels() or [Cover(self.graph, [])]
        if n_communities is not None:
            if not _is_whole(n_communities) or n_communities < 1:
                raise MoncError(
                    f"n_communities must be a whole number of at least 1, not {shorten(n_communities)}."
                )
            return min(levels, key=lambda cover: abs(len(cover) - n_communities))
        if level is not None and not (_is_whole(level) and -len(levels) <= level < len(levels)):
            listed = ", ".join(f"{i} ({len(cover):,} topics)" for i, cover in enumerate(levels))
            raise MoncError(f"There is no level {shorten(level)}. Choose one of {listed}.")
        return levels[level or 0]

    def levels(self) -> list[Cover[Topic]]:
        """Covers from fine to broad. Each community is a union of those in the level before."""
        return [Cover(self.graph, topics, level=i) for i, topics in enumerate(self._found.levels)]

    def topics(self) -> Cover[Topic]:
        """The communities of all levels, and the stable sets that cut across them, best first."""
        return Cover(self.graph, self._found.topics)

    @property
    def topics_grown_on(self) -> str:
        """The graph whose growth the topics come from, in words."""
        return self._found.grown_on

    @cached_property
    def _found(self) -> Found:
        from monc_gpu.topics.search import find_topics

        with parallel.limited(self.threads):
            return find_topics(self, self._grow)

    def _grow(self, graph: Graph, max_size: int) -> ExactHierarchy:
        from monc_gpu import seeds
        from monc_gpu.growth import backends, job, run

        net, nodes = graph.fixed_point, np.arange(graph.n_nodes, dtype=np.int32)
        start = seeds.of_kind(net, "auto", nodes)
        rules = job.Rules(False, 0.0, min(max_size, graph.n_nodes + 1))
        work = job.Job(net, start.sets, np.arange(start.sets.n_sets, dtype=np.int64), rules)
        request, client = self.request or backends.Request(), self.client
        if client is not None and client.status != "running":  # its workers had the backend
            request, client = backends.Request(), None
        return ExactHierarchy(graph, run.grow(work, request, client)[0], start.of_node, {})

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
            ".levels()</code>, <code>.topics()</code> or <code>.community(node, alpha)</code>.</p>"
        )


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`."""
    stored = storage.read(path)
    h = Hierarchy(stored.graph, stored.forest, stored.seed_of_node, stored.options)
    h.threads = threads
    return h
