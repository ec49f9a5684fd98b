"""The regions and label positions of the map, for the page and the figure alike."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from monc_gpu.describing.topic import Topic
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .colours import PALETTE, ColouredLevel

CELLS = 720  # along each side of the picture
MARGIN = 0.12  # around the unit square, which leaves room for the widest blur
FLOOR = 0.45  # the density, in nodes, from which a place can belong to a topic
SHADES = 12  # from a region's rim to its inside
OPACITY = 44  # of 255
SAMPLE = 80  # members from which a label's place is chosen
SPOTS = 25  # further places for a label


class Densities(NamedTuple):
    """One entry a cell."""

    own: Array  # of the topic in hand; all zero between topics
    first: Array  # one entry a row: the cells that the topic in hand has reached
    end: Array
    best: Array
    second: Array
    owner: Array


@kernel
def _find_densest_topics(homes: Sets, corner: Array, bell: Array, d: Densities) -> None:
    for topic in range(len(homes.offsets) - 1):
        for node in members_of(homes, topic):
            for i in range(len(bell)):
                start = corner[node] + i * CELLS
                row, cells, height = start // CELLS, d.own[start : start + len(bell)], bell[i]
                d.first[row] = min(d.first[row], start) if d.end[row] else start
                d.end[row] = max(d.end[row], start + len(bell))
                for j in range(len(bell)):
                    cells[j] += height * bell[j]
        for row in range(CELLS):
            for cell in range(d.first[row], d.end[row]):
                d.second[cell] = max(d.second[cell], min(d.best[cell], d.own[cell]))
                if d.own[cell] > d.best[cell]:
                    d.best[cell], d.owner[cell] = d.own[cell], topic
                d.own[cell] = 0
            d.end[row] = 0


def draw_regions(level: ColouredLevel, xy: Array) -> Any:
    """A Pillow image of the unit square and its margin.

    A place has the tint of the topic whose nodes lie thickest there, and fades where another is close.
    """
    from PIL import Image

    cells_a_unit = CELLS / (1 + 2 * MARGIN)
    blur = float(np.clip(1.1 / max(len(xy), 1) ** 0.5, 0.006, 0.04)) * cells_a_unit
    reach = math.ceil(2.7 * blur)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1, dtype=np.float32) / np.float32(blur)) ** 2)
    column, row = (((xy + MARGIN) * cells_a_unit).round().astype(np.int64) - reach).T
    homes = Sets.of(t.members[level.main_topic[t.members] == t.id] for t in level.topics)
    own, best, second = np.zeros((3, CELLS**2), np.float32)
    owner, (first, end) = np.zeros(CELLS**2, np.int32), np.zeros((2, CELLS), np.int64)
    _find_densest_topics(
        homes, row * CELLS + column, bell, Densities(own, first, end, best, second, owner)
    )

    lead = np.clip((best / np.maximum(second, FLOOR) - 1.1) / 0.25, 0, 1)
    colour = np.array([level.colours[topic.id] for topic in level.topics] or [0], np.uint8)[owner]
    codes = colour * np.uint8(SHADES) + (lead * (SHADES - 1)).round().astype(np.uint8)
    image = Image.frombytes("P", (CELLS, CELLS), codes.tobytes())
    alphas = [OPACITY * shade // (SHADES - 1) for shade in range(SHADES)]
    image.putpalette(
        b"".join(bytes.fromhex(f"{c[1:]}{a:02x}") for c in PALETTE for a in alphas), "RGBA"
    )
    return image


def label_spots(topic: Topic, xy: Array) -> Array:
    """The places for its label, best first.

    The first is where its members lie thickest, which is inside a topic of any shape. The others are
    those of typical members near it.
    """
    points = xy[topic.members[:: 1 + topic.size // SAMPLE]]
    squares = cdist(points, points, "sqeuclidean").astype(np.float32)
    sample = np.sort(squares[::5], axis=None)
    nearness = np.exp(squares / np.float32(-0.25 * sample[len(sample) // 2] - 1e-12))
    weights = nearness[nearness.sum(axis=1).argmax()]
    centre, typical = weights @ points / weights.sum(), xy[topic.members[: 2 * SPOTS]]
    near = np.hypot(*(typical - centre).T) < 0.6 * (topic.size / len(xy)) ** 0.5
    return np.vstack([centre, typical[near][:SPOTS]])
