"""Matrices and frames as links. pandas is imported only if there is a frame."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, warn
from monc_gpu.support.arrays import Array

from .columns import SAMPLE, Roles, Wanted, find_endpoints, looks_like_adjacency
from .link_list import Links
from .plausibility import Table, choose_reading


def from_matrix(
    matrix: Any,
    *,
    labels: Sequence[Any] | None = None,
    weighted: bool = True,
    origin: str = "The matrix",
) -> Links:
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise MoncError(
            f"{origin} has shape {tuple(shape)}, but an adjacency matrix is square. "
            "Give a list of links as a list of pairs, or a DataFrame with columns source and target."
        )
    if matrix.dtype.kind not in "biuf":
        raise MoncError(f"{origin} holds {matrix.dtype} values. Convert it to real numbers.")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]
    else:
        cells = matrix.tocsr(copy=True)
        cells.sum_duplicates()  # in SciPy, repeated cells mean their sum
        cells.eliminate_zeros()
        cells = cells.tocoo()
        rows, columns, values = cells.row, cells.col, cells.data
    return Links(
        list(range(shape[0]) if labels is None else labels),
        rows,
        columns,
        values.astype(np.float64) if weighted else None,
        origin=origin,
        place=lambda i: f"{origin}, row {rows[i]}, column {columns[i]}",
        directed=True,
    )


def as_weights(values: Sequence[Any], origin: str, name: str) -> Array:
    try:
        return np.asarray(values, dtype=np.float64).reshape(len(values))
    except (TypeError, ValueError) as error:
        raise MoncError(
            f"{origin}: {name!r} holds something other than numbers ({error}). Correct it, name "
            "other weights with weight=, or pass weight=None."
        ) from None


def from_frame(
    frame: Any, wanted: Wanted, origin: str = "The DataFrame", nodes: Any = None
) -> Links:
    """An adjacency matrix, or one link a row. `nodes` are further ones that may have no link."""
    if not wanted.source and (matrix := _as_adjacency(frame)) is not None:
        return from_matrix(matrix[0], labels=matrix[1], weighted=bool(wanted.weight), origin=origin)
    names = [str(name).strip().lower() for name in frame.columns]
    if len(names) < 2:
        raise MoncError(f"{origin} needs two columns, source and target.")
    head = frame.iloc[:SAMPLE].astype(object)
    sample = [list(map(str, row)) for row in head.where(head.notna(), "").to_numpy().tolist()]
    remedy = "Name the frame's columns source, target and weight."

    def doubt(message: str) -> None:
        warn(f"{origin}: {message}" + f" {remedy}" * (remedy not in message))

    table = Table(origin, names, sample, len(names), remedy)
    return choose_reading(table, wanted, partial(_rows_as_links, frame, origin, nodes), doubt)[1]


def _rows_as_links(frame: Any, origin: str, nodes: Any, roles: Roles) -> Links:
    import pandas as pd

    ends = [frame.iloc[:, roles.source], frame.iloc[:, roles.target]] + (
        [] if nodes is None else [nodes]
    )
    codes, labels = pd.factorize(pd.concat(ends, ignore_index=True))
    if (codes < 0).any():
        row = frame.index[np.argmax(codes < 0) % len(frame)]
        raise MoncError(f"{origin}, row {row}: a node is missing. Fill or drop such rows.")
    weights = None
    if roles.weight is not None:
        column = frame.iloc[:, roles.weight]
        values = column.to_numpy(na_value=np.nan) if column.hasnans else column.to_numpy()
        weights = as_weights(values, origin, str(column.name))
    return Links(
        labels.tolist(), codes[: len(frame)], codes[len(frame) : 2 * len(frame)], weights,
        origin=origin, place=lambda i: f"{origin}, row {frame.index[i]}",
        notes={"unused_columns": roles.unused},
    )  # fmt: skip


def _as_adjacency(frame: Any) -> tuple[Array, list[Any]] | None:
    """The cells in the order of the rows, and the labels; None for a list of links."""
    if frame.shape[1] == len(frame) + 1 > 2:  # the labels may be a column, as read_csv leaves them
        frame = frame.set_index(frame.columns[0])
    size = len(frame)
    if frame.shape[1] != size or not size or any(kind.kind not in "biuf" for kind in frame.dtypes):
        return None
    rows, columns = (
        [str(label).strip().removesuffix(".0") for label in axis]
        for axis in (frame.index, frame.columns)
    )
    cells, numbered = (
        frame.to_numpy(np.float64, na_value=np.nan),
        rows == list(map(str, range(size))),
    )
    if set(rows) == set(columns) and len(set(rows)) == size:
        place = {label: i for i, label in enumerate(columns)}
        cells, labels = cells[:, [place[label] for label in rows]], list(frame.index)
        sure = size > 3 or not numbered
    else:
        labels, sure = list(frame.columns), False
        if size < 3 or find_endpoints([label.lower() for label in columns]):
            return None
        if not numbered and size > 3 and looks_like_adjacency(cells):
            raise MoncError(
                "The DataFrame looks like an adjacency matrix, but its rows and columns have "
                "different labels. Give both the same, or pass frame.to_numpy()."
            )
    empty_diagonal = not cells.diagonal().any()
    if sure or (numbered and empty_diagonal and (size > 3 or (cells == cells.T).all())):
        return cells, labels
    return None
