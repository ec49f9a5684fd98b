"""What is derived from a graph when it is first asked for: level 0, the other topics, and the map."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.layout import colours, tsne
from monc_gpu.describing.lineage import trace_lineage
from monc_gpu.describing.topic import Topic, TopicList, without_islands
from monc_gpu.errors import warn
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import executor, parallel
from monc_gpu.support.gpu.hardware import Hardware
from monc_gpu.topics import search
from monc_gpu.topics.previous_run import PreviousRun


@dataclass
class TopicSearch:
    """The search in two steps, each of which is taken once: level 0, and then all else."""

    graph: Graph
    request: Hardware = field(default_factory=Hardware)
    client: Any = None
    threads: int | None = None
    seeds: Sets | None = None  # if only some nodes were grown
    communities: int | None = None
    earlier: PreviousRun | None = None
    _finest: search.FinestLevel | None = None
    _level_0: list[Topic] | None = None
    _found: TopicList | None = None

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

    def unnamed_topics(self) -> TopicList:
        with self._machine():
            finest = self._find_finest() if self._level_0 is None else self._finest
            return search.find_topics(self.graph, finest, self.communities)

    def named_topics(self) -> TopicList:
        if self._found is None:
            found = self.unnamed_topics()
            with self._machine():
                label_topics(self.graph, found.topics, index_terms(self.graph))
            if self.earlier:
                trace_lineage(found, self.earlier)
            found.complete(self._level_0 or [])
            self._found, self._finest = found, None
            warn_of_another_count(found, self.communities)
        return self._found

    def _find_finest(self) -> search.FinestLevel | None:
        return search.find_finest_level(self.graph, self.request, self.seeds, self.earlier)

    @contextmanager
    def _machine(self) -> Iterator[None]:
        if (
            self.client is not None and self.client.status != "running"
        ):  # its workers had the backend
            self.request, self.client = Hardware(), None
        with parallel.limit_threads(self.threads), executor.on(self.client):
            yield


def own_seeds(growth: Growth) -> Sets | None:
    """The seeds of a run that has grown only some nodes."""
    return None if (growth.seed_of_node >= 0).all() else growth.forest.seeds


def warn_of_another_count(found: TopicList, asked: int | None) -> None:
    """Says why no level has the number of topics that was asked for."""
    counts = [len(without_islands(level)) for level in found.levels] or [0]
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


def map_of(graph: Graph, found: TopicList, earlier: PreviousRun | None = None) -> Array:
    homes = [colours.main_topics(level, graph.n_nodes) for level in found.levels]
    return tsne.lay_out_nodes(graph, homes, earlier.positions if earlier else None)
