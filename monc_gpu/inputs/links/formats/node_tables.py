"""Tables with one row a node: VOSviewer's maps, Gephi's nodes, and a data set's labels."""

from __future__ import annotations

from collections.abc import Collection

from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import find_endpoints
from monc_gpu.inputs.links.link_list import Links, as_value

from .collector import LinkCollector


def is_node_header(names: list[str]) -> bool:
    return "id" in names and not find_endpoints(names) and bool({"label", "x"} & set(names))


def read_nodes(source: Source) -> Links:
    header = delimited.find_header(source, is_node_header)
    if not header:
        raise source.error(1, "a node table needs the columns id and label. Check --format.")
    delimiter, (start, names) = header
    rows = list(delimited.after(start, delimited.rows(source, delimiter)))
    return _declare_nodes(source, names, rows, names.index("id"))


def read_if_about_nodes(source: Source, nodes: Collection[str]) -> Links | None:
    """The table as one of these nodes, if a column names most of them, and each only once."""
    lines = [line for line in source.head.split("\n")[:200] if line.strip()]
    rows = list(delimited.rows(source, delimited.guess_delimiter(source, lines)))
    while (
        len(rows) > 1
        and rows[1][1][0].startswith(("#", "%"))
        and rows[0][1][0].startswith(("#", "%"))
    ):
        rows.pop(0)
    for column in range(min(len(rows[-1][1]), 2) if len(rows) > 1 else 0):
        ids = [cells[column] if column < len(cells) else "" for _, cells in rows]
        has_header = ids[0] not in nodes and not (
            delimited.is_number(ids[0]) and delimited.is_number(ids[1])
        )
        ids = ids[has_header:]
        if (
            all(ids)
            and len(set(ids)) == len(ids)
            and 2 * sum(id in nodes for id in ids) > len(nodes)
        ):
            width = max(len(cells) for _, cells in rows)
            names = (
                delimited.column_names(rows[0][1])
                if has_header
                else [f"column {i + 1}" for i in range(width)]
            )
            return _declare_nodes(source, names, rows[has_header:], column)
    return None


def _declare_nodes(source: Source, names: list[str], rows: list[delimited.Row], id: int) -> Links:
    found, source.read_as = LinkCollector(source), "a table of nodes"
    for line, cells in rows:
        row = {
            name: cell
            for i, (name, cell) in enumerate(zip(names, cells, strict=False))
            if i != id and name and cell
        }
        name = row.get("label") or row.get("name")
        found.declare(
            line, "".join(cells[id : id + 1]), name, {k: as_value(v) for k, v in row.items()}
        )
    links = found.finish()
    if links.names and 2 * len(set(links.names)) < len(links.names):  # those are classes
        links.names = None
    return links
