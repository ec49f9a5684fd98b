"""Topics as the arrays and JSON of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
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
from monc_gpu.support.arrays import Array, Sets, concatenate
from monc_gpu.topics.results import ISLAND

from .checks import check_sets, expect, within

_NUMBERS = "stability", "evidence", "alpha_min", "alpha_max", "n_seeds"
_IN_JSON = (
    *("parents", "levels", "label", "automatic_label", "terms", "top_references"),
    *("confidence", "is_island", "coverage", "is_edited"),  # earlier files of format 2 lack these
)
_LINEAGE = "comes_from", "change", "colours"


def as_stored(table: TopicTable) -> tuple[dict[str, Array], dict[str, Any]]:
    columns, before = table.columns._asdict(), table.continuation
    sets = Sets.of(table.columns.members)
    arrays = {
        "topic_offsets": sets.offsets,
        "topic_members": sets.members,
        "topic_grades": concatenate(table.columns.grades, np.float64),
        "topic_numbers": np.array([columns[name] for name in _NUMBERS], np.float64).T.ravel(),
    }
    names = _IN_JSON + _LINEAGE * bool(before)
    rows = zip(*(columns[name] for name in names), strict=True)
    meta: dict[str, Any] = {
        "topics": [dict(zip(names, row, strict=True)) for row in rows],
        "topics_grown_on": table.grown_on,
        "topic_draws": table.n_draws,
        "topics_in_doubt": table.in_doubt,
        "best_level": table.best_level,
        "fixed_overview": table.fixed_overview,
        "supported_levels": table.supported_levels,
        "edits": [edit._asdict() for edit in table.edits],
    }
    if before:
        arrays["new_nodes"] = before.new_nodes
        meta["continues"] = {name: getattr(before, name) for name in Continuation._fields[:-1]}
    return arrays, meta


def from_stored(graph: Graph, a: Mapping[str, Array], meta: dict[str, Any]) -> TopicTable:
    before, supported = meta.get("continues"), meta.get("supported_levels")
    table = TopicTable(
        graph,
        _read_columns(graph, a, meta["topics"], is_continued=bool(before)),
        grown_on=meta["topics_grown_on"],
        n_draws=meta.get("topic_draws"),
        in_doubt=meta.get("topics_in_doubt", False),
        best_level=meta.get("best_level"),
        fixed_overview=meta.get("fixed_overview"),
        supported_levels=None if supported is None else tuple(supported),
        continuation=before and Continuation(**before, new_nodes=a["new_nodes"]),
        edits=tuple(Edit(**edit) for edit in meta.get("edits", ())),
    )
    _check_table(table)
    return table


def _read_columns(
    graph: Graph, a: Mapping[str, Array], rows: list[dict[str, Any]], is_continued: bool
) -> TopicColumns:
    sets, grades = Sets(a["topic_offsets"], a["topic_members"]), a["topic_grades"]
    check_sets(sets, len(rows), graph.n_nodes, "topics")
    expect(len(grades) == len(sets.members), "topics")
    numbers = a["topic_numbers"].reshape(len(rows), len(_NUMBERS)).T
    columns: dict[str, Any] = dict(zip(_NUMBERS, numbers.tolist(), strict=True))
    # A run that was stored without the mark of an island had this rule.
    is_island = ((sets.sizes < ISLAND) & (numbers[_NUMBERS.index("alpha_min")] == 0)).tolist()
    columns |= {
        "members": cut_into_rows(sets.members, sets.offsets),
        "grades": cut_into_rows(grades, sets.offsets),
        "n_seeds": map(int, columns["n_seeds"]),
        "is_island": [row.get("is_island", own) for row, own in zip(rows, is_island, strict=True)],
        "is_edited": [row.get("is_edited", False) for row in rows],
    }
    for name in ("confidence", "coverage"):
        columns[name] = [row.get(name) for row in rows]
    for name in _IN_JSON[:6] + _LINEAGE * is_continued:
        columns[name] = [_without_lists(row[name]) for row in rows]
    return TopicColumns.filled(**columns)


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
