"""One clique's reduction, step by step, for showing it. Seeding itself is in `cliques`."""

from __future__ import annotations

import numpy as np

from monc_gpu.errors import MoncError
from monc_gpu.networks.fixed_point import TIE
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array

TRIES = 20


def _neighbours(graph: Graph, node: int) -> Array:
    return graph.indices[graph.indptr[node] : graph.indptr[node + 1]]


def largest_clique(graph: Graph) -> Array:
    """The largest maximal clique that peeling finds around the nodes with the most links."""
    links, best = graph.to_scipy().astype(bool), np.empty(0, np.int64)
    for node in np.argsort(-np.diff(graph.indptr), kind="stable")[:TRIES]:
        around = _neighbours(graph, node)[:3000]
        linked = links[around][:, around].toarray()
        left, counts, chosen = np.ones(len(around), bool), linked.sum(axis=1), [node]
        while left.any():
            pick = int(np.argmax(np.where(left, counts, -1)))
            chosen.append(around[pick])
            counts -= linked[left & ~linked[pick]].sum(axis=0)
            left &= linked[pick]
        best = np.sort(chosen) if len(chosen) > len(best) else best
    return best


def reduction(graph: Graph, members: Array) -> tuple[list[float], int]:
    """The lowest alpha_excl at each size down to 2, and the size that is kept."""
    rows = graph.to_scipy()[members]
    links = rows[:, members].toarray()
    if np.count_nonzero(links) < len(members) * (len(members) - 1):
        raise MoncError("These nodes are not all linked to each other. Name the nodes of a clique.")
    degree, inner, left = (
        rows.sum(axis=1),
        links.sum(axis=1),
        np.arange(len(members), dtype=np.int64),
    )
    lowest = []
    while len(left) > 1:
        k, d = inner[left], degree[left]
        alpha = np.log1p(2 * k / (k.sum() - 2 * k + 1)) / np.log1p(d / (d.sum() - d))
        lowest.append(float(alpha.min()))
        weakest = int(np.argmax(alpha * (1 - TIE) <= lowest[-1]))
        inner -= links[left[weakest]]
        left = np.delete(left, weakest)
    return lowest, len(members) - int(np.argmax(np.array(lowest, float) >= max(lowest) * (1 - TIE)))
