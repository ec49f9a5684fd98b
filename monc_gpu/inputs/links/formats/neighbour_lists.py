"""Formats in which a row lists the links of one node: METIS, SIF and NetworkX's two."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.inputs.files import delimited, limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import named_ends
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector
from .tables import read_table

_METIS_HEAD = re.compile(
    rb"(?:%.*\n|\s*\n)*[ \t]*(\d{1,10})[ \t]+(\d{1,12})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?"
    rb"(?:[ \t]*[%#].*|[ \t]+[^\d\s.+-].*|[ \t]*)\n"  # METIS passes over a remark after the counts
)
_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}


def is_metis(source: Source) -> bool:
    """It has one line for each node that its first line counts, and each link stands twice."""
    head = _METIS_HEAD.match(source.utf8, 0, 1 << 16)
    if not head:
        return False
    if source.file_name.endswith(".metis"):
        return True
    lines = source.utf8.count(b"\n", head.end()) + 1
    named = source.file_name.endswith(".graph")
    if not (named or int(head[1]) <= lines <= int(head[1]) + source.utf8.count(b"%") + 4):
        return False
    try:
        read_metis(source)
    except MoncError:
        widths = {
            len(line.split())
            for line in source.head.split("\n")[1:200]
            if line[:1] not in ("%", "")
        }
        return named and len(widths) > 1
    return True


def read_metis(source: Source) -> Links:
    head = _METIS_HEAD.match(source.utf8, 0, 1 << 16)
    if not head:
        raise source.error(
            1, "there is no line `nodes links`, so this is not METIS. Check --format."
        )
    n, m, first = int(head[1]), int(head[2]), head[0].count(b"\n")
    limits.check_nodes(source.place(first), n, len(source.data))
    sized, node_weights, link_weights = (digit == 49 for digit in (head[3] or b"").zfill(3))
    skipped, step = sized + node_weights * max(int(head[4] or 1), 1), 1 + link_weights
    rows = [
        (i, line.split())
        for i, line in enumerate(source.split_lines, 1)
        if i > first and line[:1] != "%"
    ]
    while len(rows) > n and not rows[-1][1]:
        rows.pop()
    counts = np.array([max(len(cells) - skipped, 0) // step for _, cells in rows], np.int64)
    if len(rows) > n or counts.sum() != 2 * m:
        raise source.error(
            first,
            f"METIS declares {n:,} nodes and {m:,} links, but there are {len(rows):,} rows with "
            f"{counts.sum() / 2:,g} links. It may be cut off: save it again, or check --format.",
        )
    sources = np.repeat(np.arange(len(rows), dtype=np.int64), counts)

    def place(i: int) -> str:
        return source.place(rows[sources[i]][0])

    cells = [
        cell
        for (_, row), k in zip(rows, counts.tolist(), strict=True)
        for cell in row[skipped:][: k * step]
    ]
    targets = np.array(
        [int(c) - 1 if c.isdecimal() and len(c) < 12 else -1 for c in cells[::step]], np.int64
    )
    wrong = (targets < 0) | (targets >= n) | ~np.isin(targets * n + sources, sources * n + targets)
    if wrong.any():
        raise MoncError(
            f"{place(int(np.argmax(wrong)))}: in METIS, neighbours are numbered from 1 to {n:,}, and "
            "each link stands under both its nodes. Correct the row, or check --format."
        )
    weights = (
        delimited.numbers(source, cells[1::2], place)
        if link_weights and source.options.weight
        else None
    )
    source.read_as = f"METIS, {'no weights' if weights is None else 'with weights'}"
    return Links(list(range(1, n + 1)), sources, targets, weights, place)


def _sif_rows(source: Source, lines: list[str]) -> list[tuple[int, list[str]]]:
    """Tabs separate the fields if there are any; else spaces do."""
    separator = "\t" if b"\t" in source.utf8 else None
    split = (line.split(separator) for line in lines)
    rows = ((i, list(filter(None, map(str.strip, cells)))) for i, cells in enumerate(split, 1))
    return [row for row in rows if row[1]]


def is_sif(source: Source) -> bool:
    rows = [cells for _, cells in _sif_rows(source, source.head.split("\n")[:500])]
    kinds = {cells[1] for cells in rows if len(cells) > 2}
    if not kinds or any(len(cells) == 2 for cells in rows):
        return False
    if source.file_name.endswith(".sif") or kinds <= _INTERACTIONS or "INTERACTION_TYPE" in kinds:
        return True
    starts, ends = {cells[0] for cells in rows}, {cell for cells in rows for cell in cells[2:]}
    ragged = len(set(map(len, rows))) > 1 and 3 * len(kinds) <= len(rows)
    return (
        ragged
        and bool(starts & ends)
        and kinds.isdisjoint(starts | ends)
        and not any(map(delimited.is_number, kinds | ends))
    )


def _has_sif_header(rows: list[list[str]], stated: bool | None) -> bool:
    """SIF has none, but people add one: a first row that shares no node and no kind with the others."""
    if stated is not None or len(rows) < 2 or len(rows[0]) < 3:
        return bool(stated)
    names = delimited.column_names(rows[0])
    is_alone = {cell for cells in rows[1:] for cell in cells}.isdisjoint(rows[0])
    says_so = named_ends(names) or re.search(
        "type|kind|(?:interaction|relation|relationship|edge)$", names[1]
    )
    return names[0] == "" or rows[0][0].startswith("#") or (is_alone and bool(says_so))


def read_sif(source: Source) -> Links:
    found, source.read_as = LinkCollector(source), "Cytoscape's SIF, no weights"
    rows = _sif_rows(source, source.split_lines)
    if rows and rows[0][1][1:2] == ["INTERACTION_TYPE"]:
        # Pathway Commons' extended form: a header, more columns, and then a table of the nodes.
        links = takewhile(lambda row: row[1][0] != "PARTICIPANT", rows[1:])
        rows = [(line, cells[:3]) for line, cells in links]
    elif _has_sif_header([cells for _, cells in rows[:500]], source.options.header):
        rows = rows[1:]
    for line, (node, *rest) in rows:
        if len(rest) == 1:
            raise source.error(
                line, "SIF has a node, a kind of link and its targets. Complete the row."
            )
        found.node(node)
        for target in rest[1:]:
            found.link(line, node, target)
    return found.finish()


def read_networkx_adjacency(source: Source) -> Links:
    """`write_adjlist`, or `write_multiline_adjlist`, in which `node degree` heads a node's links."""
    if not re.search(r"(?m)^\S+ \d+\n\S+ \{.*\}$", source.head):
        source.options = replace(source.options, format="adjacency-list")
        return read_table(source)
    found, node, left = LinkCollector(source), "", 0
    for line, cells in delimited.rows(source, " "):
        if left:
            weight = re.search(r"'weight': (?:np\.\w+\()?([^,})]*)", cells[-1])
            found.link(line, node, cells[0], weight[1] if weight else None)
            left -= 1
        elif line <= 3 and cells[0].startswith("#"):
            continue
        elif len(cells) == 2 and cells[1].isdecimal() and len(cells[1]) < 12:
            node, left = cells[0], int(cells[1])
            found.node(node)
        elif not cells[0].startswith("#"):
            raise source.error(
                line, "a node and its degree should stand here. Write the file again."
            )
    if left:
        raise source.cut_off(None, f"among the links of {shorten(node)}")
    return found.finish()
