"""Large regular lists of links, read through Arrow."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import kernel

from .table_shape import TableShape


def read_regular(source: Source, shape: TableShape, a: int, b: int, w: int | None) -> Links | None:
    """The fast way, for a regular file. Anything irregular is left to the caller."""
    import pyarrow as pa
    from pyarrow import csv

    source.check_line_length()
    data, start, line, comments = source.utf8, 0, 0, 0
    while start < len(data):
        end = data.find(b"\n", start) + 1 or len(data)
        line += 1
        is_comment = shape.comment.match(data[start:end].decode()) is not None
        if line > shape.start and not is_comment:
            break
        comments += is_comment
        start = end
    spaced = shape.delimiter == " "
    if data.find(b'"', start) >= 0 and data.count(b'"', start) % 2:
        return None
    if source.options.decimal == "," or (spaced and data.find(b"\t", start) >= 0):
        return None
    if any(data.find(mark, start) >= 0 for mark in (b"#", b"%", b"// ") if mark[:1] in data):
        return None
    names = [str(i) for i in range(shape.width)]
    body, delimiter = np.frombuffer(data, np.uint8), np.uint8(ord(shape.delimiter) % 256)
    plain = not re.match(rb"0\w|\+|-0", data[start : start + 2])
    plain = plain and not _spelled_oddly(body[start:], delimiter)
    for id_type in (pa.int32(), pa.string()) if plain else (pa.string(),):
        wanted = {str(a): id_type, str(b): id_type} | ({} if w is None else {str(w): "double"})
        with suppress(pa.ArrowException, ValueError), parallel.arrow_threads() as threaded:
            table = csv.read_csv(
                pa.py_buffer(data)[start:],
                csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=threaded),
                csv.ParseOptions(delimiter=shape.delimiter),
                csv.ConvertOptions(
                    column_types=wanted, include_columns=list(wanted), null_values=[]
                ),
            )
            break
    else:
        return None

    def place(i: int) -> str:
        return source.place(next(itertools.islice(shape.rows(source), i, None))[0])

    weights = None if w is None else table[str(w)].to_numpy()
    links = arrow_links(table[str(a)], table[str(b)], weights, place)
    irregular = re.compile(r'^$|["\n]').search
    if links.ids and isinstance(links.ids[0], str):
        header = shape.names[a] if shape.names else None
        if any(irregular(id) or id.lower() == header for id in links.ids):
            return None
    source.notes |= {"comment_lines": comments} if comments else {}
    return links


def arrow_links(a: Any, b: Any, weights: Array | None, place: Callable[[int], str]) -> Links:
    import pyarrow as pa
    from pyarrow import compute as pc

    ends = pa.chunked_array(a.chunks + b.chunks, a.type)
    if not pa.types.is_integer(ends.type):
        ends = pc.utf8_trim_whitespace(ends.cast(pa.string()))
    if pa.types.is_integer(ends.type) and len(ends):
        values = ends.to_numpy()
        if values.min() >= 0 and values.max() < 4 * len(values):
            used = np.zeros(int(values.max()) + 1, bool)
            codes = np.empty(len(values), np.int32)
            _number_densely(values, used, np.empty(len(used), np.int32), codes)
            sources, targets = np.split(codes, 2)
            return Links(np.flatnonzero(used).tolist(), sources, targets, weights, place)
    encoded = ends.dictionary_encode().combine_chunks()
    sources, targets = np.split(encoded.indices.to_numpy(), 2)
    return Links(encoded.dictionary.to_pylist(), sources, targets, weights, place)


@kernel
def _spelled_oddly(text: Array, delimiter: np.uint8) -> bool:
    """Whether a field begins like 007, 0x1, -0 or +1, which Arrow would read as plain numbers."""
    found = False
    for i in range(len(text) - 2):
        before, first, second = text[i], text[i + 1], text[i + 2]
        starts = (before == delimiter) | (before <= 34)  # white space or a quote
        padded = (first == 48) & (second >= 48) & (second != delimiter)
        found |= starts & (padded | (first == 43) | ((first == 45) & (second == 48)))
    return found


@kernel
def _number_densely(values: Array, used: Array, number: Array, codes: Array) -> None:
    for value in values:
        used[np.uint64(value)] = True
    count = 0
    for value in range(len(used)):
        number[value] = count
        count += int(used[value])
    for i in range(len(values)):
        codes[i] = number[np.uint64(values[i])]
