"""Each node's main topic and each topic's colour, in the report and in figures alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monc_gpu.describing.topic import Topic
from monc_gpu.support.arrays import Array, argmax_by_group, concatenate

# From the sixth on, each lies as far from those before it as a dot's colour can, in the Oklab space.
PALETTE = (
    "#2a78c2", "#e8890c", "#1f9e6e", "#cc4f9a", "#c62f25", "#64006f", "#004e00", "#90de43", "#ff90ff", "#002ca6",
    "#6f2100", "#7a640b", "#9b7aff", "#00b1ff", "#8543bc", "#16596f", "#00dec8", "#ff7a90", "#854364", "#9ba600",
)  # fmt: skip
SAMPLE = 150  # members from which a topic's parent is told
CLOSEST = 12  # topics whose colours a topic tries to avoid


class ColouredLevel(NamedTuple):
    topics: list[Topic]  # largest first
    main_topic: Array  # of each node, or -1
    colours: dict[int, int]  # by topic, a place in the palette


def main_topics(topics: Sequence[Topic], n_nodes: int) -> Array:
    """Each node's topic of highest membership, or -1."""
    ids = np.repeat(np.array([t.id for t in topics], np.int64), [t.size for t in topics])
    members = concatenate((t.members for t in topics), np.int64)
    grades = concatenate((t.grades for t in topics), np.float64)
    return strongest_memberships(ids, members, grades, n_nodes)


def strongest_memberships(ids: Array, members: Array, grades: Array, n_nodes: int) -> Array:
    """Likewise, from arrays with one entry for each membership."""
    return np.append(ids, -1)[argmax_by_group(n_nodes, members, grades)]


def colour_levels(levels: Sequence[Sequence[Topic]], xy: Array) -> list[ColouredLevel]:
    """The largest part of a topic keeps its colour, and neighbours differ where they can.

    Colours that come from an earlier run stay.
    """
    from scipy.spatial import KDTree

    drawn: list[ColouredLevel] = []
    for level in reversed(levels):
        topics, number = sorted(level, key=lambda topic: -topic.size), len(levels) - 1 - len(drawn)
        colours = {topic.id: topic.colours[number] for topic in topics if number in topic.colours}
        if not topics:
            drawn.append(ColouredLevel([], main_topics([], len(xy)), {}))
            continue
        above = dict(drawn[-1].colours) if drawn else {}
        for topic in topics if drawn else ():
            parent = (
                topic.id if topic.id in above else _commonest(drawn[-1].main_topic[topic.members])
            )
            if parent in above:
                colours.setdefault(topic.id, above.pop(parent))
        centres = np.array([np.median(xy[topic.members], axis=0) for topic in topics], np.float64)
        uses = np.bincount(np.array(list(colours.values()), np.int64), minlength=len(PALETTE))
        ranks = list(range(1, min(CLOSEST, len(topics)) + 1))
        for topic, near in zip(
            topics, KDTree(centres).query(centres, ranks)[1].tolist(), strict=True
        ):
            if topic.id not in colours:
                clash = uses / (1 + 100 * uses.max())  # so a colour that is still unused wins
                for rank, other in enumerate(near):
                    if topics[other].id in colours:
                        clash[colours[topics[other].id]] += 1 / (1 + rank)
                colours[topic.id] = int(clash.argmin())
                uses[colours[topic.id]] += 1
        drawn.append(ColouredLevel(topics, main_topics(topics, len(xy)), colours))
    return drawn[::-1]


def _commonest(values: Array) -> int:
    return int(Counter(values[:SAMPLE].tolist()).most_common(1)[0][0])
