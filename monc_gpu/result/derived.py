"""What is derived from a graph when it is first asked for: level 0, the other topics, and the map."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from monc_gpu import spreading
from monc_gpu.atlas import colours, layout
from monc_gpu.errors import warn
from monc_gpu.gpu.request import Request
from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.exact import Growth
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.topics import search
from monc_gpu.topics.earlier import Earlier
from monc_gpu.topics.lineage import trace
from monc_gpu.topics.naming import index_terms, name_topics
from monc_gpu.topics.topic import Found, Topic, in_core


@dataclass
class TopicSearch:
    """The search in two steps, each of which is taken once: level 0, and then all else."""

    graph: Graph
    request: Request = field(default_factory=Request)
    client: Any = None
    threads: int | None = None
    seeds: Sets | None = None  # if only some nodes were grown
    communities: int | None = None
    earlier: Earlier | None = None
    _finest: search.Finest | None = None
    _level_0: list[Topic] | None = None
    _found: Found | None = None

    def level_0(self) -> list[Topic]:
        """Its topics call for the second step when they are asked for something that needs it."""
        if self._level_0 is None:
            with self._machine():
                self._finest = finest = self._find_finest()
                topics = search.finest_topics(self.graph, finest) if finest else []
            for topic in topics:
                topic.postpone_ranking(self.named_topics)
            self._level_0 = topics
        return self._level_0

    def unnamed_topics(self) -> Found:
        with self._machine():
            finest = self._find_finest() if self._level_0 is None else self._finest
            return search.find_topics(self.graph, finest, self.communities)

    def named_topics(self) -> Found:
        if self._found is None:
            found = self.unnamed_topics()
            with self._machine():
                name_topics(self.graph, found.topics, index_terms(self.graph))
            if self.earlier:
                trace(found, self.earlier)
            found.complete(self._level_0 or [])
            self._found, self._finest = found, None
            warn_of_another_count(found, self.communities)
        return self._found

    def _find_finest(self) -> search.Finest | None:
        return search.find_finest(self.graph, self.request, self.seeds, self.earlier)

    @contextmanager
    def _machine(self) -> Iterator[None]:
        if (
            self.client is not None and self.client.status != "running"
        ):  # its workers had the backend
            self.request, self.client = Request(), None
        with parallel.limited(self.threads), spreading.on(self.client):
            yield


def own_seeds(growth: Growth) -> Sets | None:
    """The seeds of a run that has grown only some nodes."""
    return None if (growth.seed_of_node >= 0).all() else growth.forest.seeds


def warn_of_another_count(found: Found, asked: int | None) -> None:
    """Says why no level has the number of topics that was asked for."""
    counts = [len(in_core(level)) for level in found.levels] or [0]
    if asked is None or asked in counts:
        return
    if not found.levels:
        why = "no group of nodes is linked more than chance would explain"
    elif asked > counts[0]:
        why = f"the links tell no more than {counts[0]:,} apart, islands aside"
    else:
        why = (
            f"no link joins the {counts[-1]:,} topics of the broadest level, or not all nodes grew"
        )
    warn(f"There cannot be {asked:,} topics: {why}.")


def map_of(graph: Graph, found: Found, earlier: Earlier | None = None) -> Array:
    homes = [colours.homes(level, graph.n_nodes) for level in found.levels]
    return layout.positions(graph, homes, earlier.positions if earlier else None)
