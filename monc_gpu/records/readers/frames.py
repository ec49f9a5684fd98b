"""Tables of papers that are not text: Parquet, pandas' JSON and data frames.

Each becomes a text table, so that one reader and one set of rules serve them all.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from monc_gpu.files.cells import as_cell
from monc_gpu.files.parquet_files import parquet_errors, parquet_file
from monc_gpu.files.source import Options, Source
from monc_gpu.records.record import Record

from .tables import SAMPLE, Table, read_record_table, table_of_papers

Rows = Iterable[Iterable[Any]]


def as_text(source: Source, names: Sequence[Any], rows: Rows) -> Source:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names)
    writer.writerows(map(as_cell, row) for row in rows)
    options = replace(source.options, format=None, delimiter=",", encoding=None)
    table = Source(source.name, text.getvalue().encode(errors="replace"), options)
    table.notes = source.notes
    return table


def read_objects(source: Source, objects: Sequence[Mapping[str, Any]]) -> Iterator[Record] | None:
    """None if they are no papers."""
    names = list(dict.fromkeys(name for row in objects for name in row))
    table = as_text(source, names, (map(row.get, names) for row in objects))
    return read_record_table(table) if names and table_of_papers(table) else None


def is_a_frame(data: Any) -> bool:
    return hasattr(data, "itertuples")


def frame_as_text(frame: Any, options: Options, rows: int | None = None) -> Source:
    frame = frame.iloc[:rows]
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    source = Source("The DataFrame", b"", options)
    return as_text(source, list(frame.columns), frame.itertuples(index=False, name=None))


def papers_in_parquet(source: Source) -> Table | None:
    return table_of_papers(_parquet_as_text(source, SAMPLE))


def read_parquet_papers(source: Source) -> Iterator[Record]:
    return read_record_table(_parquet_as_text(source, None))


def _parquet_as_text(source: Source, most: int | None) -> Source:
    with parquet_errors(source):
        file = parquet_file(source)
        batches = file.iter_batches(SAMPLE, use_threads=False)
        rows = (row.values() for batch in batches for row in batch.to_pylist())
        return as_text(source, file.schema_arrow.names, islice(rows, most))
