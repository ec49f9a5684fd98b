"""Covers from files, for `monc compare`. Every label is read as text."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.json_values import values
from monc_gpu.inputs.files.source import FileOptions, Source
from monc_gpu.inputs.files.unpacking import open_one_file
from monc_gpu.support.labels import from_json
from monc_gpu.support.safe_text import unescape_cell

FORMATS = ("lines", "pairs", "csv", "json", "memberships")
_COMMENT = re.compile(r"[#%] |#module \d|#$")
_NODE = ("node", "vertex", "id", "node_id")
_COMMUNITY = (
    "community",
    "cluster",
    "partition",
    "class",
    "topic",
    "module",
    "membership",
    "group",
)


class ByPlace(list[set[str]]):
    """A cover whose file does not name the nodes: they are its lines, numbered from 1."""


def read_cover(path: str | Path, format: str | None = None) -> list[set[str]]:
    source = open_one_file(path, FileOptions())
    if format == "json" or (not format and source.head.lstrip()[:1] in ("{", "[")):
        return read_json_cover(source)
    header = delimited.find_header(source, _columns) if format in (None, "csv") else None
    if header:
        delimiter, (start, names) = header
        body = delimited.after(start, delimited.rows(source, delimiter))
        return _group_pairs(source, list(body), *_columns(names))
    if format == "csv":
        raise source.error(1, "there are no columns community and node. Add that header row.")
    lines = [
        (i, line)
        for i, line in enumerate(source.lines(), 1)
        if line.strip() and not _COMMENT.match(line)
    ]
    if not lines:
        raise source.error(None, "the file holds no community. Check that it is the right one.")
    rows = [(i, line.split()) for i, line in lines]
    if not format and (_is_pajek(source, rows) or _is_membership_list(rows)):
        labels = (cells[0] for _, cells in rows if not cells[0].startswith("*"))
        return ByPlace(
            _group_pairs(source, [(i, [str(i), c]) for i, c in enumerate(labels, 1)], 0, 1)
        )
    if not format and all(
        len(cells) > 3 and re.fullmatch(r"\d+(:\d+)+", cells[0]) for _, cells in rows
    ):
        return _group_pairs(
            source, [(i, [c[-1], c[0].partition(":")[0]]) for i, c in rows], 0, 1
        )  # Infomap's .tree
    if format == "memberships" or (
        not format and "#module" not in source.head and _lists_memberships(lines)
    ):
        return _group_pairs(
            source, [(i, [cells[0], c]) for i, cells in rows for c in cells[1:]], 0, 1
        )
    for mark in ("\t", ","):
        if all(mark in line for _, line in lines) and (
            mark == "\t" or all(len(cells) == 1 for _, cells in rows)
        ):
            rows = [(i, line.strip().split(mark)) for i, line in lines]
            break
    two_wide = (
        len(rows) > 2 and all(len(cells) == 2 for _, cells in rows) and "#module" not in source.head
    )
    if format == "pairs" or (not format and two_wide):
        if not format:
            source.warn(
                "each line was read as a node and its community; otherwise use --format lines."
            )
        return _group_pairs(source, rows, 0, 1)
    return [{cell.strip() for cell in cells} - {""} for _, cells in rows]


def _is_pajek(source: Source, rows: list[delimited.Row]) -> bool:
    if rows[0][1][0].lower() not in ("*vertices", "*partition"):
        return False
    declared = next(
        ("".join(cells[1:2]) for _, cells in rows if cells[0].lower() == "*vertices"), ""
    )
    body = [cells for _, cells in rows if not cells[0].startswith("*")]
    if declared != str(len(body)) or any(len(cells) > 1 for cells in body):
        raise source.error(
            1,
            "a Pajek partition has *Vertices n, and then n lines with one class each. Save it again as .clu.",
        )
    return True


def _is_membership_list(rows: list[delimited.Row]) -> bool:
    alone = all(len(cells) == 1 and cells[0].lstrip("-").isdecimal() for _, cells in rows)
    return alone and len({cells[0] for _, cells in rows}) < len(rows)


def _lists_memberships(lines: list[tuple[int, str]]) -> bool:
    """As LFR's community.dat: each node in turn, and after it the numbers of its communities."""
    rows = [line.split() for _, line in lines]
    if len(rows) < 3 or not all(
        len(cells) > 1 and all(map(str.isdecimal, cells)) for cells in rows
    ):
        return False
    in_turn = [cells[0] for cells in rows] in (
        [str(i + first) for i in range(len(rows))] for first in (0, 1)
    )
    lfr = all(line.count("\t") == 1 for _, line in lines)
    return in_turn and (lfr or 2 * len({cell for cells in rows for cell in cells[1:]}) <= len(rows))


def _columns(names: list[str]) -> tuple[int, ...]:
    names = (
        names[1:]
        if names[:1] == [""]
        and len(names) > 1
        and names[1] in ("node", "node_id")
        and names[-1] == "flow"
        else names
    )
    found = [next((names.index(n) for n in kind if n in names), -1) for kind in (_NODE, _COMMUNITY)]
    return () if -1 in found else tuple(found)


def _group_pairs(
    source: Source, rows: list[delimited.Row], node: int, community: int
) -> list[set[str]]:
    groups: dict[str, set[str]] = {}
    for line, cells in rows:
        if len(cells) <= max(node, community) or not cells[node] or not cells[community]:
            raise source.error(
                line, "the row lacks its node or its community. Complete or remove it."
            )
        groups.setdefault(cells[community], set()).add(unescape_cell(cells[node]))
    return list(groups.values())


def read_json_cover(source: Source) -> list[set[str]]:
    def nodes(item: Any) -> set[str]:
        listed = item["nodes"] if isinstance(item, dict) else item
        if not isinstance(listed, list):
            raise TypeError
        return {str(from_json(label)) for label in listed}

    content: Any = next(values(source), (1, None))[1]
    if isinstance(content, list) and content and all(type(item) is int for item in content):
        return ByPlace(
            _group_pairs(source, [(1, [str(i), str(c)]) for i, c in enumerate(content, 1)], 0, 1)
        )
    if (
        isinstance(content, dict)
        and content
        and all(type(item) in (int, str) for item in content.values())
    ):
        return _group_pairs(source, [(1, [node, str(c)]) for node, c in content.items()], 0, 1)
    try:
        return [
            nodes(item)
            for item in (content["communities"] if isinstance(content, dict) else content)
        ]
    except (KeyError, TypeError, RecursionError):
        raise source.error(
            1, 'this is no cover. Write it as {"communities": [[1, 2], [3]]}.'
        ) from None
