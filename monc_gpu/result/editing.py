"""Merges and splits topics as the user says.

An edit adds its new topics at the end of the list, so no id changes. The topics that they replace stay
in the list, but leave the level.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.numbering import find_enclosing_topics
from monc_gpu.describing.stages import make_topics
from monc_gpu.describing.topic import Edit, Topic, TopicList
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.hardware import Hardware
from monc_gpu.topics.dividing import divide_into_parts
from monc_gpu.topics.parents import find_parents
from monc_gpu.topics.search import measure_given_sets

# The fields that follow from a topic's members.
_MEASURES = "members", "_grades", "evidence", "alpha_min", "alpha_max", "n_seeds", "is_island"
_EDITABLE = *_MEASURES, "levels", "parents", "confidence", "is_edited"
_TYPES = {"members": np.int32, "_grades": np.float64}


class Editor:
    """Makes one edit on copies of the topics. The list that it is given stays as it is."""

    def __init__(self, graph: Graph, growth: Growth, before: TopicList) -> None:
        self._graph, self._before = graph, before
        self._seeds = Seeding(growth.options["seeds"], growth.forest.seeds, growth.seed_of_node)
        self._network = build_ranked_network(graph, Hardware("cpu"))
        self._topics = [topic.copy() for topic in before.topics]

    def merge(self, ids: list[int], level: int | None) -> TopicList:
        """In `level`, or else in every level that holds them all."""
        parts = sorted(
            (self._topics[id] for id in set(ids)), key=lambda topic: (-topic.size, topic.id)
        )
        if len(parts) < 2:
            raise MoncError("A merger needs two or more different topics. Name another one.")
        shared = sorted(set.intersection(*(set(topic.levels) for topic in parts)))
        levels = [own for own in shared if level is None or own >= level]
        if not levels or level not in (None, levels[0]):
            where = "one level" if level is None else f"level {level}"
            raise MoncError(
                f"Only topics of {where} can be merged: {'; '.join(map(_describe_levels, parts))}. "
                "monc table DIR --level L lists the topics of a level."
            )
        union = reduce(np.union1d, (topic.members for topic in parts))
        (merged,) = self._replace(parts, Sets.of([union]), levels, "merged")
        self._nest_again(merged, parts[0])
        return self._finish("merge", levels[0], parts)

    def split(self, id: int, count: int) -> TopicList:
        """In every level that holds it."""
        check_count("parts", count)
        topic = self._topics[id]
        if not topic.levels:
            raise MoncError(f"Only a topic of a level can be split: {_describe_levels(topic)}.")
        pieces = self._find_pieces(topic)
        if not 2 <= count <= pieces.n_sets:
            what = "sub-topic" if topic.levels[0] else self._graph.noun
            raise MoncError(
                f"Topic {id} has {pieces.n_sets:,} {what}s, so it cannot be split into {count:,}. "
                "Ask for at least two parts, and no more than that."
            )
        parts = divide_into_parts(self._network, pieces, count)
        levels = list(topic.levels)
        self._replace([topic], parts, levels, "split")
        return self._finish("split", levels[0], [topic])

    def _find_pieces(self, topic: Topic) -> Sets:
        """Its sub-topics, or at level 0 its single nodes."""
        if not (level := topic.levels[0]):
            return Sets(np.arange(topic.size + 1, dtype=np.int64), topic.members)
        return Sets.of(own.members for own in self._find_sub_topics(level)[topic.id])

    def _find_sub_topics(self, level: int) -> dict[int, list[Topic]]:
        """For each topic that the level had before the edit, the finer ones whose union it was."""
        finer, broader = self._before.levels[level - 1 : level + 1]
        inside: dict[int, list[Topic]] = {topic.id: [] for topic in broader}
        for topic, at in zip(
            finer, find_enclosing_topics(finer, broader, self._graph.n_nodes), strict=True
        ):
            inside[broader[at].id].append(topic)
        for topic in broader:  # one that two broader topics hold entirely was listed only once
            rest = np.setdiff1d(topic.members, Sets.of(t.members for t in inside[topic.id]).members)
            touching = (t for t in finer if len(rest) and np.isin(t.members, rest).any())
            inside[topic.id] += [t for t in touching if np.isin(t.members, topic.members).all()]
        return {id: [self._topics[t.id] for t in own] for id, own in inside.items()}

    def _nest_again(self, merged: Topic, largest_part: Topic) -> None:
        """In each broader level, the merged topic goes wholly to where its largest part was."""
        old_home, home, changed = largest_part, merged, {merged.id}
        for level in range(merged.levels[-1] + 1, len(self._before.levels)):
            sub_topics = self._find_sub_topics(level)
            old_home = self._topics[next(id for id, own in sub_topics.items() if old_home in own)]
            finer_home, home = home, old_home
            for id, own in sub_topics.items():
                topic, staying = self._topics[id], [t for t in own if level - 1 in t.levels]
                staying += [finer_home] * (topic is old_home and finer_home not in staying)
                if not staying or staying == [merged]:
                    topic.levels = tuple(other for other in topic.levels if other != level)
                    if staying:
                        home, merged.levels = merged, (*merged.levels, level)
                elif len(staying) != len(own) or changed & {t.id for t in staying}:
                    self._set_members(topic, np.unique(Sets.of(t.members for t in staying).members))
                    changed.add(id)

    def _set_members(self, topic: Topic, members: Array) -> None:
        if not np.array_equal(np.sort(topic.members), members):
            (measured,) = self._measure(Sets.of([members]))
            vars(topic).update({name: getattr(measured, name) for name in (*_MEASURES, "size")})
            topic.confidence, topic.is_edited = None, True

    def _measure(self, sets: Sets) -> list[Topic]:
        return make_topics(self._graph, measure_given_sets(self._network, sets, self._seeds))

    def _replace(self, old: list[Topic], sets: Sets, levels: list[int], change: str) -> list[Topic]:
        made = self._measure(sets)
        for topic in old:
            topic.levels = tuple(level for level in topic.levels if level not in levels)
        for topic in made:
            topic.id, topic.levels, topic.is_edited = len(self._topics), tuple(levels), True
            if self._before.continuation:
                ancestors = (id for own in old for id in own.comes_from or ())
                topic.comes_from = tuple(dict.fromkeys(ancestors))
                topic.change = change if topic.comes_from else "appeared"
            self._topics.append(topic)
        return made

    def _finish(self, kind: str, level: int, taken: list[Topic]) -> TopicList:
        before, topics = self._before, self._topics
        parents = find_parents(Sets.of(topic.members for topic in topics), self._graph.n_nodes)
        for i, topic in enumerate(topics):
            topic.parents = tuple(parents.get(i).tolist())
        kept, made = topics[: len(before.topics)], topics[len(before.topics) :]
        changed = zip(range(len(kept)), map(_list_earlier_values, before.topics, kept), strict=True)
        labels = [topic.label for topic in taken]
        edit = Edit(
            kind, level, labels, len(made), before.overview_level, [p for p in changed if p[1]]
        )
        edited = replace(before, topics=topics, edits=(*before.edits, edit))
        label_topics(self._graph, made, index_terms(self._graph, Hardware("cpu")), kept)
        return edited


def undo_last_edit(edited: TopicList) -> TopicList:
    """The topics that it made go, with any names that they were given."""
    if not edited.edits:
        raise MoncError("This run has no merger or split to undo.")
    *others, last = edited.edits
    if last.earlier_values is None:
        raise MoncError(
            "The last edit was made in the run that this one continues. Undo it there, and run "
            "again with --previous; or merge or split the topics here."
        )
    earlier = dict(last.earlier_values)
    topics = [
        topic.copy(
            **{name: _restore(name, value) for name, value in earlier.get(topic.id, {}).items()}
        )
        for topic in edited.topics[: -last.n_made]
    ]
    return replace(edited, topics=topics, edits=tuple(others))


def _list_earlier_values(before: Topic, after: Topic) -> dict[str, Any]:
    """In a form that JSON can hold."""
    pairs = {name: (getattr(before, name), getattr(after, name)) for name in _EDITABLE}
    return {
        name: np.asarray(old).tolist()
        for name, (old, new) in pairs.items()
        if old is not new and not np.array_equal(old, new)
    }


def _restore(name: str, value: Any) -> Any:
    if name in _TYPES:
        return np.array(value, _TYPES[name])
    return tuple(value) if isinstance(value, list) else value


def _describe_levels(topic: Topic) -> str:
    levels = f"level {' and '.join(map(str, topic.levels))}" if topic.levels else "no level"
    return f"topic {topic.id} ({shorten(topic.label, 40)}) is in {levels}"
