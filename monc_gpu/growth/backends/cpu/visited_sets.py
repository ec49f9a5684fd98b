"""A table of sets that paths have passed, through which a later path notices that it has merged.

The table is a hint: a lost entry only delays a merge. So threads share it without locks. Each slot
holds the signature XOR its owner, which makes a slot that two threads tore match nothing.
"""

from __future__ import annotations

import threading

import numpy as np

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, kernel

PROBES = 32


@helper
def visit(table: Array, first: int, second: int, size: int, seed: int) -> int:
    """The other seed whose path marked this set, or -1 after marking it for `seed`."""
    for probe in range(PROBES):
        slot = table[((first >> 1) + probe) & (len(table) - 1)]
        tag = slot[2]
        if tag == 0:
            slot[0], slot[1], slot[2] = first ^ seed, second ^ seed, size << 32 | seed
            break
        owner = tag & 0xFFFFFFFF
        if tag >> 32 == size and slot[0] ^ owner == first and slot[1] ^ owner == second:
            return -1 if owner == seed else owner
    return -1


@kernel
def _rehash(old: Array, new: Array) -> None:
    for i in range(len(old)):
        tag = old[i, 2]
        if tag:
            owner = tag & 0xFFFFFFFF
            visit(new, old[i, 0] ^ owner, old[i, 1] ^ owner, tag >> 32, owner)


class VisitedSets:
    def __init__(self, expected: int) -> None:
        self.table = self._new_table(expected)
        self._count = 0
        self._lock = threading.Lock()

    @staticmethod
    def _new_table(count: int) -> Array:
        return np.zeros((1 << max(10, (2 * count).bit_length()), 3), np.int64)

    def make_room(self, more: int) -> None:
        """Counts `more` entries, and enlarges the table once it is half full."""
        with self._lock:
            self._count += more
            if 2 * self._count > len(self.table):
                larger = self._new_table(self._count)
                _rehash(self.table, larger)
                self.table = larger
