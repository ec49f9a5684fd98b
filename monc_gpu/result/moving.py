"""Moves a sub-topic or single nodes to another topic. The broader levels follow, and stay nested."""

from __future__ import annotations

import numpy as np

from monc_gpu.describing.topic import Topic
from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.errors import MoncError
from monc_gpu.support.arrays import Sets
from monc_gpu.support.safe_text import one_line

from .editing import Editor, describe_levels, name_topic

# The share of its members up to which a topic keeps its confidence when nodes are moved.
LITTLE_CHANGE = 0.05


class Mover(Editor):
    def move_topic(self, id: int, to: int) -> TopicTable:
        """It joins the target in that one's first level above its own, and stands by itself in those between."""
        moved, target = self._before.topics[id], self._before.topics[to]
        above = [level for level in target.levels if moved.levels and level > moved.levels[0]]
        if not above or id == to:
            raise MoncError(
                f"A topic can only be moved into a broader one: {describe_levels(moved)}, and "
                f"{describe_levels(target)}. Topics of one level are joined by merging."
            )
        lowest, home, new = moved.levels[0], above[0], to
        if np.isin(moved.members, target.members).all() and moved.number.startswith(
            f"{target.number}."
        ):
            raise MoncError(
                f"Nothing would change: {name_topic(moved)} is already a part of {name_topic(target)}. "
                "Name another one."
            )
        self._levels[id] = tuple(range(lowest, home))
        if target.levels[0] < home:  # it must stay as it is in the finer levels
            new = len(self._members)
            self._replace([target], Sets.of([self._unite([to, id])]), above, "merged")
            self._draft["colours"][new] = self._draft["colours"][to]
        for level in range(lowest + 1, len(self._before.levels)):
            parts = {
                own: [new if p == to and level > home else p for p in inner if p != id]
                for own, inner in self._find_sub_topics(level).items()
                if own != id
            }
            if level >= home and to in parts:
                parts[new] = parts.pop(to) + [id] * (level == home)
            self._unite_parts(level, parts)
        self._draft["is_edited"][id] = self._draft["is_edited"][new] = True
        table = self._finish("move", home, [moved.label, target.label], topics=[id], to=to)
        return table.renamed({new: target.label}) if new != to and target.automatic_label else table

    def move_nodes(self, nodes: list[int], to: int) -> TopicTable:
        """Each leaves all its topics, and joins the part of the target to which it is linked most."""
        target, graph = self._before.topics[to], self._graph
        if not target.levels:
            raise MoncError(f"Only a topic of a level can be moved to: {describe_levels(target)}.")
        sub_topics = {
            level: self._find_sub_topics(level) for level in range(1, len(self._before.levels))
        }
        homes = np.array([self._find_home(node, target, sub_topics) for node in nodes], np.int64)
        moved = np.array(nodes, np.int32)
        for topic in self._before.levels[0]:
            staying = topic.members[~np.isin(topic.members, moved)]
            if len(members := np.union1d(staying, moved[homes == topic.id])):
                self._set_members(topic.id, members)
            else:
                self._levels[topic.id] = topic.levels[1:]
        if not self._changed:
            raise MoncError(
                f"That {graph.noun} is already in {name_topic(target)}, and in no other. Name another one."
            )
        for level, parts in sub_topics.items():
            self._unite_parts(level, parts)
        for topic in (self._before.topics[id] for id in self._changed):
            if (
                len(np.setxor1d(topic.members, self._members[topic.id]))
                <= LITTLE_CHANGE * topic.size
            ):
                self._draft["confidence"][topic.id] = topic.confidence
        names = [one_line(graph.title(node) or graph.labels[node], 80) for node in nodes]
        labels = [str(graph.labels[node]) for node in nodes]
        return self._finish("move", target.levels[0], [*names, target.label], node=labels, to=to)

    def _find_home(
        self, node: int, target: Topic, sub_topics: dict[int, dict[int, list[int]]]
    ) -> int:
        """The topic of level 0 within the target that has the node, or else most of its link weight."""
        graph, row = self._graph, slice(*self._graph.indptr[node : node + 2])
        finest = {target.id}
        for level in range(target.levels[0], 0, -1):
            finest = {part for id in finest for part in sub_topics[level][id]}

        def appeal(id: int) -> tuple[bool, float, int]:
            members = self._members[id]
            return (
                node in members,
                graph.link_weights[row][np.isin(graph.indices[row], members)].sum(),
                len(members),
            )

        return max(sorted(finest), key=appeal)

    def _unite_parts(self, level: int, parts: dict[int, list[int]]) -> None:
        """Makes each topic of the level the union of those of its parts that the finer level still has."""
        for id, own in parts.items():
            if staying := [part for part in own if level - 1 in self._levels[part]]:
                self._set_members(id, self._unite(staying))
            else:
                self._levels[id] = tuple(other for other in self._levels[id] if other != level)
