"""The stages of a run, from its graph to its described topics. Each is done when it is first asked for."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from monc_gpu.describing import labelling
from monc_gpu.describing import stages as describing
from monc_gpu.describing.earlier_run import EarlierRun, take_over_topics
from monc_gpu.describing.layout import tsne
from monc_gpu.describing.terms import Terms, extract_terms
from monc_gpu.describing.topic_table import TopicColumns, TopicTable
from monc_gpu.errors import warn
from monc_gpu.growth import plan as growing
from monc_gpu.growth.checkpoint import Checkpoint
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.result.storage import StoredRun
from monc_gpu.support import memory, parallel, progress
from monc_gpu.support.arrays import Array
from monc_gpu.support.cached import cached
from monc_gpu.support.gpu.resident import keep_on_device
from monc_gpu.support.options import BackendOptions, CommonOptions
from monc_gpu.topics import search
from monc_gpu.topics.results import RankedTopics

from .kept_stages import KeptStages
from .machine import Machine
from .options import RunOptions

LARGE = 200_000  # nodes
MANY_LINKS = 20_000_000


class Stages:
    """A stage takes the results of earlier ones, calls one package, and lets go of what only it needs."""

    def __init__(
        self,
        graph: Graph,
        options: RunOptions,
        machine: Machine,
        earlier: EarlierRun | None = None,
        checkpoint: Checkpoint | None = None,
        kept: KeptStages | None = None,
    ) -> None:
        self.graph, self._machine = graph, machine
        # The earlier run has been aligned, and need not be kept whole.
        self._options = options._replace(topics=replace(options.topics, previous=None))
        self._earlier, self._previous, self._checkpoint = (
            earlier,
            earlier and earlier.run,
            checkpoint,
        )
        self._kept = kept or KeptStages()
        self._given_growth: search.GivenGrowth | None = (
            None  # from the growth, until the topics take it
        )
        self.is_whole_run = False  # every stage will be asked for
        self.threads = options.common.threads or parallel.thread_count()
        self.seconds: dict[str, float] = {}  # of the stages that have run
        self.further_options: dict[str, Any] = {}  # that the result is to name

    def start(self) -> Stages:
        """Refuses what cannot be done, and chooses the backend.

        The growth is done at once if the topics need its seeds, or if it may be lost or refused: on a
        cluster, on a card that was asked for, or with a checkpoint of the user's. The topics and the map
        of an earlier run on the same links are taken over.
        """
        with parallel.limit_threads(self.threads):
            self._machine.decide(self.plan.n_seeds)
        growth, long_run = self._options.growth, self._options.long_run
        self._resolved = self.plan.options | {
            "weight": self._options.files.weight,
            "communities": self._options.topics.communities,
            "backend": "",
            "backend_reason": "",
            "threads": self.threads,
        }
        self._resolved |= {} if growth.grows_every_node else {"n_chosen": self.plan.n_seeds}
        earlier, communities = self._earlier, self._options.topics.communities
        if earlier and growth.grows_every_node and earlier.can_stand_for_a_search(communities):
            vars(self).update(topics=take_over_topics(earlier), positions=earlier.run.positions)
        is_at_risk = long_run.scheduler is not None or self._options.backend.backend == "cuda"
        if not growth.grows_every_node or is_at_risk or long_run.checkpoint or long_run.resume:
            _ = self.growth
        return self

    @cached
    def plan(self) -> growing.GrowthPlan:
        with self._running("seeding"):
            return growing.plan_growth(self.graph, self._options.growth)

    @cached
    def growth(self) -> Growth:
        plan, machine = self.plan, self._machine
        with self._running("seeding"):
            net = self.graph.in_fixed_point(warns=False)
        with keep_on_device(net):
            with self._running("seeding"):
                seeds = self._kept.get(
                    "seeds", self.graph, lambda: growing.seed_nodes(plan, net, machine)
                )
            with self._running("growth"):
                forest, seed_of_node = growing.grow_seeds(
                    plan, net, seeds, machine, self._checkpoint
                )
        is_awaited = not any(map(self.has_run, ("finest_level", "ranked", "topics")))
        if (
            is_awaited
            and self._grows_the_candidates
            and seeds.sets.sizes.max(initial=0) < search.BOUND
        ):
            self._given_growth = search.GivenGrowth(seeds, forest.bounded(search.BOUND), net.one)
        return Growth(
            forest._replace(k_in=np.zeros(0, np.int64)), seed_of_node
        )  # no answer needs it

    @cached_property
    def _grows_the_candidates(self) -> bool:
        """Whether the exact growth passes through all the sets from which the topics start."""
        own, bound = self._options.growth, self.plan.options["max_size"] or search.BOUND
        is_usual = own.grows_every_node and (own.seeds, own.ties, own.min_alpha) == (
            "auto",
            "first",
            0,
        )
        return is_usual and bound >= search.BOUND and not self.graph.is_weighted

    @cached
    def finest_level(self) -> search.FinestLevel | None:
        if self._grows_the_candidates and (
            self.is_whole_run or self.plan.options["max_size"] == search.BOUND
        ):
            _ = self.growth
        needs_seeds = self.has_run("growth") or not self._options.growth.grows_every_node
        own_seeds = self.growth.own_seeds if needs_seeds else None
        with self._running("topics"):
            self._machine.decide(self.graph.n_nodes)
            network, previous = search.rank_links(self.graph, self._previous, self._machine)

            def find() -> search.FinestCover | None:
                start = own_seeds or self._take_given_growth()
                return search.find_finest_cover(self.graph, network, start, previous, self._machine)

            cover = self._kept.get("finest level", self.graph, find)
            return cover and search.FinestLevel(network, *cover, previous)

    def _take_given_growth(self) -> search.GivenGrowth | None:
        if self.graph.is_weighted:
            return None
        growth, self._given_growth = self._given_growth, None
        return growth or search.grow_given_graph(self.graph, self._machine)

    @cached
    def finest_topics(self) -> TopicColumns:
        """What is known of level 0 before the other levels are."""
        finest = self.finest_level
        with self._running("topics"):
            return TopicColumns.of(finest and search.measure_finest_level(finest))

    @cached
    def ranked(self) -> RankedTopics:
        finest = None if self._kept.holds("topics") else self.finest_level

        def find() -> RankedTopics:
            return search.find_all_topics(
                finest or self.finest_level, self._options.topics.communities, self._machine
            )

        with self._running("topics"):
            ranked = self._kept.get("topics", self.graph, find)
        self._forget("finest_level")
        return ranked

    @cached
    def terms(self) -> Terms | None:
        with self._running("naming"):
            texts = labelling.list_texts(self.graph)
            return None if texts is None else self._machine.call(extract_terms, texts)

    @cached
    def topics(self) -> TopicTable:
        ranked, terms = self.ranked, None if self._kept.holds("labels") else self.terms

        def describe() -> TopicTable:
            return describing.describe_topics(
                self.graph, ranked, terms or self.terms, self._earlier
            )

        with self._running("naming"):
            topics = self._kept.get("labels", self.graph, describe)
            describing.warn_of_another_count(topics, self._options.topics.communities)
        self._forget("terms")
        return topics

    @cached
    def positions(self) -> Array:
        ranked = self.ranked

        def lay_out() -> Array:
            return self._machine.call(
                tsne.lay_out_nodes, describing.plan_map(self.graph, ranked, self._previous)
            )

        with self._running("map"):
            return self._kept.get("map", self.graph, lay_out)

    def prepare_naming(self) -> None:
        """Indexes the terms, which need not wait for the topics."""
        if not (self.has_run("topics") or self._kept.holds("labels")):
            _ = self.terms

    def grow_beside_topics(self) -> None:
        """Does the exact growth, unless the topics do that themselves or would share a card with it."""
        if not self._grows_the_candidates and self._machine.backend != "cuda":
            _ = self.growth

    @property
    def options(self) -> dict[str, Any]:
        """As they were resolved."""
        backend = {"backend": self._machine.backend, "backend_reason": self._machine.reason}
        return self._resolved | backend | self.further_options

    def end_run(self) -> None:
        """Lets go of the checkpoint and of whoever follows the progress, which the result must not hold."""
        self._kept, self._options = KeptStages(), self._options._replace(common=CommonOptions())

    def has_run(self, stage: str) -> bool:
        return stage in vars(self)

    def _forget(self, stage: str) -> None:
        vars(self).pop(stage, None)

    @contextmanager
    def _running(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        with (
            parallel.limit_threads(self.threads),
            progress.show_bars(
                bool(self._options.common.progress) and not self._options.common.quiet
            ),
            progress.stage("growth" if name == "seeding" else name),
        ):
            yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - started
        memory.release_free_memory(at_once=self.graph.n_nodes >= LARGE)


class StoredStages(Stages):
    """Those of a run that was saved. What its file lacks is worked out, after a `warning`."""

    def __init__(self, run: StoredRun, warning: str) -> None:
        super().__init__(run.graph, RunOptions(), Machine(BackendOptions()))
        self._stored_options, self._warning = run.options, warning
        self._grows_the_candidates = False
        stored = {"growth": run.growth, "topics": run.topics, "positions": run.positions}
        vars(self).update({stage: value for stage, value in stored.items() if value is not None})

    @property
    def options(self) -> dict[str, Any]:
        return self._stored_options | self.further_options

    @contextmanager
    def _running(self, name: str) -> Iterator[None]:
        if not self.seconds:
            warn(self._warning)
        with super()._running(name):
            yield
