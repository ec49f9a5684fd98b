"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from monc_gpu.errors import MoncError, warn
from monc_gpu.files.atomic import PathLike, replacing
from monc_gpu.graph.graph import Graph
from monc_gpu.growth.forest import Forest
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.topics.topic import Found, Topic

from . import storage
from .topic_set import TopicSet

if TYPE_CHECKING:
    from monc_gpu.growth.backends import Request


class Hierarchy(ExactHierarchy, TopicSet):
    """Every node's natural community at every resolution. Made by `monc()` and `load()`."""

    def __init__(
        self, graph: Graph, forest: Forest, seed_of_node: Array, options: dict[str, Any]
    ) -> None:
        super().__init__(graph, forest, seed_of_node, options)
        TopicSet.__init__(self, graph, None)
        self._notice = ""  # given when the topics are found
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
        return self.level(level, n_communities)

    def _cover_of(self, topics: list[Topic], level: int | None = None) -> Cover[Topic]:
        cover = super()._cover_of(topics, level)
        cover.positions = self._positions
        return cover

    def _positions(self) -> Array:
        return self.positions

    @property
    def has_fixed_topics(self) -> bool:
        """False after loading format 1, whose topics are found anew."""
        return not self._notice

    @cached_property
    def positions(self) -> Array:
        """The map: (x, y) in the unit square for each node, in the order of `graph.labels`."""
        from monc_gpu.atlas import layout, regions

        homes = [regions.homes(level, self.graph.n_nodes) for level in self.levels()]
        with parallel.limited(self.threads):
            return layout.positions(self.graph, homes)

    def _find_topics(self) -> Found:
        from monc_gpu.topics.search import find_topics

        if self._notice:
            warn(self._notice)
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
        """Writes one .npz file, atomically. It fixes the topics, their labels and the map."""
        with replacing(path) as draft:
            self.write_to(draft)

    def write_to(self, path: Path) -> None:
        with parallel.limited(self.threads):
            storage.write(storage.Stored(self, self._found, self.positions), path)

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


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`."""
    with parallel.limited(threads):
        exact, found, positions = storage.read(path)
    h = Hierarchy(exact.graph, exact.forest, exact.seed_of_node, exact.options)
    h.threads, h._known_topics = threads, found
    if positions is not None:
        h.positions = positions
    else:
        h._notice = (
            f"{path}: it was saved in format 1, which holds no topics. They are found anew, and may "
            "differ from those in its tables and report. Run or save it again to fix them."
        )
    return h


def load_topics(path: PathLike) -> TopicSet:
    """Faster than `load`, as the links and the growth are left packed."""
    graph, found = storage.read_topics(path)
    return TopicSet(graph, found) if found else load(path)
