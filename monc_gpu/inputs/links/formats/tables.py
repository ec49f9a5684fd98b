"""Edge lists, adjacency lists and adjacency matrices in delimited text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from monc_gpu.errors import shorten
from monc_gpu.inputs.files import delimited, limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import SAMPLE, Roles
from monc_gpu.inputs.links.link_list import Links
from monc_gpu.inputs.links.plausibility import NoLinksError

from .arrow_tables import read_regular
from .collector import LinkCollector, read_links_of_table
from .comments import COMMENT
from .table_shape import TableShape, detect_table_shape
from .text_matrices import is_two_mode_matrix, square_matrix, two_mode_matrix

FAST_FROM = 1 << 16  # bytes; for less, Arrow is not worth importing
_KONECT_COUNTS = re.compile(
    r"\s*%.*\n%[ \t]*(\d{1,18})(?:[ \t]+(\d{1,18})[ \t]+(\d{1,18}))?[ \t]*\n"
)
_DICT_WEIGHT = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""")
_DICT_NUMBER = re.compile(r"""['"](\w+)['"]: *(?:np\.|[\d.-])""")


def read_table(source: Source) -> Links:
    shape = detect_table_shape(source)
    if skipped := source.notes.get("title_rows_skipped"):
        source.warn(f"{skipped} title rows above the table were skipped.")
    if shape.form == "matrix":
        return square_matrix(source, shape)
    if shape.form == "adjacency-list":
        return _adjacency_list(source, shape)
    try:
        return edge_list(source, shape)
    except NoLinksError:
        if source.options.format or not is_two_mode_matrix(source, shape):
            raise
    return two_mode_matrix(source, shape)


def links_of_rows(
    source: Source, rows: Iterable[Iterable[object]], shape: TableShape | None = None
) -> Links:
    """A table that a binary or JSON file holds, by the rules for tables in text."""
    table = source.as_csv(rows)
    links = edge_list(table, shape) if shape else read_table(table)
    source.read_as = table.read_as
    return links


def edge_list(source: Source, shape: TableShape) -> Links:
    sample = [cells for _, cells in shape.rows(source, sample=True)]
    form = "a list of links with a header" if shape.names else "a list of links"

    def read(roles: Roles) -> Links:
        links = read_regular(source, shape, *roles[:3]) if len(source.utf8) >= FAST_FROM else None
        return links or _row_by_row(source, shape, *roles[:3])

    links = read_links_of_table(source, form, shape.names, sample, shape.width, read)
    links.directed = re.search(r"(?i)(?<!un)directed|^citing", source.head[:4096]) is not None
    return links


def _row_by_row(source: Source, shape: TableShape, a: int, b: int, w: int | None) -> Links:
    found, attributes = LinkCollector(source), set[str]()
    for line, cells in shape.rows(source):
        if shape.names and delimited.column_names(cells[:1]) == shape.names[:1]:
            repeated_header = delimited.column_names(cells) == shape.names
            if repeated_header:
                source.count("repeated_headers_skipped")
                continue
        if len(cells) > max(shape.width, 2) and (source.options.weight or shape.names):
            raise source.error(
                line,
                f"the row has {len(cells)} fields, but the others have {shape.width}. Correct it "
                "or quote its labels, or say how to read the file with --delimiter or "
                "--format adjacency-list.",
            )
        if len(cells) > max(shape.width, 2):
            source.count("rows_with_unused_fields")
        if len(cells) <= max(a, b):
            raise source.error(
                line,
                f"{shorten(shape.delimiter.join(cells))} is not a link between two nodes. Complete "
                "or remove the row, or say how to read the file with --delimiter or --format.",
            )
        weight = None if w is None else cells[w] if w < len(cells) else ""
        if weight == "" and shape.has_optional_weights:
            weight = None
            source.count("default_weights")
        if weight and weight[0] == "{":  # NetworkX's write_edgelist
            given = _DICT_WEIGHT.search(weight)
            weight = given[1] if given else None
            attributes.update(_DICT_NUMBER.findall(cells[w or 0]))
        found.link(line, cells[a], cells[b], weight)
    if longer := source.notes.get("rows_with_unused_fields"):
        source.warn(
            f"{longer:,} rows have further fields, which were not used. If each row lists a node's "
            "neighbours, use --format adjacency-list."
        )
    if attributes and "weight" not in attributes:
        source.warn(
            f"the links have no weight; {shorten(sorted(attributes))} was not used. Write it as the third column."
        )
    return found.finish(shape.delimiter)


def _adjacency_list(source: Source, shape: TableShape) -> Links:
    if not source.options.format:
        source.warn(
            "its rows differ in length, so each was read as a node and its neighbours. If it is "
            "an edge list, use --format edge-list."
        )
    found, source.read_as = LinkCollector(source), "a list of each node's neighbours, no weights"
    for line, (node, *neighbours) in shape.rows(source):
        if node:
            found.node(node)
        for neighbour in filter(None, neighbours):
            found.link(line, node, neighbour)
    return found.finish()


def read_konect(source: Source) -> Links:
    """The first line gives the kind of graph. In a two-mode one, each column numbers its own nodes."""
    kind = source.head.lstrip("% \n").split()[0]
    sample = delimited.rows(
        source, " ", (x for x in source.head.split("\n")[:SAMPLE] if "%" not in x)
    )
    width = max((len(cells) for _, cells in sample), default=2)
    ends = replace(
        source.options, source=source.options.source or "1", target=source.options.target or "2"
    )
    source.options = ends
    links = edge_list(source, TableShape("edge-list", " ", 0, None, width, COMMENT))
    counts = _KONECT_COUNTS.match(source.head)
    if counts and len(links.sources) < int(counts[1]):
        raise source.cut_off(
            2, f"after {len(links.sources):,} of the {int(counts[1]):,} links that it declares"
        )
    links.directed = kind == "asym"
    source.read_as = f"KONECT's {kind}, {source.read_as}"
    source.notes.pop("unused_columns", None)  # the times
    if kind == "bip":
        (left, sources), (right, targets) = (
            np.unique(e, return_inverse=True) for e in (links.sources, links.targets)
        )
        sides = (("left", left), ("right", right))
        links.ids = [f"{side}:{links.ids[i]}" for side, used in sides for i in used.tolist()]
        links.sources, links.targets = sources, targets + len(left)
    if counts and counts[2]:
        declared = {"left:": counts[2], "right:": counts[3]} if kind == "bip" else {"": counts[2]}
        for side, count in declared.items():
            _add_nodes_without_links(source, links, side, int(count))
    return links


def _add_nodes_without_links(source: Source, links: Links, side: str, count: int) -> None:
    """KONECT numbers its nodes from 1. Other ids leave open which ones are missing."""
    limits.check_nodes(source.place(2), count, len(source.data))
    present = {str(id) for id in links.ids if str(id).startswith(side)}
    declared = [f"{side}{number}" for number in range(1, count + 1)]
    if present <= set(declared):
        as_the_others = type(links.ids[0]) if links.ids else str
        links.ids = [*links.ids, *(as_the_others(id) for id in declared if id not in present)]
