"""The last steps from a cascade to an exact number of groups. Their graphs are small, and on the host.

A group's merit is its modularity, plus a bonus for the share of its links that stay inside.
Modularity alone makes groups of even size, and swallows small topics that stand well apart.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.support.arrays import Array, argmax_by_group
from monc_gpu.support.compiling.jit import kernel

from .cascade import SMALL_GRAPH, Step
from .engine.interface import Links

RESOLUTION = 1 / 15  # of modularity, for each group that is wanted
BONUS = 1.2  # for a group that keeps all its links, in mean volumes of a group
TINY = 0.05  # of the mean volume; a group of that volume gets half of its bonus
SURPLUS = 1.5  # the merging starts from at least so many groups for each that is wanted
PAIRS_A_GROUP = 4  # that a round of merging looks at


def group_by_count(steps: list[Step], count: int) -> Array:
    """Each community's group. There are `count`, or as near as communities and components allow."""
    if steps[0].n_groups <= count:
        return steps[0].group
    start = next((s for s in reversed(steps) if s.n_groups >= SURPLUS * count), steps[0])
    parts = next(s for s in steps if s.n_groups <= SMALL_GRAPH or s is start)
    group = np.empty(parts.n_groups, np.int64)
    group[parts.group] = _merge_groups(start, count).group
    return _reassign(parts.engine.net, group, count).astype(np.int32)[parts.group]


def _merit(inner: Array, volume: Array, mean: float) -> Array:
    """`mean` is the volume that a group would have if all were of one size."""
    return inner - RESOLUTION * volume**2 / mean + BONUS * mean * inner / (volume + TINY * mean)


def _merge_groups(step: Step, count: int) -> Step:
    """Merges the linked groups that lose least by it. A round makes a quarter of the merges left."""
    mean = float(step.engine.net.degree.sum()) / count
    while (surplus := step.n_groups - count) > 0:
        a, b = _rank_pairs(step.engine.net, mean)
        if not len(a):
            break
        broader = np.arange(step.n_groups, dtype=np.int64)
        _pair_off(a, b, (surplus + 3) // 4, np.zeros(step.n_groups, bool), broader)
        step = step.united(np.unique(broader, return_inverse=True)[1])
    return step


def _rank_pairs(graph: Links, mean: float) -> tuple[Array, Array]:
    """The linked pairs of groups, by what their merger gains. A round needs only the best."""
    a, b, volume = graph.rows.owners, graph.rows.members, graph.degree.astype(np.float64)
    inner = np.bincount(a[a == b], graph.weights[a == b], graph.n_nodes)
    a, b, between = a[a < b], b[a < b].astype(np.int64), graph.weights[a < b]
    alone = _merit(inner, volume, mean)
    gain = (
        _merit(inner[a] + inner[b] + 2 * between, volume[a] + volume[b], mean) - alone[a] - alone[b]
    )
    lowest = max(len(gain) - PAIRS_A_GROUP * graph.n_nodes, 0)
    best = np.flatnonzero(gain >= np.partition(gain, lowest)[lowest]) if len(gain) else a
    order = best[np.lexsort((a[best] * graph.n_nodes + b[best], -gain[best]))]
    return a[order], b[order]


@kernel
def _pair_off(a: Array, b: Array, quota: int, taken: Array, broader: Array) -> None:
    for i in range(len(a)):
        if quota and not (taken[a[i]] or taken[b[i]]):
            taken[a[i]] = taken[b[i]] = True
            broader[b[i]] = a[i]
            quota -= 1


def _reassign(graph: Links, group: Array, count: int) -> Array:
    """Once, all nodes go to the linked groups whose merit they raise most. A group's largest stays."""
    n, degree = graph.n_nodes, graph.degree.astype(np.float64)
    links = csr_array((graph.weights, graph.rows.members, graph.indptr), (n, n))
    holds = csr_array((np.ones(n, np.int64), group, np.arange(n + 1, dtype=np.int64)))
    loops, into = links.diagonal(), (links @ holds).sorted_indices().tocoo()
    node, target, mean = into.row, into.col, degree.sum() / count
    is_own = group[node] == target
    added = 2 * into.data + np.where(is_own, -loops[node], loops[node])
    inner = np.bincount(target[is_own], into.data[is_own], holds.shape[1])[target] - added * is_own
    volume = np.bincount(group, degree)[target] - degree[node] * is_own
    gain = _merit(inner + added, volume + degree[node], mean) - _merit(inner, volume, mean)
    best = argmax_by_group(n, node, gain)
    best[argmax_by_group(holds.shape[1], group, degree)] = -1
    return np.where(best < 0, group, target[best])
