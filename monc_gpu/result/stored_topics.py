"""Topics as the members of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from monc_gpu.describing.topic_table import (
    Continuation,
    Edit,
    TopicColumns,
    TopicTable,
    cut_into_rows,
)
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Sets, concatenate
from monc_gpu.support.consistency import expect
from monc_gpu.topics.results import ISLAND

from .archive import Archive, Members, array_member, json_member, sets_members
from .checks import check_sets, within

_NUMBERS = "stability", "evidence", "alpha_min", "alpha_max", "n_seeds"
_IN_JSON = (
    "parents",
    "levels",
    "label",
    "automatic_label",
    "confidence",
    "is_island",
    "coverage",
    "is_edited",
    "colours",
)
_WORDS = "terms", "top_references"  # most of the text, which a list of topics does not need
_LINEAGE = "comes_from", "change"


def topic_members(table: TopicTable, numbers: dict[int, str]) -> Members:
    columns, before = table.columns._asdict(), table.continuation
    meta: dict[str, Any] = {
        "columns": {name: columns[name] for name in _IN_JSON + _LINEAGE * bool(before)},
        "numbers": list(numbers.items()),
        "topics_grown_on": table.grown_on,
        "topic_draws": table.n_draws,
        "topics_in_doubt": table.in_doubt,
        "best_level": table.best_level,
        "fixed_overview": table.fixed_overview,
        "supported_levels": table.supported_levels,
        "edits": [edit._asdict() for edit in table.edits],
    }
    if before:
        yield from array_member("new_nodes", before.new_nodes, np.int32)
        meta["continues"] = {name: getattr(before, name) for name in Continuation._fields[:-1]}
    yield from json_member("topics", meta)
    yield from json_member("topic_words", {name: columns[name] for name in _WORDS})
    yield from sets_members("topic", Sets.of(table.columns.members))
    yield from array_member(
        "topic_grades", concatenate(table.columns.grades, np.float64), np.float64
    )
    yield from array_member(
        "topic_numbers",
        np.array([columns[name] for name in _NUMBERS], np.float64).T.ravel(),
        np.float64,
    )


def read_topic_table(
    a: Archive, graph: Graph, meta: dict[str, Any], whole: bool
) -> tuple[TopicTable, dict[int, str] | None]:
    """With the topics' numbers, if the file has them. Unless `whole`, grades and words are read on demand."""
    words: Callable[[], dict[str, Any]]
    if a.version >= 3:
        meta = a.json("topics")
        in_json, words = meta["columns"], cache(partial(a.json, "topic_words"))
    else:  # it has an object for each topic, which may lack the later fields
        rows = meta["topics"]
        in_json = {name: [row[name] for row in rows] for name in (rows[0] if rows else _WORDS)}
        words = partial(dict, in_json)
    before, supported = meta.get("continues"), meta.get("supported_levels")
    table = TopicTable(
        graph,
        _read_columns(a, graph, in_json, words, whole),
        grown_on=meta["topics_grown_on"],
        n_draws=meta.get("topic_draws"),
        in_doubt=meta.get("topics_in_doubt", False),
        best_level=meta.get("best_level"),
        fixed_overview=meta.get("fixed_overview"),
        supported_levels=None if supported is None else tuple(supported),
        continuation=before and Continuation(**before, new_nodes=a.array("new_nodes", np.int32)),
        edits=tuple(Edit(**edit) for edit in meta.get("edits", ())),
    )
    _check_table(table)
    return table, dict(meta["numbers"]) if "numbers" in meta else None


def _read_columns(
    a: Archive,
    graph: Graph,
    in_json: dict[str, list[Any]],
    words: Callable[[], dict[str, Any]],
    whole: bool,
) -> TopicColumns:
    sets, grades = a.sets("topic"), a.array("topic_grades", np.float64, not whole)
    count, offsets = sets.n_sets, sets.offsets.tolist()
    check_sets(sets, count, graph.n_nodes, "topics")
    expect(
        len(grades) == len(sets.members) and all(len(own) == count for own in in_json.values()),
        "topics",
    )
    numbers = a.array("topic_numbers", np.float64).reshape(count, len(_NUMBERS)).T
    columns: dict[str, Any] = dict(zip(_NUMBERS, numbers.tolist(), strict=True))
    columns |= {
        "members": cut_into_rows(sets.members, sets.offsets),
        "n_seeds": map(int, columns["n_seeds"]),
    }
    # A run that was stored without the mark of an island had this rule.
    columns["is_island"] = (
        (sets.sizes < ISLAND) & (numbers[_NUMBERS.index("alpha_min")] == 0)
    ).tolist()
    columns |= {
        name: map(_without_lists, own) for name, own in in_json.items() if name not in _WORDS
    }
    later: dict[str, Any] = {
        name: _OnDemand(count, lambda id, name=name: _without_lists(words()[name][id]))
        for name in _WORDS
    }
    if whole:
        return TopicColumns.filled(**columns, **later, grades=cut_into_rows(grades, sets.offsets))
    later["grades"] = _OnDemand(count, lambda id: grades[offsets[id] : offsets[id + 1]])
    return TopicColumns.filled(**columns)._replace(**later)


class _OnDemand(Sequence[Any]):
    def __init__(self, count: int, read: Callable[..., Any]) -> None:
        self._ids, self._read = range(count), read

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, id: Any) -> Any:
        return self._read(self._ids[id])


def _without_lists(value: Any) -> Any:
    return tuple(map(_without_lists, value)) if isinstance(value, list) else value


def _check_table(table: TopicTable) -> None:
    own, n_nodes = table.columns, table.graph.n_nodes
    ids = range(len(own.members))
    expect(all(i in ids for row in (*own.parents, *own.levels) for i in row), "topics")
    expect(all(value is None or 0 <= value <= 1 for value in own.confidence), "topics")
    for _, values in (pair for edit in table.edits for pair in edit.earlier_values or ()):
        expect(within(np.array(values.get("members", ()), np.int64), 0, n_nodes), "edits")
    named = [table.best_level, table.fixed_overview, *(table.supported_levels or ())]
    expect(all(level is None or level in range(len(table.levels)) for level in named), "levels")
    if before := table.continuation:
        expect(within(before.new_nodes, 0, n_nodes), "new nodes")
        sources = (id for row in own.comes_from for id in row or ())
        expect(all(0 <= id < len(before.topics) for id in sources), "earlier topics")
