"""The stages between a run's graph and its results."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from monc_gpu.api import monc, rules_of
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.errors import BackendError, MoncError, require, shorten, warn
from monc_gpu.graph.finding import find_node, label_of
from monc_gpu.graph.graph import Graph
from monc_gpu.growth import budget
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.result import derived
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.seeds import KINDS
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.topics.earlier import Earlier
from monc_gpu.topics.lineage import trace
from monc_gpu.topics.naming import name_topics
from monc_gpu.topics.topic import Found, Topic

from .options import RunOptions

TOPICS_FIRST_FROM = 200_000  # nodes; two growths at once would take too much memory


class Seconds(dict[str, float]):
    """What each stage took."""

    @contextmanager
    def of(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self[stage] = time.perf_counter() - started


def grown_and_described(
    graph: Graph,
    o: RunOptions,
    client: Any,
    checkpoint: Path | None,
    seconds: Seconds,
    earlier: Earlier | None = None,
) -> Hierarchy:
    """The hierarchy, with its topics and their map.

    Growth is all compiled and the topics are partly Python, so side by side they fill the cores.
    """
    grow = partial(_grown, graph, o, client, checkpoint)
    search = derived.TopicSearch(graph, o.request, client, None, None, o.communities, earlier)
    describe = partial(_described, search, seconds)
    if not _topics_stand_alone(o, client):
        h = grow()
        search.seeds = derived.own_seeds(h.grow())
        with _pointing_to(checkpoint):
            found, positions = describe()
    elif graph.n_nodes >= TOPICS_FIRST_FROM:
        rules = rules_of(graph, o.ties, o.min_alpha, o.max_size)[1]
        budget.check_growth(graph, graph.n_nodes, rules)  # a refusal must not wait for the topics
        found, positions = describe()
        h = grow()
    else:
        both: list[Any] = parallel.together(grow, describe)
        h, (found, positions) = both
    derived.warn_of_another_count(found, o.communities)
    h.adopt(found, positions)
    h.grow().seconds = seconds | h.seconds
    return h


def _topics_stand_alone(o: RunOptions, client: Any) -> bool:
    """Whether they need neither the hierarchy's seeds, nor a cluster or a GPU whose failure must not cost it."""
    return o.nodes is None and o.seeds in KINDS and client is None and o.backend != "cuda"


def _grown(graph: Graph, o: RunOptions, client: Any, checkpoint: Path | None) -> Hierarchy:
    seeds: Any = _seeds_in(path, graph) if (path := file_of_seeds(o.seeds)) else o.seeds
    queries = [o.nodes] if isinstance(o.nodes, str) else o.nodes
    h = monc(
        graph,
        seeds=seeds,
        nodes=None if queries is None else [find_node(graph, query) for query in queries],
        ties=o.ties,
        min_alpha=o.min_alpha,
        max_size=o.max_size,
        communities=o.communities,
        backend=o.backend,
        device=o.device,
        device_memory=o.device_memory,
        client=client,
        checkpoint=checkpoint,
        checkpoint_every=o.checkpoint_every,
        resume=o.resume,
    )
    h.grow()
    return h


def _described(search: derived.TopicSearch, seconds: Seconds) -> tuple[Found, Array]:
    graph, earlier = search.graph, search.earlier
    with seconds.of("topics"):
        found = search.unnamed_topics()

    def name() -> None:
        with seconds.of("naming"):
            parallel.together(partial(name_topics, graph, found.topics), found.work_out_facts)

    def draw() -> Array:
        with seconds.of("map"):
            return derived.map_of(graph, found, earlier)

    both: list[Any] = parallel.together(draw, name)
    if earlier:
        trace(found, earlier)
    return found, both[0]


def chosen_level(h: Hierarchy, o: RunOptions) -> Cover[Topic]:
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
