"""An order of nodes in which neighbours follow each other.

Work that goes through a large graph in this order reads the same rows while they are cached, and
growth paths merge within one worker's share. A copy that is renumbered in it is faster still.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.support.arrays import Array, ranges_of_rows
from monc_gpu.support.coded_array import Weights
from monc_gpu.support.compiling.jit import kernel

WORTHWHILE = 20_000  # nodes; a graph with fewer fits the cache
RENUMBER_FROM = 50_000  # nodes; below it, the copy costs about what it saves
SWEEPS = 4


@kernel
def _propagate_labels(
    indptr: Array, indices: Array, weights: Array, lo: int, hi: int, label: Array, votes: Array
) -> None:
    """`weights` are those of the rows from `lo` to `hi`."""
    for node in range(lo, hi):
        first, end = indptr[node], indptr[node + 1]
        neighbours, strengths, most = indices[first:end], weights[first - indptr[lo] :], 0.0
        for e in range(len(neighbours)):
            theirs = label[neighbours[e]]
            votes[theirs] += strengths[e]
            if votes[theirs] > most:
                most, label[node] = votes[theirs], theirs
        for other in neighbours:
            votes[label[other]] = 0


def order_by_locality(indptr: Array, indices: Array, weights: Weights) -> Array:
    """The nodes, sorted by the labels that a few sweeps of label propagation give them."""
    n = len(indptr) - 1
    if n < WORTHWHILE:
        return np.arange(n, dtype=np.int32)
    label, votes, keys = np.arange(n, dtype=np.uint32), np.zeros(n), []
    for _ in range(SWEEPS):
        for lo, hi in ranges_of_rows(indptr):
            own = weights[indptr[lo] : indptr[hi]].astype(np.float64, copy=False)
            _propagate_labels(indptr, indices.view(np.uint32), own, lo, hi, label, votes)
        keys.append(label.copy())
    return np.lexsort(keys).astype(np.int32)


def invert_order(order: Array) -> Array:
    """Where each node stands in `order`."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order), dtype=order.dtype)
    return places


def renumber_nodes(links: Any, order: Array) -> Any:
    """The symmetric sparse matrix, with sorted rows, whose node i is `order[i]` of `links`."""
    rows = links[order]
    rows.indices = invert_order(order).astype(rows.indices.dtype, copy=False)[rows.indices]
    return rows.tocsc().T  # transposing sorts
