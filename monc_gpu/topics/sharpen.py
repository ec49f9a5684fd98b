"""Moves a set, at its own size, to the nodes that are most clearly tied to it.

Growth picks by the share of a node's links, so it takes marginal nodes with few links early and
the well-connected core late. Here nodes are ranked by their k_inter above chance, over sqrt(degree).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu import spreading
from monc_gpu.graph.fixed_point import FixedPointGraph, row
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, offsets_of, spans
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import highest_first, members_of

from .observations import Observations, inner_links
from .plateaus import MIN_SIZE

ROUNDS = 5
CORE = 0.6


class Scratch(NamedTuple):
    k_inter: Array
    inside: Array
    nodes: Array
    scores: Array


@helper
def _spread(net: FixedPointGraph, s: Scratch, node: int, sign: int, count: int) -> int:
    """Adds or removes a member's links. `inside` is 1 for a listed node, and 2 for a member."""
    neighbours, weights = row(net, node)
    for e in range(len(neighbours)):
        other = neighbours[e]
        s.k_inter[other] += sign * weights[e]
        if s.inside[other] == 0:
            s.inside[other], s.nodes[count] = 1, other
            count += 1
    return count


@helper
def _surplus(net: FixedPointGraph, s: Scratch, node: int, chance: float) -> float:
    """Its k_inter above chance, squared with its sign, which spares the root of the degree."""
    surplus = s.k_inter[node] - chance * net.degree[node]
    return surplus * abs(surplus)


@helper
def _rivals_first(
    net: FixedPointGraph, s: Scratch, members: Array, count: int, chance: float
) -> int:
    """Moves the members, and the nodes that score as high as one, to the front; returns how many."""
    lowest, rivals = math.inf, 0
    for node in members:
        lowest = min(lowest, _surplus(net, s, node, chance) / (net.degree[node] + 1))
    for j in range(count):
        node = s.nodes[j]
        surplus = _surplus(net, s, node, chance)
        if surplus > lowest * (net.degree[node] + 1) or s.inside[node] == 2:
            score = surplus / (net.degree[node] + 1)
            s.scores[rivals] = score + abs(score) * 1e-9 * s.inside[node]  # members win ties
            s.nodes[j], s.nodes[rivals] = s.nodes[rivals], node
            rivals += 1
    return rivals


@kernel
def _sharpen(net: FixedPointGraph, sets: Sets, lo: int, hi: int, total: float, s: Scratch) -> None:
    for i in range(lo, hi):
        members = members_of(sets, i)
        size = count = len(members)
        for j in range(size):
            s.inside[members[j]], s.nodes[j] = 2, members[j]
        for node in members:
            count = _spread(net, s, node, 1, count)
        for _ in range(ROUNDS):
            chance = 0.0
            for node in members:
                chance += net.degree[node] / total
            rivals = _rivals_first(net, s, members, count, chance)
            if rivals == size:
                break
            highest_first(s.nodes[:rivals], s.scores, size)
            changed = 0
            for node in s.nodes[:size]:
                if s.inside[node] != 2:
                    count = _spread(net, s, node, 1, count)
                    changed += 1
                s.inside[node] = 3
            for j in range(size):
                if s.inside[members[j]] == 2:
                    s.inside[members[j]] = 1
                    _spread(net, s, members[j], -1, count)
            for j in range(size):
                members[j] = s.nodes[j]
                s.inside[members[j]] = 2
            if changed == 0:
                break
        for node in s.nodes[:count]:
            s.k_inter[node] = s.inside[node] = 0


def sharpened(net: FixedPointGraph, sets: Sets) -> Sets:
    with spreading.team(net, sets) as team:
        return Sets.stacked(team.in_ranges(_sharpened_part, sets.n_sets))


def _sharpened_part(net: FixedPointGraph, sets: Sets, part: slice) -> Sets:
    result, n = sets.take(np.arange(part.start, part.stop, dtype=np.int64)), len(net.degree)
    total = float(net.degree.sum())

    def new_worker(stop: Array) -> parallel.Worker[None]:
        s = Scratch(
            np.zeros(n, np.int64), np.zeros(n, np.uint8), np.empty(n, np.int32), np.empty(n)
        )
        return lambda lo, hi: _sharpen(net, result, lo, hi, total, s)

    parallel.in_order(new_worker, result.n_sets, "topics")
    return result


def cores(g: Observations, sets: Sets) -> Sets:
    """The better-connected part of each set."""
    sets = sets.where(CORE * sets.sizes >= MIN_SIZE)
    score = inner_links(g, sets) / np.sqrt(g.degree[sets.members])
    members = sets.members[np.lexsort((-score, sets.owners))]
    sizes = (CORE * sets.sizes).astype(np.int64)
    return Sets(offsets_of(sizes), members[spans(sets.offsets[:-1], sizes)])
