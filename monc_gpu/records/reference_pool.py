"""References kept as bytes, each spelling once, without a Python string for any of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from monc_gpu.support.arrays import Array, spans
from monc_gpu.support.arrow_texts import as_arrow

from .distinct_texts import DistinctTexts, make_room
from .record import Record


class ReferencePool:
    def __init__(self) -> None:
        self._spellings = DistinctTexts()
        self._codes, self._count = np.zeros(0, np.int32), 0  # each reference's spelling

    def extend(self, texts: Any) -> int:
        """Adds an Arrow array of references, and returns the number of the first."""
        start, self._count = self._count, self._count + len(texts)
        make_room(self._codes, self._count)
        self._spellings.add(texts, self._codes[start : self._count])
        return start

    def add(self, records: list[Record]) -> list[Record]:
        """The same records, with their references in the pool."""
        if all(getattr(record.references, "pool", None) is self for record in records):
            return records
        start = self.extend(as_arrow(list(chain.from_iterable(r.references for r in records))))
        pooled = []
        for record in records:
            references: Any = Pooled(self, start, len(record.references))
            start += references.length
            pooled.append(record._replace(references=references))
        return pooled

    def texts(self, start: int, length: int) -> list[str]:
        return [self._spellings[code] for code in self._codes[start : start + length].tolist()]

    def emptied(self) -> tuple[Any, Array]:
        """Hands over the distinct spellings, and each reference's place among them."""
        spellings, codes = self._spellings.finished(), self._codes[: self._count]
        del self._spellings, self._codes
        return spellings, codes


class Pooled:
    """Stands for one record's tuple of references."""

    __slots__ = "length", "pool", "start"

    def __init__(self, pool: ReferencePool, start: int, length: int) -> None:
        self.pool, self.start, self.length = pool, start, length

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[str]:
        return iter(self.pool.texts(self.start, self.length))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pooled | tuple) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self))


def encoded_references(records: Sequence[Record]) -> tuple[Any, Array]:
    """The distinct spellings of these records alone, and each reference's place among them.

    Pooled records can give them only once: their text is the largest thing in memory.
    """
    lists: list[Any] = [record.references for record in records if record.references]
    if not lists or any(type(own) is not Pooled or own.pool is not lists[0].pool for own in lists):
        pool = ReferencePool()
        for lo in range(0, len(records), 20_000):
            pool.add(list(records[lo : lo + 20_000]))
        return pool.emptied()
    spellings, codes = lists[0].pool.emptied()
    starts, lengths = np.array([(own.start, own.length) for own in lists], np.int64).T
    codes, used = codes[spans(starts, lengths)], np.zeros(len(spellings), bool)
    used[codes] = True
    if used.all():
        return spellings, codes
    return spellings.filter(pa.array(used)), (np.cumsum(used, dtype=np.int32) - 1)[codes]
