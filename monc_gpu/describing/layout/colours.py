"""Each node's main topic and each topic's colour, in the report and in figures alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monc_gpu.describing.topic import Topic, without_islands
from monc_gpu.support.arrays import Array, argmax_by_group, concatenate

# The first fourteen differ in the name that one would give them, and by 0.11 or more in the Oklab space.
PALETTE = (
    "#2a78c2", "#f27f1a", "#23a045", "#d42a2a", "#8a3fc0", "#7a4a1e", "#f58fc2", "#36cfe3", "#f0c419", "#14248a",
    "#a6ec72", "#e0219e", "#0f6b66", "#2b2b2b", "#8a8a1f", "#b3a4f5", "#7d0f3f", "#e8b98a", "#8fd9b6", "#5c4dff",
    "#7d8894",
)  # fmt: skip
OF_ISLANDS = N_COLOURS = (
    len(PALETTE) - 1
)  # the last is for all islands, which would use up the others
SAMPLE = 150  # members from which a topic's relative in another level is told
CLOSEST = 12  # topics whose colours a topic tries to avoid


class ColouredLevel(NamedTuple):
    topics: list[Topic]  # largest first
    main_topic: Array  # of each node, or -1
    colours: dict[int, int]  # by topic, a place in the palette

    @property
    def hex_colours(self) -> dict[int, str]:
        return {id: PALETTE[place] for id, place in self.colours.items()}


def main_topics(topics: Sequence[Topic], n_nodes: int) -> Array:
    """Each node's topic of highest membership, or -1."""
    ids = np.repeat(np.array([t.id for t in topics], np.int64), [t.size for t in topics])
    members = concatenate((t.members for t in topics), np.int64)
    grades = concatenate((t.grades for t in topics), np.float64)
    return strongest_memberships(ids, members, grades, n_nodes)


def strongest_memberships(ids: Array, members: Array, grades: Array, n_nodes: int) -> Array:
    """Likewise, from arrays with one entry for each membership."""
    return np.append(ids, -1)[argmax_by_group(n_nodes, members, grades)]


def colour_overview(topics: Sequence[Topic], number: int) -> dict[int, int]:
    """Each of its topics gets a colour of its own, as far as the palette goes, the largest first.

    Colours that come from an earlier run, or from before a correction, stay.
    """
    colours: dict[int, int] = {}
    ordered = sorted(without_islands(topics), key=lambda topic: -topic.size)
    for topic in ordered:
        if number in topic.colours and topic.colours[number] not in colours.values():
            colours[topic.id] = topic.colours[number]
    unused = (place for place in range(N_COLOURS) if place not in set(colours.values()))
    return colours | dict(zip((t.id for t in ordered if t.id not in colours), unused, strict=False))


def colour_levels(levels: Sequence[Sequence[Topic]], xy: Array) -> list[ColouredLevel]:
    """From the overview outwards. A topic and its largest part have one colour, and neighbours differ."""
    anyone = next((level[0] for level in levels if level), None)
    overview = anyone.among.overview_level if anyone else 0
    drawn: dict[int, ColouredLevel] = {}
    for number in sorted(range(len(levels)), key=lambda number: abs(number - overview)):
        topics = sorted(levels[number], key=lambda topic: -topic.size)
        if number == overview:
            colours = colour_overview(topics, number)
        else:
            colours = _inherit_colours(
                topics, number, drawn[number + (1 if number < overview else -1)]
            )
        core = without_islands(topics)
        colours = {
            topic.id: colours[topic.id]
            for topic in core
            if colours.get(topic.id, OF_ISLANDS) != OF_ISLANDS
        }
        _add_colours(colours, core, xy)
        colours = {topic.id: colours.get(topic.id, OF_ISLANDS) for topic in topics}
        drawn[number] = ColouredLevel(topics, main_topics(topics, len(xy)), colours)
    return [drawn[number] for number in range(len(levels))]


def _inherit_colours(topics: list[Topic], number: int, beside: ColouredLevel) -> dict[int, int]:
    """From the level `beside` this one, whose topics each pass their colour on once."""
    free = dict(beside.colours)
    colours = {topic.id: free.pop(topic.id) for topic in topics if topic.id in free}
    colours = {t.id: t.colours[number] for t in topics if number in t.colours} | colours
    for topic in topics:
        if (relative := _commonest(beside.main_topic[topic.members])) in free:
            colours.setdefault(topic.id, free.pop(relative))
    return colours


def _add_colours(colours: dict[int, int], topics: list[Topic], xy: Array) -> None:
    """For the topics that have none: one that their closest neighbours lack."""
    from scipy.spatial import KDTree

    if len(colours) == len(topics):
        return
    centres = np.array([np.median(xy[topic.members], axis=0) for topic in topics], np.float64)
    uses = np.bincount(np.array(list(colours.values()), np.int64), minlength=N_COLOURS)
    ranks = list(range(1, min(CLOSEST, len(topics)) + 1))
    for topic, near in zip(topics, KDTree(centres).query(centres, ranks)[1].tolist(), strict=True):
        if topic.id not in colours:
            clash = uses / (1 + 100 * uses.max())  # so a colour that is still unused wins
            for rank, other in enumerate(near):
                if topics[other].id in colours:
                    clash[colours[topics[other].id]] += 1 / (1 + rank)
            colours[topic.id] = int(clash.argmin())
            uses[colours[topic.id]] += 1


def _commonest(values: Array) -> int:
    return int(Counter(values[:: 1 + len(values) // SAMPLE].tolist()).most_common(1)[0][0])
