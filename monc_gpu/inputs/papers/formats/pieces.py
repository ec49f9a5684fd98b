"""Cuts a large export into pieces that can each be read like a small one."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.files.streams import Stream
from monc_gpu.inputs.papers.table import PaperTable

from . import RECORD_READERS
from .columns import TABLE_FORMATS
from .frames import parquet_pieces
from .tables import Piece, find_paper_columns, read_record_table

LOOKED_BACK = 10_000  # lines, for one that ends outside quotes


class Cutting(NamedTuple):
    read: Callable[[Source], PaperTable]
    last_end: Callable[[bytes], int]  # of the last whole record, or 0
    header: bytes = b""  # which every piece needs
    footer: bytes = b""
    blocks: int = (
        1  # in a piece; each piece has a fixed cost, and a block holds few of OpenAlex's works
    )


def cut_into_pieces(head: Source, format: str, stream: Stream) -> Iterator[Piece] | None:
    """None if the file must be read whole."""
    if format == "paper-parquet":
        return None if stream.is_packed else parquet_pieces(head)
    cutting = None if b"\0" in head.data else _find_cutting(head, format)
    return cutting and _cut_stream(head, cutting, stream)


def _find_cutting(head: Source, format: str) -> Cutting | None:
    if format == "wos":
        frame = re.match(rb"(?:\xef\xbb\xbf)?FN .*\n", head.data)
        return Cutting(RECORD_READERS[format], _end_of_record, frame[0] if frame else b"", b"EF\n")
    if format in TABLE_FORMATS and (table := find_paper_columns(head, head.options.format)):
        header = b"".join(head.data.splitlines(keepends=True)[: table.header_line])
        end = _end_of_line if table.has_literal_quotes else _end_of_row
        return Cutting(partial(read_record_table, table=table), end, header)
    if format in ("openalex", "crossref", "semantic-scholar") and _is_in_lines(head):
        return Cutting(RECORD_READERS[format], _end_of_line, blocks=3)
    return None


def _is_in_lines(head: Source) -> bool:
    try:
        return isinstance(json.loads(head.head.lstrip().partition("\n")[0]), dict)
    except (ValueError, RecursionError):
        return False


def _end_of_line(data: bytes) -> int:
    return data.rfind(b"\n") + 1


def _end_of_record(data: bytes) -> int:
    return max((data.rfind(end) + len(end)) * (end in data) for end in (b"\nER\n", b"\nER\r\n"))


def _end_of_row(data: bytes) -> int:
    """A stray quote may leave no line that ends outside quotes. Then the last line will do."""
    end = _end_of_line(data)
    quotes = data.count(b'"', 0, end)
    for _ in range(LOOKED_BACK):
        if quotes % 2 == 0:
            return end
        before = data.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', before, end), before
    return _end_of_line(data)


def _count_lines(data: bytes) -> int:
    """In parts that stay in the cache. `bytes.count` is slower, and holds the GIL."""
    parts = np.array_split(np.frombuffer(data, np.uint8), 1 + len(data) // (1 << 20))
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in parts)


def _cut_stream(head: Source, cutting: Cutting, stream: Stream) -> Iterator[Piece]:
    lines = 0
    for data, is_last in stream.cut_at(cutting.last_end, cutting.blocks):
        header = cutting.header if lines else b""
        whole = b"".join(filter(None, [header, data, b"" if is_last else cutting.footer]))
        part = head.piece(whole, lines - header.count(b"\n"))
        lines += _count_lines(data)
        yield Piece(part, partial(cutting.read, part))
