"""The order in which a run grows the hierarchy, finds the topics, and labels and maps them.

Growth is all compiled and the end of the search is much Python, so side by side they fill the cores.
That is possible where the topics come from a derived graph, and need not wait for the hierarchy.
"""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from monc_gpu.api import monc, rules_of
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.errors import BackendError, MoncError, shorten
from monc_gpu.graph.graph import Graph
from monc_gpu.growth import backends, budget
from monc_gpu.result import derived
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.seeds import KINDS
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.topics.naming import name_topics
from monc_gpu.topics.topic import Found

from .inputs import find_node, label_of

TOPICS_FIRST_FROM = 200_000  # nodes; the search beside the growth would take too much memory


def grown_with_topics(graph: Graph, args: Namespace, client: Any) -> Hierarchy:
    seconds: dict[str, float] = {}

    @contextmanager
    def timed(stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        seconds[stage] = seconds.get(stage, 0) + time.perf_counter() - started

    def grown() -> Hierarchy:
        return monc(
            graph,
            seeds=args.seeds if args.seeds in KINDS else _own_seeds(graph, args.seeds),
            nodes=args.nodes and [find_node(graph, query) for query in args.nodes],
            ties=args.ties,
            min_alpha=args.min_alpha,
            max_size=args.max_size,
            backend=args.backend,
            device=args.device,
            device_memory=args.device_memory,
            client=client,
            checkpoint=Path(args.output, "checkpoint"),
            checkpoint_every=args.checkpoint_every,
            resume=args.resume,
        )

    def described(topics: Found | Callable[[], Found]) -> tuple[Found, Array]:
        with timed("topics"):
            found = topics if isinstance(topics, Found) else topics()
            name_topics(graph, found.topics)
            for t in found.topics:
                _ = (
                    t.top_authors,
                    t.top_sources,
                    t.most_cited,
                    t.overlaps,
                    t.papers_by_year,
                    t.trend,
                )
        with timed("map"):
            return found, derived.map_of(graph, found)

    tasks: list[Callable[[], Any]] = [grown]
    if (
        args.seeds in KINDS
        and not args.nodes
        and not client
        and backends.stays_on_the_cpu(args.backend)
    ):
        rules = rules_of(graph, args.ties, args.min_alpha, args.max_size)[1]
        budget.check_growth(graph.fixed_point, graph.n_nodes, rules)  # a refusal must not wait
        large = graph.n_nodes >= TOPICS_FIRST_FROM
        if large:
            del graph.fixed_point  # made again later, so that the topics have its memory
        with timed("topics"):
            finish = derived.topics_begun(graph, backends.Request(args.backend))
            if finish:
                tasks.append(partial(described, finish() if large else finish))
        del finish
    h: Hierarchy
    h, *others = parallel.together(*tasks)
    if not others:
        with timed("topics"), _pointing_to(Path(args.output, "checkpoint")):
            last = derived.topics_of(h, h.request, client)
        others = [described(last)]
    h.adopt(*others[0])
    del graph.fixed_point  # writing needs its memory
    h.seconds |= seconds
    return h


@contextmanager
def _pointing_to(checkpoint: Path) -> Iterator[None]:
    try:
        yield
    except BackendError as error:
        if not checkpoint.is_dir():
            raise
        raise BackendError(
            f"{error} The hierarchy is grown, and is in {checkpoint}: add --resume to go on from "
            "there, with any backend."
        ) from error


def _own_seeds(graph: Graph, path: str) -> list[list[Any]]:
    if not Path(path).is_file():
        raise MoncError(f"--seeds {path}: this is no file, and none of {', '.join(KINDS)}.")
    sets = [sorted(seed) for seed in read_cover(path, "lines")]
    for number, seed in enumerate(sets, 1):
        for text in seed:
            if label_of(graph, text) is None:
                raise MoncError(
                    f"{path}, set {number}: the graph has no node {shorten(text)}. Remove it."
                )
    return [[label_of(graph, text) for text in seed] for seed in sets]
