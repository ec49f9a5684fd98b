"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.topic import Topic, TopicList
from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.growth.hierarchy.exact import ExactHierarchy, Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, is_integer
from monc_gpu.support.executors import parallel
from monc_gpu.support.lazy import Lazy
from monc_gpu.support.writing.atomic import PathLike, replacing

from . import storage
from .methods import methods
from .topic_hierarchy import TopicHierarchy

if TYPE_CHECKING:
    from .editing import Editor


class Hierarchy(ExactHierarchy, TopicHierarchy):
    """Every node's natural community at every resolution. Made by `run()`, `monc()` and `load()`."""

    def __init__(
        self,
        graph: Graph,
        growth: Lazy[Growth],
        topics: Lazy[TopicList],
        positions: Lazy[Array],
        finest_topics: Lazy[list[Topic]] | None = None,
        *,
        threads: int | None = None,
        made_by: str | None = None,
        has_fixed_topics: bool = True,
        evolution: Evolution | None = None,
    ) -> None:
        """`finest_topics` gives level 0 with less work than `topics` does."""
        super().__init__(graph, growth)
        TopicHierarchy.__init__(self, graph, topics)
        self._positions, self._finest_topics = positions, finest_topics
        self.threads = threads  # for writing the result; None is all cores
        self.made_by = made_by  # the program, after load()
        self.last_evolution = evolution  # it is saved, and shown in the report
        self.has_fixed_topics = has_fixed_topics  # False for format 1, whose topics are found anew

    def cover(
        self,
        alpha: float | None = None,
        *,
        partial: bool = False,
        level: int | str | None = None,
        n_communities: int | None = None,
    ) -> Cover[Any]:
        """The best flat cover, which is level 0, or the one that a single argument chooses.

        Args:
            alpha: The exact, distinct communities at this resolution, largest first.
            partial: Leave out those beyond the run's bound, instead of raising an error.
            level: A position in `levels()`: 0 or "fine" is the finest, -1 or "broad" the broadest,
                and "best" the one that the links support best.
            n_communities: The level whose number of topics, islands aside, is nearest to this.
        """
        if sum(choice is not None for choice in (alpha, level, n_communities)) > 1:
            raise MoncError("Give only one of alpha, level and n_communities.")
        if alpha is not None:
            return self.cover_at(alpha, partial)
        is_finest = level is None or (level == 0 if is_integer(level) else str(level) == "fine")
        if (
            is_finest
            and n_communities is None
            and self._finest_topics
            and not self.topic_list.is_known
        ):
            topics = self._finest_topics()
            return self._cover_of(topics, 0 if topics else None)
        return self.level(level, n_communities)

    def _cover_of(self, topics: list[Topic], level: int | None = None) -> Cover[Topic]:
        cover = super()._cover_of(topics, level)
        cover.positions = partial(getattr, self, "positions")
        return cover

    @property
    def positions(self) -> Array:
        """The map: (x, y) in the unit square for each node, in the order of `graph.labels`."""
        return self._positions()

    @positions.setter
    def positions(self, positions: Array) -> None:
        self._positions = Lazy.of(positions)

    def merge(self, *topics: int | str, level: int | str | None = None) -> Topic:
        """Joins topics, given by their ids or as "T3" and "T3.1" by their numbers, into a new one.

        It takes their place in every level that holds them all, or only from `level` upwards.
        """
        ids = [self.topic(topic).id for topic in topics]
        chosen = None if level is None else self.level(level).level
        return self._edit(lambda editor: editor.merge(ids, chosen))[0]

    def split(self, topic: int | str, parts: int = 2) -> list[Topic]:
        """Divides a topic along its sub-topics or, at level 0, along its links. Returns the parts."""
        id = self.topic(topic).id
        return self._edit(lambda editor: editor.split(id, parts))

    def _edit(self, change: Callable[[Editor], TopicList]) -> list[Topic]:
        from .editing import Editor

        with parallel.limit_threads(self.threads):
            edited = change(Editor(self.graph, self.grow(), self.topic_list()))
        self.topic_list = Lazy.of(edited)
        return edited.topics[-edited.edits[-1].n_made :]

    def undo(self) -> None:
        """Takes back the last merger or split."""
        from .editing import undo_last_edit

        self.topic_list = Lazy.of(undo_last_edit(self.topic_list()))

    def evolution(
        self, periods: int | Iterable[int] | None = None, *, communities: int | None = None
    ) -> Evolution:
        """Finds each period's own topics, and links them by the literature that they share.

        Args:
            periods: The first years of the later periods, or a number of periods of about equal size.
            communities: The number of topics in each period. By default it is that of its overview.
                A sub-topic that is born in a period stands beside them.
        """
        from .periods import trace_evolution

        with parallel.limit_threads(self.threads):
            self.last_evolution = trace_evolution(self.graph, periods, communities)
        return self.last_evolution

    def compute_all(self) -> Hierarchy:
        """Works out every part that is still to be done, and returns the hierarchy."""
        for part in (self._growth, self.topic_list, self._positions):
            part()
        return self

    def methods(self) -> str:
        """A paragraph on this run for a paper, with its counts, options, version and citation."""
        return methods(self, self.options, self.made_by, self.last_evolution)

    def save(self, path: PathLike) -> None:
        """Writes one .npz file, atomically. It fixes the topics, their labels and the map."""
        with replacing(path) as draft:
            self.write_to(draft)

    def write_to(self, path: Path, packed_graph: storage.Packed | None = None) -> None:
        with parallel.limit_threads(self.threads):
            parts = (
                self.grow(),
                self.topic_list(),
                self.positions,
                self.made_by,
                self.last_evolution,
            )
            storage.write(storage.StoredRun(self.graph, *parts), path, packed_graph)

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
