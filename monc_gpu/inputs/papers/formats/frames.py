"""Tables of papers that are not text: Parquet, pandas' JSON and data frames.

Their first rows become a text table, so that one set of rules tells what all columns are.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.files.cells import NAME_KEYS, as_cell
from monc_gpu.inputs.files.parquet_files import parquet_errors, parquet_file
from monc_gpu.inputs.files.source import FileOptions, Source
from monc_gpu.inputs.papers.table import PaperTable, concatenate_tables

from . import authorships
from .tables import (
    SAMPLE,
    PaperColumns,
    Piece,
    find_paper_columns,
    papers_in_columns,
    read_record_table,
)

BATCH = 10_000  # rows
_OF_LISTS = ("list", "element", "item", "key_value", "key", "value")

Rows = Iterable[Iterable[Any]]


def as_text(source: Source, names: Sequence[Any], rows: Rows) -> Source:
    return source.as_csv(chain([names], (map(as_cell, row) for row in rows)))


def read_objects(source: Source, objects: Sequence[Mapping[str, Any]]) -> PaperTable | None:
    """None if they are no papers."""
    names = list(dict.fromkeys(name for row in objects for name in row))
    table = as_text(source, names, (map(row.get, names) for row in objects))
    return read_record_table(table) if names and find_paper_columns(table) else None


def is_a_frame(data: Any) -> bool:
    return hasattr(data, "itertuples")


def frame_as_text(frame: Any, options: FileOptions, rows: int | None = None) -> Source:
    frame = frame.iloc[:rows]
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    source = Source("The DataFrame", b"", options)
    return as_text(source, list(frame.columns), frame.itertuples(index=False, name=None))


def papers_in_parquet(source: Source) -> PaperColumns | None:
    with parquet_errors(source):
        file = parquet_file(source)
        batches = islice(file.iter_batches(SAMPLE, use_threads=False), 1)
        rows = (row for batch in batches for row in batch.to_pylist())
        paths = _column_paths(file)
        cells = ([_value_at(row, path) for path in paths] for row in rows)
        return find_paper_columns(as_text(source, [".".join(path) for path in paths], cells))


def _column_paths(file: Any) -> list[tuple[str, ...]]:
    """OpenAlex keeps the volume and the page in an object of their own."""
    paths: list[tuple[str, ...]] = []
    for field in file.schema_arrow:
        opened = field.name == "biblio" and pa.types.is_struct(field.type)
        paths += [(field.name, inner.name) for inner in field.type] if opened else [(field.name,)]
    return paths


def _value_at(row: dict[str, Any], path: tuple[str, ...]) -> Any:
    return row[path[0]] if len(path) == 1 else (row[path[0]] or {}).get(path[1])


def parquet_pieces(source: Source) -> Iterator[Piece]:
    """Only the columns that are needed are read, and of nested ones only the names."""
    if not (table := papers_in_parquet(source)):
        raise source.error(None, "it has no column with the titles of papers. Check --format.")
    with parquet_errors(source):
        file = parquet_file(source)
        paths = _column_paths(file)
        at = {field: paths[i] for field, i in table.needed(source).items()}
        leaves = [file.schema.column(i).path for i in range(len(file.schema))]
        wanted = [
            leaf for field, path in at.items() for leaf in _leaves(field, ".".join(path), leaves)
        ]
        for batch in file.iter_batches(BATCH, columns=wanted, use_threads=False):
            part = source.piece(b"")
            yield Piece(part, partial(_papers_in_batch, part, table, at, batch))


def _leaves(field: str, column: str, leaves: list[str]) -> list[str]:
    telling = {"id", "doi", "DOI"} if field == "references" else {*NAME_KEYS, "issn_l"}

    def is_needed(leaf: str) -> bool:
        keys = [key for key in leaf[len(column) + 1 :].split(".") if key not in _OF_LISTS]
        return telling.issuperset(keys) or (
            field == "authors" and ".".join(keys) in authorships.LEAVES
        )

    inside = [leaf for leaf in leaves if leaf.startswith(column + ".")]
    named = list(filter(is_needed, inside))
    return named if 0 < len(named) < len(inside) and field != "abstract" else [column]


def _papers_in_batch(
    source: Source, table: PaperColumns, at: dict[str, Any], batch: Any
) -> PaperTable:
    def column(name: str, *inner: str) -> Any:
        return pc.struct_field(batch[name], inner[0]) if inner else batch[name]

    with parquet_errors(source):
        return papers_in_columns(
            source, table, {field: column(*path) for field, path in at.items()}
        )


def read_parquet_papers(source: Source) -> PaperTable:
    return concatenate_tables(piece.read() for piece in parquet_pieces(source))
