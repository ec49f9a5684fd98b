"""The order in which communities merge: most links first, relative to the product of their volumes.

That measure never rises by a merge, so following nearest neighbours until two choose each other
gives the same tree as always merging the best pair.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.support.arrays import Array
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import root_of


class Merges(NamedTuple):
    """Merge i joins the groups of communities `first[i]` and `second[i]`. The closest come first."""

    first: Array
    second: Array
    closeness: Array
    n_communities: int

    def groups(self, count: int) -> Array:
        """Each community's group after `count` merges."""
        pairs = self.first[:count], self.second[:count]
        tree = coo_array((np.ones(count), pairs), (self.n_communities,) * 2)
        return np.asarray(connected_components(tree, directed=False)[1])


class Groups(NamedTuple):
    """Each group has a linked list of its links. A merge joins two lists."""

    head: Array
    tail: Array
    next: Array
    other: Array
    weight: Array
    volume: Array
    parent: Array
    closeness: Array  # at which the group was formed
    entry_of: Array  # scratch: the first link to each other group, or -1


@helper
def _nearest(g: Groups, group: int, preferred: int) -> tuple[int, float]:
    """Also tidies the group's list, to one entry for each other group."""
    entry, last, g.head[group] = g.head[group], -1, -1
    while entry >= 0:
        following, other = g.next[entry], root_of(g.parent, g.other[entry])
        if other != group and g.entry_of[other] >= 0:
            g.weight[g.entry_of[other]] += g.weight[entry]
        elif other != group:
            g.entry_of[other], g.other[entry], g.next[entry] = entry, other, g.head[group]
            g.head[group], last = entry, entry if last < 0 else last
        entry = following
    g.tail[group], entry, nearest, highest = last, g.head[group], -1, 0.0
    while entry >= 0:
        other, g.entry_of[g.other[entry]] = g.other[entry], -1
        closeness = g.weight[entry] / (g.volume[group] * g.volume[other])
        closeness *= 1 + 1e-9 * (other == preferred)
        if closeness > highest:
            nearest, highest = other, closeness
        entry = g.next[entry]
    return nearest, highest


@kernel
def _merge_all(g: Groups, chain: Array, in_chain: Array, pairs: Array, closeness: Array) -> int:
    count = 0
    for start in range(len(g.head)):
        depth = 0
        while depth or (g.parent[start] == start and g.head[start] >= 0):
            if not depth:
                chain[0], in_chain[start], depth = start, True, 1
            group, before = chain[depth - 1], chain[depth - 2] if depth > 1 else -1
            nearest, close = _nearest(g, group, before)
            if nearest >= 0 and not in_chain[nearest]:
                chain[depth], in_chain[nearest] = nearest, True
                depth += 1
                continue
            in_chain[group], depth = False, depth - 1
            if nearest >= 0:
                in_chain[before], depth = False, depth - 1
                low, high = min(group, before), max(group, before)
                g.next[g.tail[low]], g.tail[low] = g.head[high], g.tail[high]
                g.parent[high], g.volume[low] = low, g.volume[low] + g.volume[high]
                g.closeness[low] = closeness[count] = min(
                    close, g.closeness[low], g.closeness[high]
                )
                pairs[count, 0], pairs[count, 1] = low, high
                count += 1
    return count


def merges_of(links: Any, volume: Array) -> Merges:
    """`links` is a symmetric sparse matrix. Merging ends at its connected components."""
    links, count = links.tocsr(), len(volume)
    indptr = links.indptr.astype(np.int64)
    filled, following = np.diff(indptr) > 0, np.arange(1, indptr[-1] + 1, dtype=np.int64)
    following[indptr[1:][filled] - 1] = -1
    groups = Groups(
        np.where(filled, indptr[:-1], -1), indptr[1:] - 1, following, links.indices.astype(np.int64),
        links.data.copy(), volume.copy(), np.arange(count, dtype=np.int64),
        np.full(count, np.inf, np.float64), np.full(count, -1, np.int64),
    )  # fmt: skip
    pairs, closeness = np.empty((count, 2), np.int64), np.empty(count)
    done = _merge_all(groups, np.empty(count, np.int64), np.zeros(count, bool), pairs, closeness)
    order = np.argsort(-closeness[:done], kind="stable")
    return Merges(pairs[order, 0], pairs[order, 1], closeness[order], count)


def merged(links: Any, group: Array) -> Any:
    """The graph of the groups, from that of the communities. Cells may repeat."""
    cells, count = links.tocoo(), int(group.max()) + 1
    return coo_array((cells.data, (group[cells.row], group[cells.col])), (count, count))
