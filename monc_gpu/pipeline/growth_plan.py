"""From the options of a run to the plan of its exact growth. Seeds and nodes may be given as text."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.growth.plan import GrowthOptions, GrowthPlan, grow_hierarchy, plan_growth
from monc_gpu.growth.seeds.seeding import KINDS
from monc_gpu.inputs.cover_files import read_cover
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.node_lookup import find_node, label_of
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.lazy import Lazy

from .options import RunOptions
from .resuming import RunCheckpoint


def prepare_growth(
    graph: Graph, options: RunOptions, hardware: Hardware, checkpoint: RunCheckpoint
) -> Lazy[Growth]:
    """Checks the options at once. The growth itself is done when the result is called."""
    seeds = _read_seeds(path, graph) if (path := options.seed_file) else options.seeds
    queries = [options.nodes] if isinstance(options.nodes, str) else options.nodes
    nodes = None if queries is None else [find_node(graph, query) for query in queries]
    wanted = GrowthOptions(seeds, nodes, options.ties, options.min_alpha, options.max_size)
    reported = {
        "weight": options.weight,
        "communities": options.communities and int(options.communities),
    }
    plan = plan_growth(graph, wanted, hardware, checkpoint.for_growth(), **reported)
    return Lazy(partial(_grow_exact_hierarchy, plan, options))


def _grow_exact_hierarchy(plan: GrowthPlan, options: RunOptions) -> Growth:
    growth = grow_hierarchy(plan)
    forest = growth.forest._replace(k_in=np.zeros(0, np.int64))  # no answer needs it
    return replace(growth, forest=forest, options=growth.options | options.reported())


def must_grow_first(options: RunOptions, hardware: Hardware) -> bool:
    """Whether the exact growth must come before the topics.

    The topics need the user's own seeds. A checkpoint that does not fit must be refused at once, and
    a failure of the cluster or the GPU must not cost the growth.
    """
    has_own_seeds = options.nodes is not None or options.seeds not in KINDS
    may_fail = hardware.client is not None or hardware.backend == "cuda"
    return has_own_seeds or options.resume or may_fail


def _read_seeds(path: Path, graph: Graph) -> list[list[Any]]:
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
