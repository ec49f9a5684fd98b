"""Splits a regular Web of Science file into its fields, without a Python string for any line.

NumPy and Arrow release the GIL for nearly all of this, so several files can be split at once.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrays import Array, offsets_of, spans

# What joins the lines of each field that is kept.
_PLAIN = "UT", "TI", "PY", "EY", "EA", "DI", "SO", "DE", "DT", "AB", "VL", "BP", "NR", "TC"
JOINS = {"AU": "; "} | dict.fromkeys(_PLAIN, " ")
_REFERENCES, _OTHER = len(JOINS), len(JOINS) + 1  # columns


def _code(tag: str) -> int:
    return int.from_bytes(tag.encode(), "big")


_COLUMN = np.full(1 << 16, _OTHER, np.uint8)
_COLUMN[list(map(_code, [*JOINS, "CR"]))] = range(_OTHER)


class Split(NamedTuple):
    fields: Any  # an Arrow array: the first field of every record, then the second, and so on
    references: Any  # an Arrow array
    counts: Array  # of each record's references
    left_open: bool  # the closing EF is missing

    def columns(self) -> list[list[str]]:
        return list(self.fields.to_numpy(zero_copy_only=False).reshape(len(JOINS), -1).tolist())


def split_into_fields(data: bytes) -> Split | None:
    """None if the file was edited or cut off: the plain reader mends that, or names the line."""
    text = np.frombuffer(data + b"\n   ", np.uint8)
    offsets = np.append(0, np.flatnonzero(text == 10) + 1).astype(np.int64, copy=False)
    first, second, third = (text[offsets[:-1] + i] for i in range(3))
    continued = (first == 32) & (second == 32) & (third == 32)
    tagged = (
        (first - 65 < 26)
        & ((second - 65 < 26) | (second - 48 < 10))
        & ((third == 32) | (third == 10))
    )
    if not (tagged[0] and (continued | tagged | (first == 10)).all()):
        return None

    # From here on, one entry a field.
    field_starts = np.flatnonzero(tagged)
    tag = first[field_starts].astype(np.int32) << 8 | second[field_starts]
    begins, ends = tag == _code("PT"), tag == _code("ER")
    begun = np.cumsum(begins, dtype=np.int64)
    depth = begun - np.cumsum(ends, dtype=np.int64)
    between = tag[(depth == 0) & ~ends]
    if depth.min() < 0 or depth.max() != 1 or depth[-1]:
        return None
    if not set(between.tolist()) <= set(map(_code, ("FN", "VR", "EF"))):
        return None
    n, column = int(begun[-1]), _COLUMN[tag]
    kept = np.argsort(column, kind="stable")[: np.count_nonzero(column != _OTHER)]
    n_lines = np.diff(field_starts, append=len(tagged))[kept]

    lines = _without_tags(text, offsets, spans(field_starts[kept], n_lines))
    cell = np.repeat(column[kept].astype(np.int64) * n + begun[kept] - 1, n_lines)
    if not (filled := pc.binary_length(lines).to_numpy() > 0).all():
        lines, cell = lines.filter(pa.array(filled)), cell[filled]
    cells = offsets_of(np.bincount(cell, minlength=_OTHER * n))
    joins = pa.array(JOINS.values(), lines.type).take(
        np.arange(len(JOINS) * n, dtype=np.int64) // n
    )
    fields = pc.binary_join(pa.LargeListArray.from_arrays(cells[: len(joins) + 1], lines), joins)
    of_references = cells[_REFERENCES * n :]
    left_open = len(between) > 0 and between[-1] != _code("EF")
    return Split(fields, lines[of_references[0] :], np.diff(of_references), bool(left_open))


def _without_tags(text: Array, offsets: Array, which: Array) -> Any:
    """These lines, trimmed."""
    cuts = np.repeat(offsets, 2)[:-1]
    cuts[1::2] = np.minimum(offsets[:-1] + 3, offsets[1:])
    tags_and_lines = pa.LargeStringArray.from_buffers(
        len(cuts) - 1, pa.py_buffer(cuts), pa.py_buffer(text)
    )
    return pc.utf8_trim_whitespace(tags_and_lines.take(2 * which + 1))
