"""Positions for a graph's nodes: t-SNE on their strongest links, with topics held together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import diags_array
from scipy.spatial import KDTree

from monc_gpu import spreading
from monc_gpu.graph import locality
from monc_gpu.graph.graph import Graph
from monc_gpu.support.arrays import Array

from .forces import Repulsion, attraction
from .nearest import nearest_links

NEAREST = 12  # links a node
ACROSS = 0.1  # the pull of a link whose ends share no topic at any level
GRAVITY = 0.02  # keeps small components near the rest
STEPS = 40, 200  # for the largest graphs, and for most
WORK = 300_000_000  # visits of links


def positions(graph: Graph, homes: Sequence[Array] = ()) -> Array:
    """(x, y) in the unit square, at one scale. Nodes without a link line its foot.

    `homes` has, for each level from fine to broad, each node's main topic or -1.
    """
    has_links = np.diff(graph.indptr) > 0
    linked, alone = np.flatnonzero(has_links), np.flatnonzero(~has_links)
    if graph.n_nodes >= locality.RENUMBER_FROM:
        linked = linked[graph.in_local_order(linked)]
    result = np.zeros((graph.n_nodes, 2), np.float32)
    if len(linked):
        homes = [home[linked] for home in homes]
        affinity = _affinity(nearest_links(graph, NEAREST)[linked][:, linked], homes)
        with spreading.team(affinity) as team:
            xy = team.call(_laid_out, homes)
        result[linked] = _apart(_framed(xy))
    width, foot = result.max(axis=0) if len(linked) else (1, 0)
    a_row = max(1, min(len(alone), int(2 * graph.n_nodes**0.5)))
    row, column = np.divmod(np.arange(len(alone), dtype=np.int64), a_row)
    gap = 0.5 / max(graph.n_nodes, 1) ** 0.5
    result[alone] = np.column_stack([width * (column + 0.5) / a_row, foot + 0.03 + gap * (row + 1)])
    return result / np.float32(result.max(initial=1e-9))


def _laid_out(affinity: Any, homes: list[Array]) -> Array:
    return _settled(affinity, _start(affinity, homes))


def _affinity(links: Any, homes: list[Array]) -> Any:
    """Symmetric, with a sum of 1."""
    links.data **= 2
    if homes:
        rows = np.repeat(np.arange(links.shape[0], dtype=np.int64), np.diff(links.indptr))
        together = sum(home[rows] == home[links.indices] for home in homes) / len(homes)
        links.data *= ACROSS + (1 - ACROSS) * together
    links = diags_array(1 / links.sum(axis=1)) @ links
    links = (links + links.T).tocsr()
    links.data = (links.data / links.data.sum()).astype(np.float32)
    links.indptr, links.indices = links.indptr.astype(np.int32), links.indices.astype(np.int32)
    return links


def _start(affinity: Any, homes: list[Array]) -> Array:
    """Random places, averaged along links and within topics until each topic lies in one place."""
    n, rng = affinity.shape[0], np.random.default_rng(0)
    xy = rng.normal(size=(n, 2))
    walk = diags_array(1 / np.maximum(affinity.sum(axis=1), 1e-30)) @ affinity
    for _ in range(10):
        for _ in range(3):
            xy = (xy + walk @ xy) / 2
        for home in homes:
            sizes = np.maximum(np.bincount(home + 1), 1)
            centres = np.column_stack([np.bincount(home + 1, axis) / sizes for axis in xy.T])
            xy += (home >= 0)[:, None] * (centres[home + 1] - xy) / (len(homes) + 1)
        xy -= xy.mean(axis=0)
        xy[:, 1] -= xy[:, 0] * (xy[:, 0] @ xy[:, 1]) / (xy[:, 0] @ xy[:, 0] + 1e-30)
        xy /= xy.std(axis=0) + 1e-30
    ranks = np.argsort(np.argsort(xy, axis=0, kind="stable"), axis=0) / n - 0.5
    return ((ranks + rng.normal(0, 0.002, (n, 2))) * n**0.5 / 8).astype(np.float32)


def _settled(affinity: Any, xy: Array) -> Array:
    """Descent with momentum. Links pull harder at first, which lets groups pass each other."""
    n, repulsion = len(xy), Repulsion()
    steps = int(np.clip(WORK // affinity.nnz, *STEPS))
    stiffness = np.maximum(affinity.sum(axis=1), 0.5 / n).astype(np.float32)[:, None]
    speed, gain = np.zeros_like(xy), np.ones_like(xy)
    for step in range(steps):
        boost = np.float32(max(1, 4 - 9 * step / steps))
        force = boost * attraction(affinity, xy) + repulsion(xy) - np.float32(GRAVITY / n**2) * xy
        gain = np.where(force * speed > 0, gain + 0.2, np.maximum(gain * 0.8, 0.1))
        speed = 0.8 * speed + np.clip(gain * force / (boost * stiffness), -1, 1)
        xy += speed
        xy -= xy.mean(axis=0)
    return xy


def _framed(xy: Array) -> Array:
    """With the longer axis across, and stragglers drawn in towards the rim."""
    xy = xy - np.median(xy, axis=0)
    xy = xy @ np.linalg.eigh(xy.T @ xy)[1][:, ::-1]
    radius = np.hypot(*xy.T) + 1e-9
    rim = np.quantile(radius, 0.97) + 1e-9
    drawn_in = rim * (1 + 0.15 * np.tanh(np.maximum(radius / rim - 1, 0) / 0.15))
    xy *= (np.minimum(radius, drawn_in) / radius)[:, None]
    xy -= xy.min(axis=0)
    return xy / max(xy.max(), 1e-9)


def _apart(xy: Array) -> Array:
    """Nodes with the same neighbours end on one spot. This gives each dot room to be seen."""
    n = len(xy)
    room = (0.25 + 2 / n**0.5) / max(n, 20) ** 0.5
    xy = xy + np.random.default_rng(0).normal(0, room / 20, xy.shape)
    for _ in range(min(40, 150_000 // n)):
        distance, other = KDTree(xy, balanced_tree=False).query(xy, [2, 3][: n - 1])
        push = 0.6 * np.maximum(room / (distance + 1e-12) - 1, 0)
        xy += (push[..., None] * (xy[:, None] - xy[other])).sum(axis=1)
    return xy - xy.min(axis=0)
