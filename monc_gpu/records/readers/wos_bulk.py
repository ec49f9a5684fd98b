"""Takes the references out of a regular Web of Science file, without a Python string for any."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrays import Array


class Split(NamedTuple):
    rest: bytes  # the other lines
    references: Any  # an Arrow array
    counts: Array  # for each record


def split_off_references(data: bytes) -> Split | None:
    """None if the file was edited or cut off: the plain reader mends that, or names the line."""
    text = np.frombuffer(data + b"\n   ", np.uint8)
    offsets = np.append(0, np.flatnonzero(text == 10) + 1).astype(np.int64)
    first, second, third = (text[offsets[:-1] + i] for i in range(3))
    continued = (first == 32) & (second == 32) & (third == 32)
    tagged = (
        (first - 65 < 26)
        & ((second - 65 < 26) | (second - 48 < 10))
        & ((third == 32) | (third == 10))
    )
    if not (tagged[0] and (continued | tagged | (first == 10)).all()):
        return None
    tag = first.astype(np.int32) << 8 | second

    def lines_of(name: bytes) -> Array:
        return np.flatnonzero(tag == int.from_bytes(name, "big"))

    starts, ends = lines_of(b"PT"), lines_of(b"ER")
    line = np.arange(len(tag), dtype=np.int64)
    if len(starts) != len(ends) or not (np.diff(np.column_stack([starts, ends]).ravel()) > 0).all():
        return None
    inside = np.searchsorted(starts, line, side="right") > np.searchsorted(ends, line)
    between = np.isin(line, np.concatenate([lines_of(name) for name in (b"FN", b"VR", b"EF")]))
    if (tagged & ~inside & ~between).any():
        return None
    is_reference = (tag == int.from_bytes(b"CR", "big"))[np.maximum.accumulate(line * tagged)]
    lines = pa.LargeStringArray.from_buffers(len(tag), pa.py_buffer(offsets), pa.py_buffer(text))
    untagged = pc.binary_slice(lines.filter(is_reference).view(pa.large_binary()), 3, 1 << 30)
    references = pc.utf8_trim_whitespace(untagged.view(pa.large_string()))
    filled = pc.binary_length(references).to_numpy() > 0
    counts = np.bincount(np.searchsorted(ends, line[is_reference][filled]), minlength=len(ends))
    size = int(np.diff(offsets)[~is_reference].sum())
    rest = lines.filter(~is_reference).buffers()[2][:size].to_pybytes()
    return Split(rest, references if filled.all() else references.filter(filled), counts)
