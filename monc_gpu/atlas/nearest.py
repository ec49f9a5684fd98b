"""Each node's strongest links, which are those that a map tries to keep short."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.graph.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, offsets_of
from monc_gpu.support.jit import kernel


@kernel
def _choose(
    indptr: Array,
    indices: Array,
    weights: Array,
    appeal: Array,
    lo: int,
    hi: int,
    out: Array,
    scores: Array,
) -> None:
    most = out.shape[1]
    for node in range(lo, hi):
        count = 0
        for e in range(indptr[node], indptr[node + 1]):
            score = weights[e] * appeal[indices[e]]
            if count < most or score > scores[node, count - 1]:
                count = min(count + 1, most)
                at = count - 1
                while at and scores[node, at - 1] < score:
                    scores[node, at], out[node, at] = scores[node, at - 1], out[node, at - 1]
                    at -= 1
                scores[node, at], out[node, at] = score, indices[e]


def strongest(graph: Graph, most: int) -> Any:
    """A sparse matrix whose row i has node i's strongest links, as shares of the very strongest.

    Of two equal links, that to the node with fewer links counts as stronger.
    """
    n, degree = graph.n_nodes, np.diff(graph.indptr)
    most = max(1, min(most, int(degree.max(initial=0))))
    nearest, scores = np.zeros((n, most), np.int32), np.zeros((n, most))
    appeal = np.maximum(degree, 1) ** -0.02
    parallel.each_range(
        lambda lo, hi: _choose(
            graph.indptr, graph.indices, graph.weights, appeal, lo, hi, nearest, scores
        ),
        n,
    )
    counts = np.minimum(degree, most)
    used = np.arange(most, dtype=np.int64) < counts[:, None]
    shares = scores[used] / np.repeat(scores[:, 0], counts)
    return csr_array((shares, nearest[used], offsets_of(counts)), shape=(n, n))


def strongest_pairs(graph: Graph, most: int) -> Array:
    """The same links as pairs of nodes, each once."""
    links = strongest(graph, most)
    pairs = np.column_stack((links + links.T).nonzero())
    return pairs[pairs[:, 0] < pairs[:, 1]]
