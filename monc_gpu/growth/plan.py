"""The exact growth of a whole graph: its options, its bound, and its two steps."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.networks.fixed_point import TIE, FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, is_integer
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu.resident import keep_on_device
from monc_gpu.support.hardware import Hardware

from . import budget
from .checkpoint import Checkpoint
from .hierarchy.exact import Growth
from .job import STEP_WORK, Rules
from .run import grow_forest, make_job
from .seeds.seeding import KINDS, find_seeds, use_given_seeds

UNBOUNDED_NODES = 5_000
AUTO_SIZES = 200, 2_000
AUTO_WORK = 1.6e10  # link entries; with it, a default run takes seconds to a minute a core


@dataclass(frozen=True)
class GrowthOptions:
    """`monc()` describes them."""

    seeds: Any = "auto"
    nodes: Iterable[Any] | None = None
    ties: str = "first"
    min_alpha: float = 0.0
    max_size: int | str | None = "auto"

    def __post_init__(self) -> None:
        seeds, alpha, size = self.seeds, self.min_alpha, self.max_size
        if seeds not in KINDS if isinstance(seeds, str) else not isinstance(seeds, Iterable):
            kinds = ", ".join(map(repr, KINDS))
            raise MoncError(f"seeds must be {kinds} or a list of node sets, not {shorten(seeds)}.")
        if self.nodes is not None and not isinstance(seeds, str):
            raise MoncError("Give either nodes= or your own seed sets, not both.")
        if self.ties not in ("first", "all"):
            raise MoncError(f"ties must be 'first' or 'all', not {shorten(self.ties)}.")
        if not isinstance(alpha, int | float | np.number) or not 0 <= alpha < math.inf:
            raise MoncError(f"min_alpha must be a number of at least 0, not {shorten(alpha)}.")
        if not (size >= 1 if is_integer(size) else size in (None, "auto")):  # type: ignore[operator]
            raise MoncError(
                f"max_size must be a whole number of at least 1, 'auto' or None, not {shorten(size)}."
            )

    @property
    def grows_every_node(self) -> bool:
        return self.nodes is None and isinstance(self.seeds, str)


@dataclass(frozen=True)
class GrowthPlan:
    """A growth that has been found possible, and is still to be done."""

    graph: Graph
    net: FixedPointGraph
    start: Array | Sets  # the nodes that need a seed, or the user's own seeds
    rules: Rules
    options: dict[str, Any]  # as the result reports them
    hardware: Hardware
    checkpoint: Checkpoint | None


def plan_growth(
    graph: Graph,
    options: GrowthOptions,
    hardware: Hardware,
    checkpoint: Checkpoint | None = None,
    **reported: Any,
) -> GrowthPlan:
    """Refuses at once what cannot be grown. `reported` are further options for the result to name."""
    start: Array | Sets = np.arange(graph.n_nodes, dtype=np.int32)
    if not isinstance(options.seeds, str):
        start = Sets.of(_find_positions(graph, seed, "Each seed") for seed in options.seeds)
    elif options.nodes is not None:
        start = _find_positions(graph, options.nodes, "nodes")
    size = options.max_size
    bound = auto_max_size(graph) if isinstance(size, str) else size and int(size)
    rules = make_rules(graph, bound, options.ties, options.min_alpha)
    n_seeds = start.n_sets if isinstance(start, Sets) else len(start)
    budget.check_growth(graph, n_seeds, rules)
    resolved = {
        "seeds": options.seeds,
        "ties": options.ties,
        "min_alpha": float(options.min_alpha),
        "max_size": bound,
        **reported,
        "backend": hardware.backend,
        "backend_reason": "",
        "threads": parallel.thread_count(),
    }
    if options.nodes is not None or isinstance(start, Sets):
        resolved["n_chosen"] = n_seeds
    return GrowthPlan(graph, graph.in_fixed_point(), start, rules, resolved, hardware, checkpoint)


def grow_hierarchy(plan: GrowthPlan) -> Growth:
    """Finds the seeds, and grows each as far as the plan allows."""
    graph, net, hardware, started = plan.graph, plan.net, plan.hardware, time.perf_counter()
    with parallel.limit_threads(plan.options["threads"]), keep_on_device(net):
        if isinstance(plan.start, Sets):
            seeds = use_given_seeds(net, plan.start)
        else:
            seeds = find_seeds(graph, net, plan.options["seeds"], plan.start, hardware)
        seeded = time.perf_counter()
        job = make_job(graph, net, seeds.sets, plan.rules)
        forest, backend, reason = grow_forest(job, hardware, plan.checkpoint)
    resolved = {"seeds": seeds.kind, "backend": backend, "backend_reason": reason}
    seconds = {"seeding": seeded - started, "growth": time.perf_counter() - seeded}
    return Growth(forest, seeds.of_node, plan.options | resolved, seconds)


def make_rules(graph: Graph, bound: int | None, ties: str = "first", min_alpha: float = 0) -> Rules:
    return Rules(ties == "all", min_alpha * (1 - TIE), min(bound or 2**31, graph.n_nodes + 1))


def auto_max_size(graph: Graph) -> int | None:
    """No bound on a small graph; else the size, in hundreds, that a fixed amount of work allows."""
    if graph.n_nodes <= UNBOUNDED_NODES:
        return None
    affordable = AUTO_WORK / (2 * graph.n_edges + STEP_WORK * graph.n_nodes)
    return min(max(100 * round(affordable / 100), AUTO_SIZES[0]), AUTO_SIZES[1])


def _find_positions(graph: Graph, nodes: Any, name: str) -> Array:
    if isinstance(nodes, Iterable) and not isinstance(nodes, str):
        positions = np.array(sorted({graph.index(node) for node in nodes}), np.int32)
        if len(positions):
            return positions
    raise MoncError(f"{name} must be a set or list of at least one node, not {shorten(nodes)}.")
