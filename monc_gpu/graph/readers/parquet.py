"""Parquet tables: lists of links, and the adjacency matrices that pandas writes."""

from __future__ import annotations

import io
import itertools
from typing import Any

from monc_gpu.errors import shorten
from monc_gpu.files import delimited, limits
from monc_gpu.files.source import Source
from monc_gpu.graph.columns import SAMPLE
from monc_gpu.graph.links import Links
from monc_gpu.support import parallel

from .arrow_tables import arrow_links
from .collector import roles_in
from .table_shape import shape_of
from .tables import as_text_table, links_of_rows


def read_parquet(source: Source) -> Links:
    import pyarrow as pa
    from pyarrow import compute as pc
    from pyarrow import parquet

    def place(i: int) -> str:
        return f"{source.name}, row {i + 1}"

    try:
        file = parquet.ParquetFile(io.BytesIO(source.data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 16 * file.metadata.num_rows)
        limits.check_unpacked(source.name, size, limits.unpacked(len(source.data)))
        stored = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
        if len(stored) < 2:
            raise source.error(None, "a table of links needs two columns, source and target.")
        if 2 < file.metadata.num_rows in (len(stored), len(stored) - 1) and (
            matrix := _as_matrix(source, file)
        ):
            return matrix
        batches = file.iter_batches(SAMPLE, columns=stored, use_threads=False)
        sample = [
            [str(cell) for cell in row.values()]
            for batch in itertools.islice(batches, 1)
            for row in batch.to_pylist()
        ]
        a, b, w = roles_in(
            source, "a Parquet table", delimited.column_names(stored), sample, len(stored)
        )
        with parallel.arrow_threads() as threaded:
            table = file.read([stored[i] for i in (a, b, w) if i is not None], use_threads=threaded)
        for name in table.column_names:
            if table[name].null_count:
                row = pc.index(pc.is_null(table[name]), True).as_py() + 1
                raise source.error(None, f"row {row} has no {name!r}. Fill or drop such rows.")
        first, second = table[stored[a]], table[stored[b]]
        if first.type != second.type:
            first, second = first.cast(pa.string()), second.cast(pa.string())
        weights = None if w is None else table[stored[w]].cast(pa.float64(), safe=False).to_numpy()
        return arrow_links(first, second, weights, place)
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        reason = shorten(str(error), 120)
        raise source.error(
            None, f"the Parquet file cannot be read ({reason}). Write it again."
        ) from None


def _as_matrix(source: Source, file: Any) -> Links | None:
    columns = file.read(use_threads=False).to_pydict()
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    labels = {"": columns.pop(index[0])} if index and isinstance(index[0], str) else {}
    rows = [list(labels | columns), *zip(*(labels | columns).values(), strict=True)]
    is_matrix = shape_of(as_text_table(source, rows)).form == "matrix"
    return links_of_rows(source, rows) if is_matrix else None
