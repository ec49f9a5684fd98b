"""Takes, from sets that come best first, those that explain new links."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import members_of

from .observations import Observations

GLANCE = 8  # members after which a set that is plainly known is given up
STRIDE = 2_147_483_647  # a prime, so its multiples visit every member, in a scattered order


class Index(NamedTuple):
    """For each node, a linked list of the accepted sets that hold it."""

    head: Array  # 1 + an entry, or 0
    next: Array
    set: Array
    used: Array


def _new_index(sets: Sets, n: int) -> Index:
    following, owner = np.empty(len(sets.members), np.int64), np.empty(len(sets.members), np.int32)
    return Index(np.zeros(n, np.int64), following, owner, np.zeros(1, np.int64))


@helper
def _accept(index: Index, sets: Sets, i: int) -> None:
    for node in members_of(sets, i):
        entry = index.used[0]
        index.next[entry], index.set[entry] = index.head[node], i
        index.head[node] = index.used[0] = entry + 1


@kernel
def _novel(
    g: Observations, sets: Sets, index: Index, inside: Array, mine: Array, out: Array
) -> None:
    stamp = 0
    for i in range(len(out)):
        if not out[i]:
            new = known = 0.0
            for node in members_of(sets, i):
                inside[node] = i + 1
            members = members_of(sets, i)
            for j in range(len(members)):
                if j == GLANCE and known > 4 * new:
                    break
                node = members[j * STRIDE % len(members)]
                stamp += 1
                entry = index.head[node]
                while entry:
                    mine[index.set[entry - 1]] = stamp
                    entry = index.next[entry - 1]
                for e in range(g.indptr[node], g.indptr[node + 1]):
                    if inside[g.indices[e]] == i + 1:
                        entry = index.head[g.indices[e]]
                        while entry and mine[index.set[entry - 1]] != stamp:
                            entry = index.next[entry - 1]
                        if entry:
                            known += g.counts[e]
                        else:
                            new += g.counts[e]
            out[i] = new > known
        if out[i]:
            _accept(index, sets, i)


def novel(g: Observations, sets: Sets, given: int = 0) -> Array:
    """Takes the first `given` sets, then each whose inner links mostly lie in none taken before."""
    n, out = len(g.degree), np.arange(sets.n_sets, dtype=np.int64) < given
    _novel(g, sets, _new_index(sets, n), np.zeros(n, np.int32), np.zeros(len(out), np.int64), out)
    return out
