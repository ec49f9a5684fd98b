"""The report's second view: the field in numbers."""

from __future__ import annotations

from typing import Any

from monc_gpu.describing import shares
from monc_gpu.describing.field_numbers import TITLES, UNITS, Table
from monc_gpu.describing.topic import without_islands
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.safe_text import one_line

ROWS = 20
MOST_TOPICS = 40  # of an overview whose topics are set against each other


def describe_numbers(h: Hierarchy) -> dict[str, Any] | None:
    if not h.graph.corpus:
        return None
    numbers, topics = h.describe(top=ROWS), sort_by_number(h.overview())
    core = without_islands(topics)
    view = {
        "tables": {
            name: _as_json(table) | {"title": TITLES[name]}
            for name, table in numbers.tables.items()
        },
        "notes": numbers.notes,
        "missing": list(dict.fromkeys(numbers.missing.values())),
    }
    if not 0 < len(core) <= MOST_TOPICS:
        return view
    return view | {
        "topics": [topic.id for topic in topics],
        "crossed": {
            unit: _as_json(shares.cross_with_topics(h.graph, topics, unit, ROWS))
            for unit in sorted(UNITS, key=lambda unit: unit != "countries")
            if unit in numbers
        },
        "divided": shares.DIVIDED,
        "strategic": _as_json(shares.place_strategically(h.graph, core))
        | {"note": shares.STRATEGIC},
    }


def _as_json(table: Table) -> dict[str, Any]:
    rows = [
        [
            cell if cell is None or isinstance(cell, int | float) else one_line(cell, 300)
            for cell in row
        ]
        for row in table.rows
    ]
    return {"columns": table.columns, "rows": rows, "count": table.n_all}
