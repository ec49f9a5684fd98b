"""The exact growth of a whole graph: its options, its bound, and its two steps."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.networks.fixed_point import TIE, FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.options import SEED_KINDS, GrowthOptions
from monc_gpu.support.work import Runner

from .checkpoint import Checkpoint
from .hierarchy.exact import Growth
from .job import STEP_WORK, Rules
from .run import check_growth, grow_forest, make_job
from .seeds.seeding import Seeding, find_seeds, resolve_kind, use_given_seeds

UNBOUNDED_NODES = 5_000
AUTO_SIZES = 200, 2_000
AUTO_WORK = 1.6e10  # link entries; with it, a default run takes seconds to a minute a core


class GrowthPlan(NamedTuple):
    """A growth that has been found possible, and is still to be done."""

    graph: Graph
    start: Array | Sets  # the nodes that need a seed, or the user's own seeds
    n_seeds: int  # at most
    rules: Rules
    options: dict[str, Any]  # as the result reports them


def plan_growth(graph: Graph, options: GrowthOptions) -> GrowthPlan:
    """Refuses what cannot be grown, and resolves each `auto`."""
    start, size = _find_start(graph, options), options.max_size
    bound = auto_max_size(graph) if isinstance(size, str) else size and int(size)
    rules = make_rules(graph, bound, options.ties, options.min_alpha)
    n_seeds = start.n_sets if isinstance(start, Sets) else len(start)
    check_growth(graph, n_seeds, rules)
    net = graph.in_fixed_point()
    resolved = {
        "seeds": "given" if isinstance(start, Sets) else resolve_kind(net, options.seeds, start),
        "ties": options.ties,
        "min_alpha": float(options.min_alpha),
        "max_size": bound,
    }
    return GrowthPlan(graph, start, n_seeds, rules, resolved)


def _find_start(graph: Graph, options: GrowthOptions) -> Array | Sets:
    seeds = options.seeds
    if seeds not in SEED_KINDS if isinstance(seeds, str) else not isinstance(seeds, Iterable):
        kinds = ", ".join(map(repr, SEED_KINDS))
        raise MoncError(f"seeds must be {kinds} or a list of node sets, not {shorten(seeds)}.")
    if options.grows_every_node:
        return np.arange(graph.n_nodes, dtype=np.int32)
    if isinstance(seeds, str):
        return _find_positions(graph, options.nodes, "nodes")
    if options.nodes is not None:
        raise MoncError("Give either nodes= or your own seed sets, not both.")
    return Sets.of(_find_positions(graph, seed, "Each seed") for seed in seeds)


def seed_nodes(plan: GrowthPlan, net: FixedPointGraph, runner: Runner) -> Seeding:
    if isinstance(plan.start, Sets):
        return use_given_seeds(net, plan.start)
    return find_seeds(plan.graph, net, plan.options["seeds"], plan.start, runner)


def grow_seeds(
    plan: GrowthPlan,
    net: FixedPointGraph,
    seeds: Seeding,
    runner: Runner,
    checkpoint: Checkpoint | None,
) -> Growth:
    return Growth(
        grow_forest(make_job(plan.graph, net, seeds.sets, plan.rules), runner, checkpoint),
        seeds.of_node,
    )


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
