"""The growth of each node's community, packed for the report."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import Array, distinct, joined, offsets_of

from .content import places_of

NUMBERS_A_PATH = 24  # bytes of JSON, at most


def packed_paths(h: Hierarchy, nodes: Array, room: int) -> dict[str, Any]:
    """Each path as far as all of them fit into `room` bytes.

    A path has its members in order, and its curve: it holds `sizes[i]` down to alpha `levels[i]`.
    """
    forest, own = h.forest, h.seed_of_node[nodes]
    seeds = distinct(own[own >= 0])
    orders, sizes, levels = [], [], []
    for seed in seeds.tolist():
        states, first = forest.path(seed), forest.seeds.get(seed)
        lowest = np.minimum.accumulate(forest.alpha[states])
        falls = np.flatnonzero(lowest < np.append(np.inf, lowest[:-1]))
        orders.append(np.concatenate([first, forest.node[states[:-1]]]))
        sizes.append(len(first) + falls)
        levels.append(lowest[falls])
    lengths, all_sizes = np.array(list(map(len, orders)), np.int64), joined(sizes, np.int64)
    room -= 6 * len(nodes) + NUMBERS_A_PATH * len(seeds)
    most = _longest_that_fits(lengths, all_sizes, room * 3 // 4)
    kept = all_sizes <= most
    return {
        "ofNode": np.where(own < 0, -1, np.searchsorted(seeds, own)).tolist(),
        "seedSizes": forest.seeds.sizes[seeds].tolist(),
        "lengths": lengths.tolist(),
        "most": most,
        "curveEnds": offsets_of(kept)[offsets_of(list(map(len, sizes)))].tolist(),
        "orders": _text(
            places_of(nodes, h.graph.n_nodes)[joined((o[:most] for o in orders), np.int64)], "<i2"
        ),
        "sizes": _text(all_sizes[kept], "<u2"),
        "levels": _text(joined(levels, np.float64)[kept], "<f4"),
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
