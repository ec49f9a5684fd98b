"""Matrices in delimited text: adjacency matrices, and those of two modes."""

from __future__ import annotations

from dataclasses import replace

from monc_gpu.errors import MoncError
from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.delimited import Row
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector
from .table_shape import TableShape, as_heading


def square_matrix(source: Source, shape: TableShape) -> Links:
    body = list(shape.rows(source))
    top = body[0][1] if body else []
    numbers = list(map(str, range(len(body))))
    if len(top) == len(body) and all(map(delimited.is_number, top)):
        labels, where = numbers, "no labels"
    elif len(top) == len(body) + 1 and top[0] and all(map(delimited.is_number, top[1:])):
        labels, where = [cells[0] for _, cells in body], "labels at the left"
    else:
        body, where = body[1:], "labels"
        labels = top if len(top) == len(body) and top[0] else top[1:]
    if labels is numbers or (
        labels is top
        and all(len(cells) == len(top) for _, cells in body)
        and not {cells[0] for _, cells in body} >= set(top)
    ):
        body = [(line, [label, *cells]) for label, (line, cells) in zip(labels, body, strict=True)]
    weights = "weights from its cells" if source.options.weight else "no weights"
    source.read_as = f"an adjacency matrix with {where}, {weights}"
    firsts = [cells[0] for _, cells in body]
    if list(map(as_heading, labels)) == list(map(as_heading, firsts)):
        labels = firsts
    if sorted(labels) != sorted(firsts):
        raise _not_square(source, shape, len(body), len(labels))
    return replace(_cells_as_links(source, shape, labels, labels, body), directed=True)


def _not_square(source: Source, shape: TableShape, height: int, width: int) -> MoncError:
    return source.error(
        shape.start + 1,
        f"the matrix has {height} rows and {width} columns, but an adjacency matrix "
        "is square, with the same labels on both sides. Correct it, or use --format edge-list.",
    )


def _cells_as_links(
    source: Source, shape: TableShape, nodes: list[str], labels: list[str], body: list[Row]
) -> Links:
    found = LinkCollector(source)
    for node in nodes:
        found.declare(shape.start + 1, node, None)
    for line, (label, *cells) in body:
        if len(cells) > len(labels):
            raise source.error(line, "the row has more cells than there are columns. Correct it.")
        for other, cell in zip(labels, cells, strict=False):
            if cell.strip("0.,"):
                found.link(line, label, other, cell)
    return found.finish(shape.delimiter)


def is_two_mode_matrix(source: Source, shape: TableShape) -> bool:
    """Labels above and at the left, and numbers of which many are 0."""
    rows = [cells for _, cells in shape.rows(source, sample=True)]
    cells = [cell for row in rows for cell in row[1:]]
    return (
        bool(shape.names)
        and not any(delimited.is_number(row[0]) for row in rows)
        and all(map(delimited.is_number, cells))
        and 4 * sum(not cell.strip("0.,") for cell in cells) > len(cells)
    )


def two_mode_matrix(source: Source, shape: TableShape) -> Links:
    _, top = next(replace(shape, start=shape.start - 1).rows(source, sample=True))
    labels, body = top[1 - shape.width :], list(shape.rows(source))
    if not {cells[0] for _, cells in body}.isdisjoint(labels):
        raise _not_square(source, shape, len(body), len(labels))
    source.warn("the matrix is not square, and was read as a two-mode network of rows and columns.")
    source.read_as = "a two-mode matrix"
    return _cells_as_links(source, shape, [*labels, *(cells[0] for _, cells in body)], labels, body)
