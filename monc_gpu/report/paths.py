"""The growth of each node's community, packed for the report."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from monc_gpu.hierarchy import walks
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import Array, distinct, joined

from .content import places_of

NUMBERS_A_PATH = 24  # bytes of JSON, at most


def packed_paths(h: Hierarchy, nodes: Array, room: int) -> dict[str, Any]:
    """Each path as far as all of them fit into `room` bytes.

    A path has its members in order, and its curve: it holds `sizes[i]` down to alpha `levels[i]`.
    """
    forest, own = h.forest, h.seed_of_node[nodes]
    seeds = distinct(own[own >= 0])
    orders, levels = walks.paths(forest, seeds)
    points = np.flatnonzero(~np.isnan(levels))
    sizes = (
        1 + points - np.repeat(orders.offsets[:-1], np.diff(points.searchsorted(orders.offsets)))
    )
    room -= 6 * len(nodes) + NUMBERS_A_PATH * len(seeds)
    most = _longest_that_fits(orders.sizes, sizes, room * 3 // 4)
    points, sizes = points[sizes <= most], sizes[sizes <= most]
    members = joined((orders.get(i)[:most] for i in range(len(seeds))), np.int32)
    return {
        "ofNode": np.where(own < 0, -1, np.searchsorted(seeds, own)).tolist(),
        "seedSizes": forest.seeds.sizes[seeds].tolist(),
        "lengths": orders.sizes.tolist(),
        "most": most,
        "curveEnds": points.searchsorted(orders.offsets).tolist(),
        "orders": _text(places_of(nodes, h.graph.n_nodes).astype(np.int16)[members], "<i2"),
        "sizes": _text(sizes, "<u2"),
        "levels": _text(levels[points], "<f4"),
    }


def _longest_that_fits(lengths: Array, sizes: Array, room: int) -> int:
    """A member takes two bytes, and a point of a curve six."""
    longest = min(int(lengths.max(initial=1)), np.iinfo(np.uint16).max)
    reaching = np.cumsum(np.bincount(lengths, minlength=longest + 1)[::-1], dtype=np.int64)[::-1]
    needed = (
        2 * reaching[1 : longest + 1]
        + 6 * np.bincount(sizes, minlength=longest + 1)[1 : longest + 1]
    )
    return max(1, int(np.searchsorted(np.cumsum(needed, dtype=np.int64), room, side="right")))


def _text(values: Array, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
