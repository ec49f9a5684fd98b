"""One natural community of Lancichinetti, Fortunato and Kertesz, at a fixed resolution."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import TIE, FixedPointGraph, row
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import new_record

SEEN, MEMBER = 1, 2
LEAST_GAIN = 2 * TIE  # in the logarithm of the fitness


class Fitness(NamedTuple):
    """(k_in + self_link * size) / (k_tot + self_link * size) ** alpha"""

    alpha: float
    self_link: float  # in fixed-point units, once it reaches the kernel
    exclusion: bool


class Search(NamedTuple):
    k_inter: Array
    role: Array
    touched: Array
    members: Array
    state: Array


def new_search(n: int) -> Search:
    state = new_record(size=np.int64, touched=np.int64, k_in=np.int64, k_tot=np.int64)
    touched, members = np.empty((2, n), np.int32)
    return Search(np.zeros(n, np.int64), np.zeros(n, np.uint8), touched, members, state)


@helper
def _touch(c: Search, node: int) -> None:
    if c.role[node] == 0:
        s = c.state[0]
        c.role[node], c.touched[s.touched] = SEEN, node
        s.touched += 1


@kernel
def _move(net: FixedPointGraph, c: Search, node: int, sign: int) -> None:
    s = c.state[0]
    _touch(c, node)
    if sign > 0:
        c.role[node], c.members[s.size] = MEMBER, node
    else:
        c.role[node] = SEEN
        for i in range(s.size):
            if c.members[i] == node:
                c.members[i] = c.members[s.size - 1]
    s.size += sign
    s.k_in += 2 * sign * c.k_inter[node]
    s.k_tot += sign * net.degree[node]
    neighbours, weights = row(net, node)
    for e in range(len(neighbours)):
        _touch(c, neighbours[e])
        c.k_inter[neighbours[e]] += sign * weights[e]


@kernel
def _best_move(net: FixedPointGraph, c: Search, f: Fitness, sign: int) -> int:
    """The node whose joining (+1) or leaving (-1) raises the fitness most, or -1."""
    s = c.state[0]
    if s.k_tot == 0:
        return -1
    inner, total = s.k_in + f.self_link * s.size, s.k_tot + f.self_link * s.size
    first = inner == 0  # from a fitness of 0, compare the new fitness itself
    best, highest = -1, -math.inf if first else 0.0
    for node in c.touched[: s.touched] if sign > 0 else c.members[: s.size]:
        if sign > 0 and (c.role[node] == MEMBER or c.k_inter[node] == 0):
            continue
        x = sign * (2.0 * c.k_inter[node] + f.self_link) / (1.0 if first else inner)
        y = sign * (net.degree[node] + f.self_link) / total
        if x <= -1 or y <= -1 or (not first and x - f.alpha * y / (1 + y) < highest - TIE):
            continue  # the last term bounds the gain from above
        gain = (math.log(x) if first else math.log1p(x)) - f.alpha * math.log1p(y)
        if (first or gain > LEAST_GAIN) and (
            gain > highest + TIE or (gain >= highest - TIE and node < best)
        ):
            best, highest = node, max(highest, gain)
    return best


@kernel
def natural_community(net: FixedPointGraph, c: Search, f: Fitness, seed: Array, stop: Array) -> int:
    """Leaves the community at the start of `members`, and returns its size.

    Every move raises the fitness by far more than rounding, so no set recurs and the search ends.
    """
    s = c.state[0]
    for node in c.touched[: s.touched]:
        c.k_inter[node] = c.role[node] = 0
    s.size = s.touched = s.k_in = s.k_tot = 0
    for node in seed:
        _move(net, c, int(node), 1)
    while not stop[0]:
        best = _best_move(net, c, f, 1)
        if best < 0:
            break
        _move(net, c, best, 1)
        while f.exclusion and s.size > 1:
            worst = _best_move(net, c, f, -1)
            if worst < 0:
                break
            _move(net, c, worst, -1)
    return s.size
