"""Writes the columns of a table as Parquet, with their types and with texts as they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from monc_gpu.support.arrow_texts import Texts, as_arrow
from monc_gpu.support.numbers import Numbers

from .csv_output import Column, iterate_batches


def write_parquet(path: Path, columns: Mapping[str, Column]) -> None:
    from pyarrow import parquet

    typed = [(_as_typed(values), rows) for values, rows in columns.values()]
    schema = pa.schema(zip(columns, (_narrow(values.type) for values, _ in typed), strict=True))
    with parquet.ParquetWriter(path, schema, compression="zstd") as file:
        for batch in iterate_batches(typed):
            file.write_table(pa.table(batch, names=schema.names).cast(schema))


def _as_typed(values: Sequence[Any]) -> Any:
    """Values of mixed or other kinds become texts."""
    if isinstance(values, Texts | Numbers):
        return values.arrow
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {float} or (kinds == {int} and all(abs(value or 0) < 2**63 for value in values)):
        return pa.array(values)
    return as_arrow([value if value is None else str(value) for value in values])


def _narrow(kind: Any) -> Any:
    return pa.string() if kind == pa.large_string() else kind
