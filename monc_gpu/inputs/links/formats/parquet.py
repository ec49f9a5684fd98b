"""Parquet tables: lists of links, and the adjacency matrices that pandas writes."""

from __future__ import annotations

import itertools
from functools import partial
from typing import Any

from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.parquet_files import parquet_errors, parquet_file
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import SAMPLE, Roles
from monc_gpu.inputs.links.link_list import Links
from monc_gpu.support import parallel

from .arrow_tables import arrow_links
from .collector import read_links_of_table
from .table_shape import detect_table_shape
from .tables import links_of_rows


def read_parquet(source: Source) -> Links:
    with parquet_errors(source):
        file = parquet_file(source)
        # pandas stores its index last, though it stands first in the frame.
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        stored = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
        stored.sort(key=lambda name: name not in index)
        if len(stored) < 2:
            raise source.error(None, "a table of links needs two columns, source and target.")
        if 2 < file.metadata.num_rows in (len(stored), len(stored) - 1) and (
            matrix := _as_matrix(source, file)
        ):
            return matrix
        batches = file.iter_batches(SAMPLE, columns=stored, use_threads=False)
        sample = [
            [str(row[name]) for name in stored]
            for batch in itertools.islice(batches, 1)
            for row in batch.to_pylist()
        ]
        names, read = delimited.column_names(stored), partial(_links, source, file, stored)
        return read_links_of_table(source, "a Parquet table", names, sample, len(stored), read)


def _links(source: Source, file: Any, stored: list[str], roles: Roles) -> Links:
    import pyarrow as pa
    from pyarrow import compute as pc

    def place(i: int) -> str:
        return f"{source.name}, row {i + 1}"

    a, b, w = roles[:3]
    with parallel.arrow_threads() as threaded:
        table = file.read([stored[i] for i in (a, b, w) if i is not None], use_threads=threaded)
    for name in table.column_names:
        empty = pc.is_null(table[name])
        if pa.types.is_string(table[name].type) or pa.types.is_large_string(table[name].type):
            empty = pc.fill_null(pc.equal(pc.utf8_trim_whitespace(table[name]), ""), True)
        if row := pc.index(empty, True).as_py() + 1:
            raise source.error(None, f"row {row} has no {name!r}. Fill or drop such rows.")
    first, second = table[stored[a]], table[stored[b]]
    if first.type != second.type:
        first, second = first.cast(pa.string()), second.cast(pa.string())
    weights = None if w is None else table[stored[w]].cast(pa.float64(), safe=False).to_numpy()
    return arrow_links(first, second, weights, place)


def _as_matrix(source: Source, file: Any) -> Links | None:
    columns = file.read(use_threads=False).to_pydict()
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    labels = {"": columns.pop(index[0])} if index and isinstance(index[0], str) else {}
    rows = [list(labels | columns), *zip(*(labels | columns).values(), strict=True)]
    is_matrix = detect_table_shape(source.piece(b"").as_csv(rows)).form == "matrix"
    return links_of_rows(source, rows) if is_matrix else None
