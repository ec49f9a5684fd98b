"""References kept in Arrow, each spelling once, without a Python string for any of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from monc_gpu.support.arrays import Array, joined, spans

from .record import Record

LEAST_PIECE = 200_000_000  # bytes of text that wait to be encoded


def as_arrow(texts: list[Any]) -> Any:
    try:
        return pa.array(texts, pa.large_string())
    except (pa.ArrowException, UnicodeError):  # numbers as ids, or halves of characters
        return pa.array([str(text).encode(errors="replace") for text in texts], pa.large_string())


class ReferencePool:
    """Text is encoded in pieces as large as the spellings so far, so the time stays linear."""

    def __init__(self) -> None:
        self._spellings, self._codes = as_arrow([]), np.zeros(0, np.int32)
        self._waiting: list[Any] = []
        self._count = self._waiting_bytes = 0

    def add(self, records: Sequence[Record]) -> list[Record]:
        """The same records, with their references in the pool."""
        self._waiting.append(as_arrow(list(chain.from_iterable(r.references for r in records))))
        self._waiting_bytes += self._waiting[-1].nbytes
        if self._waiting_bytes > max(LEAST_PIECE, self._spellings.nbytes):
            self.encoded()
        pooled = []
        for record in records:
            references: Any = Pooled(self, self._count, len(record.references))
            self._count += references.length
            pooled.append(record._replace(references=references))
        return pooled

    def encoded(self) -> tuple[Any, Array]:
        """The distinct spellings, and each reference's place among them."""
        if self._waiting:
            known = len(self._spellings)
            found = pa.chunked_array([self._spellings, *self._waiting]).dictionary_encode()
            if len(found):
                codes = joined((chunk.indices.to_numpy() for chunk in found.chunks), np.int32)
                self._spellings = found.chunks[-1].dictionary
                self._codes = np.concatenate([self._codes, codes[known:]])
            self._waiting, self._waiting_bytes = [], 0
            pa.default_memory_pool().release_unused()
        return self._spellings, self._codes


class Pooled:
    """Stands for one record's tuple of references."""

    __slots__ = "length", "pool", "start"

    def __init__(self, pool: ReferencePool, start: int, length: int) -> None:
        self.pool, self.start, self.length = pool, start, length

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[str]:
        spellings, codes = self.pool.encoded()
        return iter(spellings.take(codes[self.start : self.start + self.length]).to_pylist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pooled | tuple) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self))


def encoded_references(records: Sequence[Record]) -> tuple[Any, Array]:
    """The distinct spellings of these records alone, and each reference's place among them."""
    lists: list[Any] = [record.references for record in records if record.references]
    if not lists or any(type(own) is not Pooled or own.pool is not lists[0].pool for own in lists):
        pool = ReferencePool()
        for lo in range(0, len(records), 20_000):
            pool.add(records[lo : lo + 20_000])
        return pool.encoded()
    spellings, codes = lists[0].pool.encoded()
    starts, lengths = np.array([(own.start, own.length) for own in lists], np.int64).T
    codes, used = codes[spans(starts, lengths)], np.zeros(len(spellings), bool)
    used[codes] = True
    if used.all():
        return spellings, codes
    return spellings.filter(used), (np.cumsum(used, dtype=np.int32) - 1)[codes]
