"""Covers from files, for `monc compare`. Every label is read as text."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from monc_gpu.files import delimited
from monc_gpu.files.json_values import values
from monc_gpu.files.source import Options, Source
from monc_gpu.files.unpacking import sources
from monc_gpu.support.labels import from_json
from monc_gpu.support.safe_text import from_cell

FORMATS = ("lines", "pairs", "csv", "json")
_NODE = ("node", "vertex", "id")
_COMMUNITY = ("community", "cluster", "partition", "class", "topic")


def read_cover(path: str | Path, format: str | None = None) -> list[set[str]]:
    source = next(sources(path, Options()))
    if format == "json" or (not format and source.head.lstrip()[:1] in ("{", "[")):
        return _from_json(source)
    header = delimited.find_header(source, _columns) if format in (None, "csv") else None
    if header:
        delimiter, (start, names) = header
        return _grouped(
            source,
            list(delimited.after(start, delimited.rows(source, delimiter))),
            *_columns(names),
        )
    if format == "csv":
        raise source.error(1, "there are no columns community and node. Add that header row.")
    lines = [
        (i, line) for i, line in enumerate(source.lines(), 1) if line.strip() and line[:2] != "# "
    ]
    tabbed = all("\t" in line for _, line in lines)
    rows = [(i, line.strip().split("\t") if tabbed else line.split()) for i, line in lines]
    if not rows:
        raise source.error(None, "the file holds no community. Check that it is the right one.")
    if format == "pairs" or (not format and len(rows) > 2 and all(len(r) == 2 for _, r in rows)):
        if not format:
            source.warn(
                "each line was read as a node and its community; otherwise use --format lines."
            )
        return _grouped(source, rows, 0, 1)
    return [{cell.strip() for cell in cells} - {""} for _, cells in rows]


def _columns(names: list[str]) -> tuple[int, ...]:
    found = [next((names.index(n) for n in kind if n in names), -1) for kind in (_NODE, _COMMUNITY)]
    return () if -1 in found else tuple(found)


def _grouped(
    source: Source, rows: list[delimited.Row], node: int, community: int
) -> list[set[str]]:
    groups: dict[str, set[str]] = {}
    for line, cells in rows:
        if len(cells) <= max(node, community) or not cells[node] or not cells[community]:
            raise source.error(
                line, "the row lacks its node or its community. Complete or remove it."
            )
        groups.setdefault(cells[community], set()).add(from_cell(cells[node]))
    return list(groups.values())


def _from_json(source: Source) -> list[set[str]]:
    def nodes(item: Any) -> set[str]:
        listed = item["nodes"] if isinstance(item, dict) else item
        if not isinstance(listed, list):
            raise TypeError
        return {str(from_json(label)) for label in listed}

    content: Any = next(values(source), (1, None))[1]
    try:
        return [
            nodes(item)
            for item in (content["communities"] if isinstance(content, dict) else content)
        ]
    except (KeyError, TypeError, RecursionError):
        raise source.error(
            1, 'this is no cover. Write it as {"communities": [[1, 2], [3]]}.'
        ) from None
