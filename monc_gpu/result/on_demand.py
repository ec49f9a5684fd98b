"""The topics and the map of a `Hierarchy` whose stages run only when an answer needs them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from monc_gpu.describing.labelling import index_terms
from monc_gpu.describing.stages import (
    describe_topics,
    lay_out_map,
    make_topics,
    warn_of_another_count,
)
from monc_gpu.describing.topic import Topic, TopicList
from monc_gpu.errors import warn
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu.resident import keep_on_device
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.lazy import Lazy
from monc_gpu.topics import search
from monc_gpu.topics.previous_run import PreviousRun
from monc_gpu.topics.results import RankedTopics

Value = TypeVar("Value")


class OnDemand:
    """Each stage runs at most once, on as many threads as were allowed when this was made."""

    def __init__(
        self,
        graph: Graph,
        hardware: Hardware,
        own_seeds: Sets | None,
        n_communities: int | None = None,
        previous: PreviousRun | None = None,
        warning: str = "",
    ) -> None:
        """The `warning` is given when the search begins."""
        self._graph, self._hardware, self._own_seeds = graph, hardware, own_seeds
        self._n_communities, self._previous, self._warning = n_communities, previous, warning
        self._threads = parallel.thread_count()
        self._finest = self._stage(self._find_finest_level)
        self.ranked = self._stage(self._find_all_topics)
        self.finest_topics = self._stage(self._make_finest_topics)
        self.topics = self._stage(self._describe_topics)
        self.positions = self._stage(self._lay_out_map)

    def _stage(self, method: Callable[[], Value]) -> Lazy[Value]:
        return Lazy(partial(self._run, method))

    def _run(self, method: Callable[[], Value]) -> Value:
        if (client := self._hardware.client) is not None and client.status != "running":
            self._hardware = Hardware()  # the backend that was asked for was that of its workers
        with parallel.limit_threads(self._threads):
            return method()

    def _find_finest_level(self) -> search.FinestLevel | None:
        if self._warning:
            warn(self._warning)
        graph, hardware = self._graph, self._hardware
        network = build_ranked_network(graph, hardware)
        with keep_on_device(network.net):
            candidates = search.grow_candidates(network, self._own_seeds, hardware)
            return search.find_finest_level(graph, network, candidates, self._previous, hardware)

    def _make_finest_topics(self) -> list[Topic]:
        """They call for the other topics when they are asked for something that needs those."""
        finest = self._finest()
        topics = make_topics(self._graph, finest and search.measure_finest_level(finest))
        for topic in topics:
            topic.postpone_ranking(self.topics)
        return topics

    def _find_all_topics(self) -> RankedTopics:
        return search.find_all_topics(self._finest(), self._n_communities, self._hardware)

    def _describe_topics(self) -> TopicList:
        terms = index_terms(self._graph, self._hardware)
        topics = describe_topics(self._graph, self.ranked(), terms, self._previous)
        topics.complete(self.finest_topics() if self.finest_topics.is_known else [])
        self._finest = Lazy.of(None)  # frees the ranked network
        warn_of_another_count(topics, self._n_communities)
        return topics

    def _lay_out_map(self) -> Array:
        return lay_out_map(self._graph, self.ranked(), self._previous, self._hardware)
