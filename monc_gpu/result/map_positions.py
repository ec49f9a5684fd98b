"""Positions for drawing a graph: linked nodes attract, and random pairs repel."""

from __future__ import annotations

import math

import numpy as np

from monc_gpu.graph.fixed_point import FixedPointGraph, row
from monc_gpu.graph.graph import Graph
from monc_gpu.graph.links import pair_codes
from monc_gpu.support.arrays import Array, distinct
from monc_gpu.support.jit import kernel

NEAREST = 8  # links a node
REPELLED = 4  # random nodes for each link
WORK = 12_000_000  # visits of links


@kernel
def _strongest(net: FixedPointGraph, nodes: Array, place: Array, out: Array, scores: Array) -> None:
    for i in range(len(nodes)):
        neighbours, weights = row(net, nodes[i])
        count = 0
        for e in range(len(neighbours)):
            score = weights[e] * math.sqrt(net.inverse_degree[neighbours[e]])
            if place[neighbours[e]] >= 0 and (count < out.shape[1] or score > scores[count - 1]):
                count = min(count + 1, out.shape[1])
                at = count - 1
                while at and scores[at - 1] < score:
                    scores[at], out[i, at] = scores[at - 1], out[i, at - 1]
                    at -= 1
                scores[at], out[i, at] = score, place[neighbours[e]]


def strongest_links(graph: Graph, nodes: Array, most: int = NEAREST) -> Array:
    """Pairs of positions in `nodes`: each one's strongest links among them."""
    place = np.full(graph.n_nodes, -1, np.int32)
    place[nodes] = np.arange(len(nodes), dtype=np.int64)
    nearest = np.full((len(nodes), most), -1, np.int32)
    _strongest(graph.fixed_point, nodes.astype(np.int64), place, nearest, np.empty(most))
    pairs = distinct(pair_codes(np.nonzero(nearest >= 0)[0], nearest[nearest >= 0]))
    return np.column_stack([pairs >> 31, pairs & 0x7FFFFFFF])


@kernel
def _epoch(xy: Array, links: Array, others: Array, step: float, gap: float) -> None:
    for i in range(len(links)):
        a = links[i, 0]
        for j in range(1 + REPELLED):
            b = links[i, 1] if j == 0 else others[(i * REPELLED + j) % len(others)]
            dx, dy = xy[a, 0] - xy[b, 0], xy[a, 1] - xy[b, 1]
            square = dx * dx + dy * dy
            force = (
                -2 * square / ((gap + square) * (1 + square))
                if j == 0
                else 2 / ((0.05 + square) * (1 + square))
            )
            xy[a, 0] += step * force * dx
            xy[a, 1] += step * force * dy


def positions(graph: Graph, nodes: Array) -> Array:
    """Deterministic (x, y) in the unit square. Nodes without a link among `nodes` line its foot."""
    from scipy.sparse import csr_array

    links = strongest_links(graph, nodes)
    linked, links = np.unique(links, return_inverse=True)
    links, n = links.reshape(-1, 2), len(linked)
    result = np.ones((len(nodes), 2))
    alone = np.setdiff1d(np.arange(len(nodes), dtype=np.int64), linked)
    result[alone, 0] = (np.arange(len(alone), dtype=np.int64) + 0.5) / max(len(alone), 1)
    if not n:
        return result
    rng = np.random.default_rng(0)
    links = rng.permutation(np.concatenate([links, links[:, ::-1]]))
    degree = np.bincount(links[:, 0])
    walk = csr_array((1 / degree[links[:, 0]], (links[:, 0], links[:, 1])), shape=(n, n))
    xy = rng.normal(size=(n, 2))
    for _ in range(40):  # smoothing starts each cluster in one place
        xy = (xy + walk @ xy) / 2
    xy = np.argsort(np.argsort(xy, axis=0), axis=0) * (min(12, n**0.5) / n)
    epochs = int(np.clip(WORK // len(links), 30, 400))
    for epoch in range(epochs):
        others = rng.integers(0, n, min(REPELLED * len(links), 1_000_003))
        _epoch(xy, links, others, 0.5 * (1 - epoch / epochs) ** 2, 0.5)
    xy -= np.median(xy, axis=0)
    radius = np.hypot(*xy.T) + 1e-9
    rim = np.quantile(radius, 0.95)  # stragglers and small components are drawn in towards it
    xy *= (
        np.minimum(radius, rim * (1 + 0.15 * np.tanh(np.maximum(radius / rim - 1, 0) / 0.15)))
        / radius
    )[:, None]
    xy -= xy.min(axis=0)
    result[linked] = xy / np.maximum(xy.max(axis=0), 1e-9) * [1, 0.94 if len(alone) else 1]
    return result
