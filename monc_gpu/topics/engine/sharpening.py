"""Sharpening on the CPU. kernels/topics/sharpen.cu is the same rule on a GPU.

Growth picks by the share of a node's links, so it takes marginal nodes with few links early and
the well-connected core late. Here nodes are ranked by their k_inter above chance, over sqrt(degree).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import row
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, quickselect

from .interface import Links


class Rivals(NamedTuple):
    """The members of a set, and their neighbours."""

    k_inter: Array  # by node: one more than its links into the set, or 0 if it has not been met
    nodes: Array
    keys: Array


def new_rivals(n: int) -> Rivals:
    return Rivals(np.zeros(n, np.int64), np.empty(n + 1, np.int32), np.empty(n + 1, np.int64))


@helper
def _key_of(node: int, k_inter: int, degree: int, chance: np.float32) -> int:
    """Orders by the score and then by the lower node. The score is squared, which spares the root."""
    surplus = np.float32(k_inter - int(np.float32(degree) * chance))
    bits = int(np.float32(surplus * surplus / np.float32(max(degree, 1))).view(np.int32))
    return ((bits if surplus > 0 else -bits) << 32) - int(node)


@helper
def _meet_rivals(net: Links, members: Array, rivals: Rivals) -> int:
    met = len(members)
    for j in range(met):
        rivals.nodes[j], rivals.k_inter[members[j]] = members[j], 1
    for node in members:
        neighbours, weights = row(net, node)
        for e in range(len(neighbours)):
            rivals.nodes[met] = other = neighbours[e]
            met += rivals.k_inter[other] == 0
            rivals.k_inter[other] = max(rivals.k_inter[other], 1) + weights[e]
    return met


@kernel
def sharpen(net: Links, sets: Sets, chances: Array, lo: int, hi: int, rivals: Rivals) -> None:
    for i in range(lo, hi):
        members, kept, lowest = members_of(sets, i), 0, 0
        for j in range(_meet_rivals(net, members, rivals)):
            node = rivals.nodes[j]
            key = _key_of(node, rivals.k_inter[node] - 1, net.degree[node], chances[i])
            if j < len(members):
                lowest = min(lowest, key) if j else key
            rivals.nodes[kept], rivals.keys[kept], rivals.k_inter[node] = node, key, 0
            kept += key >= lowest  # only a neighbour that beats a member can come in
        quickselect(rivals.nodes[:kept], rivals.keys, len(members))
        for j in range(len(members)):
            members[j] = rivals.nodes[j]
