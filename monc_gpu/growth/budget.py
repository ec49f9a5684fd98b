"""Refuses growth early if its sets would not fit in memory."""

from __future__ import annotations

import numpy as np

from monc_gpu.errors import TooLargeError
from monc_gpu.networks.graph import Graph
from monc_gpu.support import memory
from monc_gpu.support.memory import format_bytes

from .job import Rules

STATE_BYTES = 52  # a row in the paths and in the forest, and its share of the marks
UNMERGED_SHARE = 0.2  # of seeds x bound; measured shares are in docs/scaling.md


def check_growth(graph: Graph, n_seeds: int, rules: Rules) -> None:
    """Refuses growth whose estimated number of sets does not fit."""
    graph_bytes = 40 * graph.n_edges + 100 * graph.n_nodes
    per_size = n_seeds * UNMERGED_SHARE * STATE_BYTES
    size: float = min(rules.max_size, graph.n_nodes)
    if per_size * size < 1e8 or rules.min_alpha >= 1:  # a high min_alpha stops paths early
        return
    room = memory.total_memory() - graph_bytes
    if per_size * size > room:
        size = float(np.minimum(_component_sizes(graph), size).mean())
    if per_size * size > room:
        raise too_many_sets(per_size * size / STATE_BYTES, room, room / per_size)


def too_many_sets(states: float, room: float, size_that_fits: float) -> TooLargeError:
    return TooLargeError(
        f"This run would pass through about {states:,.0f} sets and need "
        f"{format_bytes(states * STATE_BYTES)}, but there is room for {format_bytes(max(room, 0))}. Use "
        f"--max-size {max(int(size_that_fits / 2), 2)} (max_size=), raise --min-alpha, or grow only "
        "some nodes with --nodes."
    )


def _component_sizes(graph: Graph) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(graph.rows.incidence(graph.n_nodes), directed=False)
    return np.asarray(np.bincount(component)[component])
