"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monc_gpu.describing.topic import Topic, TopicList
from monc_gpu.errors import MoncError, warn
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.growth.hierarchy.exact import ExactHierarchy, Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, is_integer
from monc_gpu.support.executors import parallel
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.topics.previous_run import PreviousRun

from . import storage
from .methods import methods
from .topic_set import TopicSet

if TYPE_CHECKING:
    from .derived import TopicSearch


class Hierarchy(ExactHierarchy, TopicSet):
    """Every node's natural community at every resolution. Made by `monc()` and `load()`."""

    def __init__(
        self,
        graph: Graph,
        growth: Growth | Callable[[], Growth],
        search: TopicSearch | None = None,
        found: TopicList | None = None,
        positions: Array | Callable[[], Array] | None = None,
    ) -> None:
        """Topics and a map that are not given are made when they are first asked for."""
        super().__init__(graph, growth)
        TopicSet.__init__(self, graph, found)
        self._search, self._map = search, positions
        self._notice = ""  # given when the topics are found
        self.threads: int | None = None  # for what is computed on demand; None: all cores
        self.made_by: str | None = None  # the program, after load()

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
        is_finest = n_communities is None and (level is None or (is_integer(level) and level == 0))
        if self._known_topics is None and (
            is_finest or (isinstance(level, str) and level == "fine")
        ):
            topics = self.topic_search.level_0()
            return self._cover_of(topics, 0 if topics else None)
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

    @property
    def positions(self) -> Array:
        """The map: (x, y) in the unit square for each node, in the order of `graph.labels`."""
        from .derived import map_of

        known = self._map
        if known is None:
            with parallel.limit_threads(self.threads):
                known = map_of(self.graph, self._found, self.topic_search.earlier)
        self._map = known = known() if callable(known) else known
        return known

    @positions.setter
    def positions(self, positions: Array) -> None:
        self._map = positions

    @property
    def topic_search(self) -> TopicSearch:
        """For a run that was stored without its topics, it is set up here."""
        from .derived import TopicSearch, own_seeds

        if self._search is None:
            warn(self._notice)
            self._search = TopicSearch(
                self.graph, threads=self.threads, seeds=own_seeds(self.grow())
            )
        return self._search

    def _find_topics(self) -> TopicList:
        return self.topic_search.named_topics()

    def methods(self) -> str:
        """A paragraph on this run for a paper, with its counts, options, version and citation."""
        return methods(self, self.options, self.made_by)

    def as_earlier(self, graph: Graph, name: str) -> PreviousRun:
        """This run, for one on `graph` to continue."""
        from .alignment import align_previous_run

        return align_previous_run(graph, name, self.graph, self._found, self.positions)

    def save(self, path: PathLike) -> None:
        """Writes one .npz file, atomically. It fixes the topics, their labels and the map."""
        with replacing(path) as draft:
            self.write_to(draft)

    def write_to(self, path: Path, packed_graph: storage.Packed | None = None) -> None:
        with parallel.limit_threads(self.threads):
            stored = storage.Stored(self, self._found, self.positions, self.made_by)
            storage.write(stored, path, packed_graph)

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
    with parallel.limit_threads(threads):
        exact, found, positions, made_by = storage.read(path)
    h = Hierarchy(exact.graph, exact.grow(), None, found, positions)
    h.threads, h.made_by = threads, made_by if found else None
    if not found:
        h._notice = (
            f"{path}: it was saved in format 1, which holds no topics. They are found anew, and may "
            "differ from those in its tables and report. Run or save it again to fix them."
        )
    return h


def earlier_run(previous: Hierarchy | PathLike) -> Callable[[Graph], PreviousRun]:
    """Opens it at once, and gives the function that lays it over the graph of a new run."""
    if isinstance(previous, Hierarchy):
        return partial(previous.as_earlier, name="the earlier run")
    if not isinstance(previous, str | os.PathLike):
        raise MoncError("previous must be the folder of a run, a saved .npz, or a Hierarchy.")
    path = Path(previous).expanduser()
    return partial(load(path).as_earlier, name=path.resolve().name)


def load_topics(path: PathLike) -> TopicSet:
    """Faster than `load`, as the links and the growth are left packed."""
    graph, found = storage.read_topics(path)
    return TopicSet(graph, found) if found else load(path)
