"""Writes CSV column by column in Arrow, in the form that Python's csv module gives."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyarrow import compute as pc

from monc_gpu.support.arrow_texts import as_arrow, bytes_of, join_rowwise
from monc_gpu.support.safe_text import escape_cell


def format_cells(values: Sequence[Any]) -> Any:
    """An Arrow array of these values, as they stand in the file."""
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        return as_arrow(list(map(str, values)))
    if kinds == {str}:
        texts = as_arrow(values)
        suspect = pc.match_substring_regex(texts, "^[^0-9A-Za-z]")
        guarded = as_arrow(list(map(escape_cell, texts.filter(suspect).to_pylist())))
        texts = pc.replace_with_mask(texts, suspect, guarded) if len(guarded) else texts
    else:
        texts = as_arrow(["" if value is None else str(escape_cell(value)) for value in values])
    quoted = join_rowwise("", '"', pc.replace_substring(texts, '"', '""'), '"')
    return pc.if_else(pc.match_substring_regex(texts, '[,"\r\n]'), quoted, texts)


def write_columns(path: Path, header: Sequence[str], columns: Sequence[Any]) -> None:
    """Each column is from `format_cells`. The file is in UTF-8.

    Excel needs a byte-order mark to see that, so there is one unless all is ASCII.
    """
    first = (",".join(format_cells(header).to_pylist()) + "\r\n").encode()
    rest = np.zeros(0, np.uint8)
    if columns and len(columns[0]):
        last = join_rowwise("", columns[-1], "\r\n")
        rest = bytes_of(join_rowwise(",", *columns[:-1], last))[1]
    with open(path, "wb") as file:
        file.write(
            first if first.isascii() and rest.max(initial=0) < 128 else codecs.BOM_UTF8 + first
        )
        file.write(rest.data)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    write_columns(path, header, [format_cells(column) for column in zip(*rows, strict=True)])
