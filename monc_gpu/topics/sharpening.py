"""Moves a set, at its own size, to the nodes that are most clearly tied to it.

Growth picks by the share of a node's links, so it takes marginal nodes with few links early and
the well-connected core late. Here nodes are ranked by their k_inter above chance, over sqrt(degree).
"""

from __future__ import annotations

import math

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, quickselect
from monc_gpu.support.executors import parallel

from .engine.interface import Links
from .memberships import Scratch, gather_neighbours, new_scratch


def sharpen_sets(net: Links, sets: Sets) -> Sets:
    result, total = sets._replace(members=sets.members.copy()), float(net.degree.sum())

    def new_worker(stop: Array) -> parallel.Worker[None]:
        scratch = new_scratch(len(net.degree))
        return lambda lo, hi: _sharpen(net, result, lo, hi, total, scratch)

    parallel.map_ranges_with_state(new_worker, result.n_sets, "topics")
    return result


@helper
def _score(net: Links, s: Scratch, node: int, chance: float) -> float:
    """Squared with its sign, which spares the root of the degree."""
    surplus = s.k_inter[node] - chance * net.degree[node]
    return surplus * abs(surplus) / net.degree[node]


@kernel
def _sharpen(net: Links, sets: Sets, lo: int, hi: int, total: float, s: Scratch) -> None:
    for i in range(lo, hi):
        members, chance, lowest, rivals = members_of(sets, i), 0.0, math.inf, 0
        count = gather_neighbours(net, members, s)
        for node in members:
            chance += net.degree[node] / total
        for node in members:
            lowest = min(lowest, _score(net, s, node, chance))
        for j in range(count):  # only a neighbour that beats a member can come in
            node = s.nodes[j]
            s.nodes[rivals], s.scores[rivals] = node, _score(net, s, node, chance)
            rivals += s.scores[rivals] > lowest
            s.k_inter[node] = 0
        for node in members:
            s.nodes[rivals], s.scores[rivals] = node, _score(net, s, node, chance)
            rivals += 1
            s.k_inter[node], s.inside[node] = 0, False
        quickselect(s.nodes[:rivals], s.scores, len(members))
        for j in range(len(members)):
            members[j] = s.nodes[j]
