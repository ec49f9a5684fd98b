"""The stages between a run's graph and its results."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from monc_gpu.api import GrowthOptions, PlannedGrowth, plan_growth
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.lineage import trace_lineage
from monc_gpu.describing.topic import Topic
from monc_gpu.errors import BackendError, MoncError, require, shorten, warn
from monc_gpu.growth.checkpoint import Checkpoint
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.growth.seeds.seeding import KINDS
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.node_lookup import find_node, label_of
from monc_gpu.result import derived
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_set import TopicSet
from monc_gpu.support.executors import parallel
from monc_gpu.support.executors.tasks import TaskGroup
from monc_gpu.topics.previous_run import PreviousRun
from monc_gpu.topics.search import find_finest_level, find_topics

from .options import RunOptions

Result = TypeVar("Result")
RECORDED = "citations years types repeats top_k min_weight max_citations weight".split()  # noqa: SIM905


class Seconds(dict[str, float]):
    """What each stage took."""

    def timed(self, stage: str, work: Callable[..., Result], *arguments: Any) -> Result:
        started = time.perf_counter()
        result = work(*arguments)
        self[stage] = self.get(stage, 0) + time.perf_counter() - started
        return result


def analyse(
    graph: Graph,
    o: RunOptions,
    tasks: TaskGroup,
    seconds: Seconds,
    client: Any = None,
    checkpoint: Path | None = None,
    earlier: PreviousRun | None = None,
) -> tuple[Hierarchy, Cover[Topic]]:
    """The hierarchy, whose growth and map may still be running among `tasks`, and the level for the tables.

    Growth is all compiled, so it fills the cores that the stages after level 0 leave free.
    """
    plan = _plan_growth(graph, o, client, checkpoint)
    grown = _grow(plan) if _growth_comes_first(o, client) else None
    seeds = derived.own_seeds(grown) if grown else None
    terms = tasks.submit(seconds.timed, "naming", index_terms, graph)
    with _pointing_to(checkpoint):
        finest = seconds.timed("topics", find_finest_level, graph, o.request, seeds, earlier)
    growth = tasks.submit(lambda: grown or _grow(plan))
    found = seconds.timed("topics", find_topics, graph, finest, o.communities)
    del finest
    positions = tasks.submit(seconds.timed, "map", derived.map_of, graph, found, earlier)
    seconds.timed("naming", label_topics, graph, found.topics, terms.take())
    if earlier:
        trace_lineage(found, earlier)
    derived.warn_of_another_count(found, o.communities)
    level = chosen_level(TopicSet(graph, found), o)

    def recorded_growth() -> Growth:
        positions.result()  # so that its time is known
        own, recorded = growth.result(), {name: getattr(o, name) for name in RECORDED}
        options = own.options | recorded | {"level": level.level}
        return replace(own, options=options, seconds=seconds | own.seconds)

    h = Hierarchy(graph, recorded_growth, None, found, positions.result)
    h.threads = parallel.thread_count()
    return h, level


def _grow(plan: PlannedGrowth) -> Growth:
    growth = plan()
    return replace(
        growth, forest=growth.forest._replace(k_in=np.zeros(0, np.int64))
    )  # no answer needs it


def _growth_comes_first(o: RunOptions, client: Any) -> bool:
    """The topics need the user's own seeds. A checkpoint that does not fit must be refused at once,
    and a failure of the cluster or the GPU must not cost the growth."""
    has_own_seeds = o.nodes is not None or o.seeds not in KINDS
    return has_own_seeds or o.resume or client is not None or o.backend == "cuda"


def _plan_growth(graph: Graph, o: RunOptions, client: Any, folder: Path | None) -> PlannedGrowth:
    seeds = _seeds_in(path, graph) if (path := file_of_seeds(o.seeds)) else o.seeds
    queries = [o.nodes] if isinstance(o.nodes, str) else o.nodes
    nodes = None if queries is None else [find_node(graph, query) for query in queries]
    wanted = GrowthOptions(seeds, nodes, o.ties, o.min_alpha, o.max_size, "weight", o.communities)
    checkpoint = Checkpoint(folder, o.checkpoint_every, o.resume) if folder else None
    return plan_growth(graph, wanted, o.request, client, checkpoint)


def chosen_level(h: TopicSet, o: RunOptions) -> Cover[Topic]:
    """The one for communities.csv."""
    try:
        return h.level(o.level) if o.communities is None else h.nearest_level(o.communities)
    except MoncError as error:  # the run's work is worth more than the choice of a level
        warn(f"{error} communities.csv holds the broadest.")
        return h.level(-1)


def file_of_seeds(seeds: Any) -> Path | None:
    return Path(seeds) if isinstance(seeds, str | os.PathLike) and seeds not in KINDS else None


def _seeds_in(path: Path, graph: Graph) -> list[list[Any]]:
    if not path.is_file():
        raise MoncError(f"--seeds {path}: this is no file, and none of {', '.join(KINDS)}.")
    sets = [sorted(seed) for seed in read_cover(path, "lines")]
    for number, seed in enumerate(sets, 1):
        for text in seed:
            if label_of(graph, text) is None:
                raise MoncError(
                    f"{path}, set {number}: the graph has no node {shorten(text)}. Remove it."
                )
    return [[label_of(graph, text) for text in seed] for seed in sets]


@contextmanager
def client_of(scheduler: Any) -> Iterator[Any]:
    """Connects to an address. The caller's own client, or None, is passed on."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise MoncError(
            f"{scheduler}: no Dask scheduler answers ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from None
    with client:
        yield client


@contextmanager
def _pointing_to(checkpoint: Path | None) -> Iterator[None]:
    try:
        yield
    except BackendError as error:
        if not (checkpoint and checkpoint.is_dir()):
            raise
        raise BackendError(
            f"{error} The hierarchy is grown, and is in {checkpoint}: add --resume to go on from "
            "there, with any backend."
        ) from error
