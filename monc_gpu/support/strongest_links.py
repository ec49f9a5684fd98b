"""A node's k strongest links. Of two equal links, that to the earlier node is the stronger.

While a row is chosen, its links stand in a heap whose root is the weakest of them.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from . import parallel
from .arrays import Array, Sets, offsets_of
from .coded_array import Weights
from .compiling.jit import helper, kernel


@helper
def _is_weaker(weights: Array, nodes: Array, i: int, weight: float, node: int) -> bool:
    return weights[i] < weight or (weights[i] == weight and nodes[i] > node)


@helper
def _sift_down(weights: Array, nodes: Array, at: int, weight: float, node: int) -> None:
    """Puts a link at `at`, or as far below it as the heap's order demands."""
    while 2 * at + 1 < len(nodes):
        child = 2 * at + 1
        if child + 1 < len(nodes):
            child += _is_weaker(weights, nodes, child + 1, weights[child], nodes[child])
        if not _is_weaker(weights, nodes, child, weight, node):
            break
        weights[at], nodes[at] = weights[child], nodes[child]
        at = child
    weights[at], nodes[at] = weight, node


@helper
def offer_link(weights: Array, nodes: Array, kept: int, weight: float, node: int) -> int:
    """Offers a link to a row that holds `kept` and has room for `len(nodes)`. Returns its count."""
    if kept == len(nodes):
        if _is_weaker(weights, nodes, 0, weight, node):
            _sift_down(weights, nodes, 0, weight, node)
        return kept
    weights[kept], nodes[kept] = weight, node
    if kept + 1 == len(nodes):
        for at in range(len(nodes) // 2 - 1, -1, -1):
            _sift_down(weights, nodes, at, weights[at], nodes[at])
    return kept + 1


@kernel
def _select_rows(
    links: Sets, weights: Array, appeal: Array, lo: int, hi: int, chosen: Sets, scores: Array
) -> None:
    """`weights` are those of the rows from `lo` to `hi`."""
    for node in range(lo, hi):
        first, end, kept = chosen.offsets[node], chosen.offsets[node + 1], 0
        row, nodes = scores[first:end], chosen.members[first:end]
        for e in range(links.offsets[node], links.offsets[node + 1]):
            other = links.members[e]
            kept = offer_link(
                row, nodes, kept, weights[e - links.offsets[lo]] * appeal[other], other
            )


def select_strongest(links: Sets, weights: Weights, k: int, appeal: Array | None = None) -> Any:
    """A sparse matrix whose row i has node i's k strongest links, in no order.

    With `appeal`, each weight is first multiplied by that of the node at the link's far end.
    """
    from scipy.sparse import csr_array

    n, offsets = links.n_sets, offsets_of(np.minimum(links.sizes, k))
    chosen, scores = Sets(offsets, np.empty(offsets[-1], np.int32)), np.empty(offsets[-1])
    links = links._replace(members=links.members.astype(np.int32, copy=False))
    factors = np.ones(n) if appeal is None else appeal

    def select(lo: int, hi: int) -> None:
        own = weights[links.offsets[lo] : links.offsets[hi]]
        _select_rows(links, own, factors, lo, hi, chosen, scores)

    parallel.map_ranges(select, n)
    offsets = offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets
    return csr_array((scores, chosen.members, offsets), shape=(n, len(factors)))
