"""The growth of each node's community, packed for the report."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from monc_gpu.growth.hierarchy import walks
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import (
    Array,
    Sets,
    concatenate,
    expand_ranges,
    offsets_of,
    sorted_unique,
)

from .compression import deflate_array
from .content import places_of

NUMBERS_A_PATH = 24  # bytes of JSON, at most
LONGEST = 2**15  # members; with the nodes of a page, their codes fit 16 bits


def pack_paths(h: Hierarchy, nodes: Array, room: int) -> dict[str, Any]:
    """Each path as far as all of them fit into `room` bytes, before they are compressed.

    A path has its members in order, and its curve: it holds `sizes[i]` down to alpha `levels[i]`.
    """
    forest, own = h.forest, h.seed_of_node[nodes]
    seeds = sorted_unique(own[own >= 0])
    orders, levels = walks.trace_paths(forest, seeds)
    points = np.flatnonzero(~np.isnan(levels))
    sizes = (
        1 + points - np.repeat(orders.offsets[:-1], np.diff(points.searchsorted(orders.offsets)))
    )
    room -= 6 * len(nodes) + NUMBERS_A_PATH * len(seeds)
    most = _longest_that_fits(orders.sizes, sizes, room * 3 // 4)
    points, sizes = points[sizes <= most], sizes[sizes <= most]
    held = np.minimum(orders.sizes, most)
    paths = Sets(offsets_of(held), orders.members[expand_ranges(orders.offsets[:-1], held)])
    sequence = _order_by_similarity(paths, h.positions)
    places = places_of(nodes, h.graph.n_nodes).astype(np.int16)[paths.members]
    return {
        "ofNode": np.where(own < 0, -1, np.searchsorted(seeds, own)).tolist(),
        "seedSizes": forest.seeds.sizes[seeds].tolist(),
        "lengths": orders.sizes.tolist(),
        "most": most,
        "curveEnds": points.searchsorted(orders.offsets).tolist(),
        "sequence": sequence.tolist(),
        "codes": deflate_array(
            _encode_members(paths._replace(members=places), sequence, len(nodes)), "<u2"
        ),
        "sizes": deflate_array(sizes, "<u2"),
        "levels": deflate_array(levels[points], "<f4"),
    }


def _order_by_similarity(paths: Sets, positions: Array) -> Array:
    """An order of the paths, by where each of them and its first half lie on the map."""
    starts, half = paths.offsets[:-1], (paths.sizes + 1) // 2
    if not len(starts):
        return starts
    centres = []
    for axis in positions.T:
        sums = np.append(0, np.cumsum(axis[paths.members], dtype=np.float64))
        centres += [(sums[starts + count] - sums[starts]) / count for count in (half, paths.sizes)]
    return KDTree(np.column_stack(centres), leafsize=1).indices


def _encode_members(paths: Sets, sequence: Array, n_nodes: int) -> Array:
    """Small numbers for the members, where a path takes much the same course as the one before it.

    A member stands for its position in that path, or else for LONGEST + 1 + its own number. Its code
    is the step from the member before: 0, -1, 1, -2 and so on become 0, 1, 2, 3.
    """
    absent = np.roll(LONGEST + np.arange(n_nodes + 1, dtype=np.uint16), -1)  # the last is for -1
    position, counting, found = absent.copy(), np.arange(LONGEST, dtype=np.uint16), []
    before = paths.members[:0]
    for path in map(paths.get, sequence.tolist()):
        found.append(position[path])
        position[before] = absent[before]
        position[path], before = counting[: len(path)], path
    steps = np.diff(concatenate(found, np.uint16), prepend=np.uint16(0)).view(np.int16)
    return (steps << 1 ^ steps >> 15).view(np.uint16)


def _longest_that_fits(lengths: Array, sizes: Array, room: int) -> int:
    """A member takes two bytes, and a point of a curve six."""
    longest = min(int(lengths.max(initial=1)), LONGEST)
    reaching = np.cumsum(np.bincount(lengths, minlength=longest + 1)[::-1], dtype=np.int64)[::-1]
    needed = (
        2 * reaching[1 : longest + 1]
        + 6 * np.bincount(sizes, minlength=longest + 1)[1 : longest + 1]
    )
    return max(1, int(np.searchsorted(np.cumsum(needed, dtype=np.int64), room, side="right")))
