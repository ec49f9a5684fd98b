"""Topics as the arrays and JSON of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from monc_gpu.describing.topic import Continuation, Edit, Topic, TopicList
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, concatenate

from .checks import check_sets, expect, within

_NUMBERS = "stability", "evidence", "alpha_min", "alpha_max", "n_seeds"
_OTHERS = "parents", "levels", "label", "automatic_label", "terms", "top_references"
_OPTIONAL = "confidence", "is_island"  # files of the first release of format 2 lack them


_LATER = "coverage", "is_edited"


def as_stored(found: TopicList) -> tuple[dict[str, Array], dict[str, Any]]:
    topics = found.topics
    sets = Sets.of(topic.members for topic in topics)
    arrays = {
        "topic_offsets": sets.offsets,
        "topic_members": sets.members,
        "topic_grades": concatenate((topic.grades for topic in topics), np.float64),
        "topic_numbers": np.array(
            [getattr(t, name) for t in topics for name in _NUMBERS], np.float64
        ),
    }
    rows = [{name: getattr(t, name) for name in _OTHERS + _OPTIONAL + _LATER} for t in topics]
    meta: dict[str, Any] = {
        "topics": rows,
        "topics_grown_on": found.grown_on,
        "topic_draws": found.n_draws,
        "topics_in_doubt": found.in_doubt,
        "best_level": found.best_level,
        "supported_levels": found.supported_levels,
        "edits": [edit._asdict() for edit in found.edits],
    }
    if before := found.continuation:
        arrays["new_nodes"] = before.new_nodes
        meta["continues"] = {name: getattr(before, name) for name in Continuation._fields[:-1]}
        for row, topic in zip(rows, topics, strict=True):
            row |= {
                "comes_from": topic.comes_from,
                "change": topic.change,
                "colours": list(topic.colours.items()),
            }
    return arrays, meta


def from_stored(graph: Graph, a: Mapping[str, Array], meta: dict[str, Any]) -> TopicList:
    sets, grades = Sets(a["topic_offsets"], a["topic_members"]), a["topic_grades"]
    count, topics = len(meta["topics"]), []
    check_sets(sets, count, graph.n_nodes, "topics")
    expect(len(grades) == len(sets.members), "topics")
    numbers = a["topic_numbers"].reshape(count, len(_NUMBERS)).tolist()
    for id, row in enumerate(meta["topics"]):
        expect(all(0 <= i < count for i in row["parents"] + row["levels"]), "topics")
        values = dict(zip(_NUMBERS, numbers[id], strict=True))
        values |= {"n_seeds": int(values["n_seeds"])}
        values |= {name: tuple(row[name]) for name in ("parents", "levels")}
        values |= {name: row.get(name) for name in _OPTIONAL}
        expect(values["confidence"] is None or 0 <= values["confidence"] <= 1, "topics")
        topic = Topic(
            graph, sets.get(id), grades[slice(*sets.offsets[id : id + 2])], id=id, **values
        )
        topic.label, topic.automatic_label = row["label"], row["automatic_label"]
        topic.terms, topic.top_references = (
            tuple(row["terms"]),
            tuple(map(tuple, row["top_references"])),
        )
        vars(topic).update({name: row[name] for name in _LATER if name in row})
        topics.append(topic)
    in_doubt, best_level = meta.get("topics_in_doubt", False), meta.get("best_level")
    found = TopicList(
        topics, meta["topics_grown_on"], meta.get("topic_draws"), in_doubt, best_level
    )
    found.edits = tuple(Edit(**edit) for edit in meta.get("edits", ()))
    for _, values in (pair for edit in found.edits for pair in edit.earlier_values or ()):
        expect(within(np.array(values.get("members", ()), np.int64), 0, graph.n_nodes), "edits")
    expect(best_level is None or best_level in range(len(found.levels)), "levels")
    if (supported := meta.get("supported_levels")) is not None:
        expect(all(level in range(len(found.levels)) for level in supported), "levels")
        found.supported_levels = tuple(supported)
    if "continues" in meta:
        before = Continuation(**meta["continues"], new_nodes=a["new_nodes"])
        expect(within(before.new_nodes, 0, graph.n_nodes), "new nodes")
        found.continuation = before
        for topic, row in zip(topics, meta["topics"], strict=True):
            topic.comes_from, topic.change, topic.colours = (
                tuple(row["comes_from"]),
                row["change"],
                dict(row["colours"]),
            )
            expect(all(0 <= id < len(before.topics) for id in topic.comes_from), "earlier topics")
    return found
