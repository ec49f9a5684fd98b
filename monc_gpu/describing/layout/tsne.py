"""Positions for a graph's nodes: t-SNE on their strongest links, with topics held together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.spatial import KDTree

from monc_gpu.networks import locality
from monc_gpu.networks.graph import Graph
from monc_gpu.support import progress
from monc_gpu.support.arrays import Array, Sets, argmax_by_row

from .forces import Repulsion, attraction
from .nearest import nearest_links

NEAREST = 12  # links a node
ACROSS = 0.1  # the pull of a link whose ends share no topic at any level
GRAVITY = 0.02  # keeps small components near the rest
STEPS = 40, 200  # for the largest graphs, and for most
WIDTH = 27, 0.15  # that of a settled map is about this factor times this power of its nodes
RIM = 0.06  # by which new nodes may lie outside an earlier map
WORK = 300_000_000  # visits of links


class MapPlan(NamedTuple):
    """All that the layout needs, which is far less than the graph."""

    linked: Array  # the nodes that have a link
    alone: Array
    affinity: Any  # between the linked ones
    main_topics: list[Array]  # likewise
    earlier: Array | None

    @staticmethod
    def of(
        graph: Graph, main_topics: Sequence[Array] = (), earlier: Array | None = None
    ) -> MapPlan:
        """`main_topics` has, for each level from fine to broad, each node's main topic or -1.

        Nodes keep their `earlier` places, where those are not NaN.
        """
        has_links = np.diff(graph.indptr) > 0
        linked, alone = np.flatnonzero(has_links), np.flatnonzero(~has_links)
        if graph.n_nodes >= locality.RENUMBER_FROM:
            linked = linked[graph.in_local_order(linked)]
        own, affinity = [main_topic[linked] for main_topic in main_topics], None
        if len(linked):
            affinity = _compute_affinities(nearest_links(graph, NEAREST)[linked][:, linked], own)
        return MapPlan(linked, alone, affinity, own, earlier)


def lay_out_nodes(plan: MapPlan) -> Array:
    """(x, y) in the unit square, at one scale. Nodes without a link stand in rows at the bottom."""
    linked, alone, affinity, main_topics, earlier = plan
    result = np.zeros((n_nodes := len(linked) + len(alone), 2), np.float32)
    if len(linked):
        before = None if earlier is None or np.isnan(earlier[linked]).all() else earlier[linked]
        result[linked] = _run_tsne(affinity, before, main_topics)
    if earlier is not None:
        placed = ~np.isnan(earlier[alone, 0])
        result[alone[placed]], alone = earlier[alone[placed]], alone[~placed]
        result -= result.min(axis=0, initial=0)
    width, foot = result.max(axis=0) if result.any() else (1, 0)
    a_row = max(1, min(len(alone), int(2 * n_nodes**0.5)))
    row, column = np.divmod(np.arange(len(alone), dtype=np.int64), a_row)
    gap = 0.5 / max(n_nodes, 1) ** 0.5
    result[alone] = np.column_stack([width * (column + 0.5) / a_row, foot + 0.03 + gap * (row + 1)])
    return result / np.float32(result.max(initial=1e-9 if earlier is None else 1))


def _run_tsne(affinity: Any, before: Array | None, main_topics: list[Array]) -> Array:
    if before is None:
        xy = _separate_dots(
            _rotate_and_frame(
                _descend_gradient(affinity, _initial_positions(affinity, main_topics))
            )
        )
        return xy - xy.min(axis=0)
    new, scale = np.isnan(before[:, :1]), np.float32(WIDTH[0] * len(before) ** WIDTH[1])
    xy = (
        _descend_gradient(
            affinity, _initial_positions_beside(affinity, before, main_topics) * scale, new
        )
        / scale
    )
    xy = _separate_dots(
        np.clip(xy, np.nanmin(before, axis=0) - RIM, np.nanmax(before, axis=0) + RIM), new
    )
    return np.where(new, xy, before)


def _initial_positions_beside(affinity: Any, before: Array, main_topics: list[Array]) -> Array:
    """A new node starts at its closest old neighbour, or else at the middle of its topic.

    A topic without old nodes starts as a whole, just outside the rim.
    """
    xy, new, rng = before.copy(), np.isnan(before[:, 0]), np.random.default_rng(0)
    old, middle = np.flatnonzero(~new), np.nanmedian(before, axis=0)
    closest = argmax_by_row(affinity[:, old])
    xy[new] = np.vstack([before[old], middle])[closest[new]]
    topics = Sets.of_labels(main_topics[0] if main_topics else np.zeros(0, np.int64))
    for members in map(
        topics.get, np.flatnonzero(topics.sums(new[topics.members]) > 0.9 * topics.sizes).tolist()
    ):
        towards = np.median(xy[members], axis=0) - middle + rng.normal(0, 1e-6, 2)
        towards /= np.hypot(*towards)
        rim = before[old[np.argmax(before[old] @ towards)]]
        xy[members[new[members]]] = rim + towards * RIM / 2
    return (xy + new[:, None] * rng.normal(0, 0.002, xy.shape)).astype(np.float32)


def _compute_affinities(links: Any, main_topics: list[Array]) -> Any:
    """Symmetric, with a sum of 1."""
    links.data **= 2
    if main_topics:
        rows = np.repeat(np.arange(links.shape[0], dtype=np.int64), np.diff(links.indptr))
        together = sum(
            main_topic[rows] == main_topic[links.indices] for main_topic in main_topics
        ) / len(main_topics)
        links.data *= ACROSS + (1 - ACROSS) * together
    links = diags_array(1 / links.sum(axis=1)) @ links
    links = (links + links.T).tocsr()
    links.data = (links.data / links.data.sum()).astype(np.float32)
    links.indptr, links.indices = links.indptr.astype(np.int32), links.indices.astype(np.int32)
    return links


def _initial_positions(affinity: Any, main_topics: list[Array]) -> Array:
    """Random places, averaged along links and within topics until each topic lies in one place."""
    n, rng = affinity.shape[0], np.random.default_rng(0)
    axes = rng.normal(size=(2, n))
    walk = diags_array(1 / np.maximum(affinity.sum(axis=1), 1e-30)) @ affinity
    walk, sizes = walk.astype(np.float64), [np.maximum(np.bincount(h + 1), 1) for h in main_topics]
    for _ in range(10):
        x, y = axes = np.stack([_smooth_axis(walk, main_topics, sizes, axis) for axis in axes])
        y -= x * (x * y).sum() / ((x * x).sum() + 1e-30)
        axes /= axes.std(axis=1, keepdims=True) + 1e-30
    ranks = np.argsort(np.argsort(axes, kind="stable")).T / n - 0.5
    xy = (ranks + rng.normal(0, 0.002, (n, 2))) * n**0.5 / 8
    return np.ascontiguousarray(xy, np.float32)


def _smooth_axis(walk: Any, main_topics: list[Array], sizes: list[Array], axis: Array) -> Array:
    for _ in range(3):
        axis = (axis + walk @ axis) / 2
    for main_topic, size in zip(main_topics, sizes, strict=True):
        centres = np.bincount(main_topic + 1, axis) / size
        axis += (main_topic >= 0) * (centres[main_topic + 1] - axis) / (len(main_topics) + 1)
    return axis - axis.mean()


def _descend_gradient(affinity: Any, xy: Array, moving: Any = None) -> Array:
    """Descent with momentum. Links pull harder at first, which lets groups pass each other.

    With `moving`, the other nodes are held in their places.
    """
    n, repulsion = len(xy), Repulsion()
    steps = int(np.clip(WORK // affinity.nnz, *STEPS))
    stiffness = np.maximum(affinity.sum(axis=1), 0.5 / n).astype(np.float32)
    stiffness = np.column_stack([stiffness, stiffness])  # NumPy broadcasts over two columns slowly
    speed, gain = np.zeros_like(xy), np.ones_like(xy)
    middle = np.float32(0) if moving is None else xy.mean(axis=0)
    for step in range(steps):
        progress.reach(0.2 + 0.8 * step / steps)
        boost = np.float32(max(1, 4 - 9 * step / steps))
        force = (
            boost * attraction(affinity, xy)
            + repulsion(xy)
            - np.float32(GRAVITY / n**2) * (xy - middle)
        )
        gain = np.where(force * speed > 0, gain + 0.2, np.maximum(gain * 0.8, 0.1))
        speed = 0.8 * speed + np.clip(gain * force / (boost * stiffness), -1, 1)
        if moving is None:
            xy += speed
            for axis in xy.T:
                axis -= axis.mean()
        else:
            xy += speed * moving
    return xy


def _rotate_and_frame(xy: Array) -> Array:
    """With the longer axis across, and stragglers drawn in towards the rim."""
    xy = xy - np.median(xy, axis=0)
    xy = xy @ np.linalg.eigh(np.einsum("ni,nj->ij", xy, xy))[1][:, ::-1]
    radius = np.hypot(*xy.T) + 1e-9
    rim = np.quantile(radius, 0.97) + 1e-9
    drawn_in = rim * (1 + 0.15 * np.tanh(np.maximum(radius / rim - 1, 0) / 0.15))
    xy *= (np.minimum(radius, drawn_in) / radius)[:, None]
    xy -= xy.min(axis=0)
    return xy / max(xy.max(), 1e-9)


def _separate_dots(xy: Array, moving: Any = True) -> Array:
    """Nodes with the same neighbours end on one spot. This gives each dot room to be seen."""
    n = len(xy)
    room = (0.25 + 2 / n**0.5) / max(n, 20) ** 0.5
    xy = xy + moving * np.random.default_rng(0).normal(0, room / 20, xy.shape)
    for _ in range(min(40, 150_000 // n)):
        distance, other = KDTree(xy, balanced_tree=False).query(xy, [2, 3][: n - 1])
        push = 0.6 * np.maximum(room / (distance + 1e-12) - 1, 0)
        xy += moving * (push[..., None] * (xy[:, None] - xy[other])).sum(axis=1)
    return xy
