"""Nodes with the very same links, such as the leaves of a star.

Twins always tie, and each step would look at them all. So the first of them stands for the others
in the frontier, and they join in their order.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper

LEAST = 16  # twins that are worth it


class Twins(NamedTuple):
    """All arrays are empty if there are none. The last two belong to one growing community."""

    first: Array  # of each node's twins, which may be the node itself
    following: Array  # its next twin, or -1
    waiting: Array  # for a first one: the first that has not joined, or -1
    joined_in: Array  # the number of the last path that the node joined

    def for_a_community(self) -> Twins:
        return self._replace(
            waiting=self.first.copy(), joined_in=np.full(len(self.first), -1, np.int64)
        )


def without_twins(net: FixedPointGraph, wanted: bool) -> tuple[FixedPointGraph, Twins]:
    """The graph in which links lead only to the first of each group of twins."""
    groups, n = _groups(net) if wanted else [], len(net.degree)
    first = np.arange(n if groups else 0, dtype=np.int64)
    following = np.full(len(first), -1, np.int64)
    for group in groups:
        first[group], following[group[:-1]] = group[0], group[1:]
    if groups:
        kept = np.flatnonzero(first[net.indices] == net.indices)
        indptr = np.searchsorted(kept, net.indptr).astype(np.int64)
        net = net._replace(indptr=indptr, indices=net.indices[kept], weights=net.weights[kept])
    return net, Twins(first, following, first, first)


def _groups(net: FixedPointGraph) -> list[list[int]]:
    linked = np.flatnonzero(net.degree)
    starts, ends = net.indptr[linked], net.indptr[linked + 1]
    sketch = (
        net.degree[linked] ^ net.keys[net.indices[starts], 0] ^ net.keys[net.indices[ends - 1], 1]
    )
    _, kind, counts = np.unique(sketch, return_inverse=True, return_counts=True)
    by_links = defaultdict(list)
    for node in linked[counts[kind] >= LEAST].tolist():
        links = slice(net.indptr[node], net.indptr[node + 1])
        by_links[net.indices[links].tobytes(), net.weights[links].tobytes()].append(node)
    return [group for group in by_links.values() if len(group) >= LEAST]


@helper
def next_to_join(twins: Twins, first: Any, path: int) -> int:
    """The first of these twins that is not yet in the path's community, or -1."""
    if not len(twins.first) or twins.joined_in[first] != path:
        return first
    while twins.waiting[first] >= 0 and twins.joined_in[twins.waiting[first]] == path:
        twins.waiting[first] = twins.following[twins.waiting[first]]
    return twins.waiting[first]


@helper
def note_joining(twins: Twins, node: int, path: int) -> int:
    """Returns the node that stands for it."""
    if not len(twins.first):
        return node
    twins.joined_in[node], twins.waiting[node] = path, node
    return twins.first[node]
