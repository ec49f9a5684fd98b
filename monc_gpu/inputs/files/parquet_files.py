"""Opens Parquet within the limits."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from monc_gpu.errors import shorten

from . import limits
from .source import Source


def parquet_file(source: Source) -> Any:
    from pyarrow import parquet

    file = parquet.ParquetFile(source.path if source.is_head else io.BytesIO(source.data))
    packed = source.path.stat().st_size if source.path and source.is_head else len(source.data)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    size = max(sum(group.total_byte_size for group in groups), 16 * file.metadata.num_rows)
    limits.check_unpacked(source.name, size, limits.most_unpacked_bytes(packed))
    return file


@contextmanager
def parquet_errors(source: Source) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        reason = shorten(str(error), 120)
        raise source.error(
            None, f"the Parquet file cannot be read ({reason}). Write it again."
        ) from None
