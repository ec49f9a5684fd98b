"""Writes CSV column by column in Arrow, in the form that Python's csv module gives."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import Texts, as_arrow, bytes_of, join_rowwise
from monc_gpu.support.numbers import Numbers
from monc_gpu.support.safe_text import escape_cell

ROWS_AT_ONCE = 1 << 16


class Column(NamedTuple):
    values: Sequence[Any]
    rows: Array | None = None  # for each row its place in `values`, where those repeat


def format_cells(values: Sequence[Any]) -> Any:
    """An Arrow array of these values, as they stand in the file."""
    if isinstance(values, Numbers):
        return values.arrow.cast(pa.large_string()).fill_null("")
    kinds = {str} if isinstance(values, Texts) else set(map(type, values))
    if kinds <= {int, float}:
        return as_arrow(list(map(str, values)))
    if kinds == {str}:
        texts = as_arrow(values)
        suspect = pc.match_substring_regex(texts, "^[^0-9A-Za-z]")
        guarded = as_arrow(list(map(escape_cell, texts.filter(suspect).to_pylist())))
        texts = pc.replace_with_mask(texts, suspect, guarded) if len(guarded) else texts
    else:
        texts = as_arrow(["" if value is None else str(escape_cell(value)) for value in values])
    needs_quotes = pc.match_substring_regex(texts, '[,"\r\n]')
    if not pc.any(needs_quotes).as_py():
        return texts
    return pc.if_else(
        needs_quotes, join_rowwise("", '"', pc.replace_substring(texts, '"', '""'), '"'), texts
    )


def write_columns(path: Path, columns: Mapping[str, Column]) -> None:
    """In UTF-8. Excel needs a byte-order mark to see that, so there is one unless all is ASCII."""
    header = (",".join(format_cells(list(columns)).to_pylist()) + "\r\n").encode()
    cells = [(format_cells(values), rows) for values, rows in columns.values()]
    is_ascii = header.isascii() and all(_is_ascii(*column) for column in cells)
    with open(path, "wb") as file:
        file.write(header if is_ascii else codecs.BOM_UTF8 + header)
        for *others, last in iterate_batches(cells):
            file.write(bytes_of(join_rowwise(",", *others, join_rowwise("", last, "\r\n")))[1].data)


def _is_ascii(texts: Any, rows: Array | None) -> bool:
    if bytes_of(texts)[1].max(initial=0) < 128:
        return True
    return rows is not None and bool(np.asarray(pc.string_is_ascii(texts))[rows].all())


def iterate_batches(columns: Sequence[tuple[Any, Array | None]]) -> Iterator[list[Any]]:
    """Some rows at a time, of columns whose values are Arrow arrays."""
    count = min((len(values if rows is None else rows) for values, rows in columns), default=0)
    for lo in range(0, count, ROWS_AT_ONCE):
        part = slice(lo, lo + ROWS_AT_ONCE)
        yield [
            values[part] if rows is None else values.take(rows[part]) for values, rows in columns
        ]


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    write_columns(path, dict(zip(header, map(Column, columns), strict=True)))
