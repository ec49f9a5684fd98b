"""Merges and splits topics as the user says, and undoes any edit.

An edit adds its new topics at the end of the list, so no id changes. The topics that they replace stay
in the list, but leave the level.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.describing.labelling import index_terms, label_topics, recount_words
from monc_gpu.describing.layout.colours import colour_overview
from monc_gpu.describing.numbering import find_enclosing_topics
from monc_gpu.describing.terms import Terms
from monc_gpu.describing.topic import Topic, TopicList
from monc_gpu.describing.topic_table import MEASURES, Edit, TopicColumns, TopicTable
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.ranked_links import RankedNetwork, build_ranked_network
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.parallel import run_together
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics.dividing import divide_into_parts
from monc_gpu.topics.parents import find_parents
from monc_gpu.topics.search import measure_given_sets

# The columns that an edit may change in the topics before it, by their names in a stored edit.
_EDITABLE = {
    "_grades" if name == "grades" else name: name
    for name in (
        *MEASURES,
        "levels",
        "parents",
        "confidence",
        "is_edited",
        "colours",
        "coverage",
        "top_references",
    )
}
_TYPES = {"members": np.int32, "grades": np.float64}


class Aids(NamedTuple):
    """What every edit of a run needs, and none changes."""

    network: RankedNetwork
    seeds: Seeding
    terms: Terms | None


def gather_aids(graph: Graph, seeds: Sets, seed_of_node: Array) -> Aids:
    network, terms = run_together(
        partial(build_ranked_network, graph, ON_CPU), partial(index_terms, graph)
    )
    return Aids(network, Seeding(seeds, seed_of_node), terms)


class Editor:
    """Makes one edit, which gives a new table. Within it, topics are known by their ids."""

    def __init__(self, before: TopicList, aids: Aids) -> None:
        self._graph, self._before = before.graph, before
        self._network, self._seeds, self._terms = aids
        self._changed: set[int] = set()  # those that have other members than before
        self._draft = {name: list(own) for name, own in before.table.columns._asdict().items()}
        overview = before.overview_level if before.levels else 0
        for id, colour in colour_overview(
            before.levels[overview] if before.levels else [], overview
        ).items():
            self._draft["colours"][id] = tuple(
                (before.topics[id].colours | {overview: colour}).items()
            )
        self._members, self._levels = self._draft["members"], self._draft["levels"]

    def merge(self, ids: list[int], level: int | None) -> TopicTable:
        """In `level`, or else in every level that holds them all."""
        parts = sorted(
            (self._before.topics[id] for id in set(ids)), key=lambda topic: (-topic.size, topic.id)
        )
        if len(parts) < 2:
            raise MoncError("A merger needs two or more different topics. Name another one.")
        shared = sorted(set.intersection(*(set(topic.levels) for topic in parts)))
        levels = [own for own in shared if level is None or own >= level]
        if not levels or level not in (None, levels[0]):
            where = "one level" if level is None else f"level {level}"
            raise MoncError(
                f"Only topics of {where} can be merged: {'; '.join(map(describe_levels, parts))}. "
                "monc table DIR --level L lists the topics of a level."
            )
        self._replace(parts, Sets.of([self._unite(ids)]), levels, "merged")
        self._nest_again(len(self._before.topics), parts[0].id)
        return self._finish(
            "merge", levels[0], [own.label for own in parts], topics=ids, level=level
        )

    def split(self, id: int, count: int) -> TopicTable:
        """In every level that holds it."""
        check_count("parts", count)
        topic = self._before.topics[id]
        if not topic.levels:
            raise MoncError(f"Only a topic of a level can be split: {describe_levels(topic)}.")
        pieces = self._find_pieces(topic)
        if not 2 <= count <= pieces.n_sets:
            what = "sub-topic" if topic.levels[0] else self._graph.noun
            raise MoncError(
                f"Topic {id} has {pieces.n_sets:,} {what}s, so it cannot be split into {count:,}. "
                "Ask for at least two parts, and no more than that."
            )
        parts = divide_into_parts(self._network, pieces, count)
        self._replace([topic], parts, list(topic.levels), "split")
        return self._finish("split", topic.levels[0], [topic.label], topics=[id], parts=count)

    def _unite(self, ids: list[int]) -> Array:
        return np.unique(Sets.of(self._members[id] for id in ids).members)

    def _find_pieces(self, topic: Topic) -> Sets:
        """Its sub-topics, or at level 0 its single nodes."""
        if not (level := topic.levels[0]):
            return Sets(np.arange(topic.size + 1, dtype=np.int64), topic.members)
        return Sets.of(self._members[id] for id in self._find_sub_topics(level)[topic.id])

    def _find_sub_topics(self, level: int) -> dict[int, list[int]]:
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
        return {id: [t.id for t in own] for id, own in inside.items()}

    def _nest_again(self, merged: int, largest_part: int) -> None:
        """In each broader level, the merged topic goes wholly to where its largest part was."""
        old_home, home, changed, levels = largest_part, merged, {merged}, self._levels
        for level in range(levels[merged][-1] + 1, len(self._before.levels)):
            sub_topics = self._find_sub_topics(level)
            old_home = next(id for id, own in sub_topics.items() if old_home in own)
            finer_home, home = home, old_home
            for id, own in sub_topics.items():
                staying = [part for part in own if level - 1 in levels[part]]
                staying += [finer_home] * (id == old_home and finer_home not in staying)
                if not staying or staying == [merged]:
                    levels[id] = tuple(other for other in levels[id] if other != level)
                    if staying:
                        home, levels[merged] = merged, (*levels[merged], level)
                elif len(staying) != len(own) or changed.intersection(staying):
                    self._set_members(id, self._unite(staying))
                    changed.add(id)

    def _set_members(self, id: int, members: Array) -> None:
        if not np.array_equal(np.sort(self._members[id]), members):
            self._changed.add(id)
            measured = self._measure(Sets.of([members]))
            for name in MEASURES:
                (self._draft[name][id],) = getattr(measured, name)
            self._draft["confidence"][id], self._draft["is_edited"][id] = None, True

    def _measure(self, sets: Sets) -> TopicColumns:
        return TopicColumns.of(measure_given_sets(self._network, sets, self._seeds))

    def _replace(self, old: list[Topic], sets: Sets, levels: list[int], change: str) -> None:
        for topic in old:
            self._levels[topic.id] = tuple(level for level in topic.levels if level not in levels)
        shared: dict[str, Any] = {"levels": tuple(levels), "is_edited": True}
        if self._before.table.continuation:
            ancestors = tuple(dict.fromkeys(id for own in old for id in own.comes_from or ()))
            shared |= {"comes_from": ancestors, "change": change if ancestors else "appeared"}
        for name, values in self._measure(sets)._asdict().items():
            self._draft[name] += [shared[name]] * sets.n_sets if name in shared else values

    def _finish(self, kind: str, finest: int, labels: list[str], **arguments: Any) -> TopicTable:
        """`arguments` are those of the command that makes this edit."""
        before, count = self._before.table, len(self._before.topics)
        columns = TopicColumns._make(map(tuple, self._draft.values()))
        parents = find_parents(Sets.of(columns.members), self._graph.n_nodes)
        columns = columns._replace(parents=parents.as_tuples())
        edited = label_topics(replace(before, columns=columns), self._terms, first=count)
        edited = recount_words(
            edited, self._terms, sorted(id for id in self._changed if id < count)
        )
        earlier = (
            (id, _list_earlier_values(before.columns, edited.columns, id)) for id in range(count)
        )
        edit = Edit(
            kind,
            finest,
            labels,
            n_made=len(columns.members) - count,
            overview_level=self._before.overview_level,
            earlier_values=[(id, values) for id, values in earlier if values],
            arguments=arguments,
        )
        return replace(edited, edits=(*before.edits, edit))


def undo_last_edit(edited: TopicTable) -> TopicTable:
    """The topics that it made go, with any names that they were given."""
    if not edited.edits:
        raise MoncError("This run has no merger or split to undo, and no move.")
    *others, last = edited.edits
    if last.earlier_values is None:
        raise MoncError(
            "The last edit was made in the run that this one continues. Undo it there, and run "
            "again with --previous; or merge or split the topics here."
        )
    changes = {
        name: {id: _restore(name, own[key]) for id, own in last.earlier_values if key in own}
        for key, name in _EDITABLE.items()
    }
    columns = edited.columns.first(len(edited.columns.members) - last.n_made).changed(**changes)
    return replace(edited, columns=columns, edits=tuple(others))


def _list_earlier_values(before: TopicColumns, after: TopicColumns, id: int) -> dict[str, Any]:
    """In a form that JSON can hold."""
    pairs = {
        key: (getattr(before, name)[id], getattr(after, name)[id])
        for key, name in _EDITABLE.items()
    }
    return {
        key: old.tolist() if isinstance(old, np.ndarray) else old
        for key, (old, new) in pairs.items()
        if old is not new
        and not (np.array_equal(old, new) if isinstance(old, np.ndarray) else old == new)
    }


def _restore(name: str, value: Any) -> Any:
    if name in _TYPES:
        return np.array(value, _TYPES[name])
    return tuple(_restore("", own) for own in value) if isinstance(value, list) else value


def name_topic(topic: Topic) -> str:
    """For a message. The user may know it by its number rather than its id, so the label is given."""
    return f"topic {topic.id} ({shorten(topic.label, 40)})"


def describe_levels(topic: Topic) -> str:
    levels = f"level {' and '.join(map(str, topic.levels))}" if topic.levels else "no level"
    return f"{name_topic(topic)} is in {levels}"
