"""References kept in Arrow, each spelling once, without a Python string for any of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, joined, offsets_of, spans

from .record import Record

PARTS = 16
LEAST_PIECE = 200_000_000  # bytes of text that wait to be encoded


def as_arrow(texts: list[Any]) -> Any:
    try:
        return pa.array(texts, pa.large_string())
    except (pa.ArrowException, UnicodeError):  # numbers as ids, or halves of characters
        return pa.array([str(text).encode(errors="replace") for text in texts], pa.large_string())


class ReferencePool:
    """Text is encoded in pieces that grow with the spellings so far, so the time stays linear.

    Spellings of different lengths are different, so they are encoded apart and on all cores.
    """

    def __init__(self) -> None:
        self._spellings = [as_arrow([])] * PARTS
        self._codes = np.zeros(0, np.int32)  # the place in a part, times PARTS, plus the part
        self._waiting: list[Any] = []
        self._count = 0

    def extend(self, texts: Any) -> int:
        """Adds an Arrow array of references, and returns the number of the first."""
        held = sum(part.nbytes for part in self._spellings)
        if sum(piece.nbytes for piece in self._waiting) > max(LEAST_PIECE, held // 2):
            self._encode()
        self._waiting.append(texts)
        self._count += len(texts)
        return self._count - len(texts)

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
        end = self._count
        for piece in reversed(self._waiting):
            end -= len(piece)
            if start >= end:
                return list(piece[start - end :][:length].to_pylist())
        codes = self._codes[start : start + length].tolist()
        return [self._spellings[code % PARTS][code // PARTS].as_py() for code in codes]

    def emptied(self) -> tuple[Any, Array]:
        """Hands over the distinct spellings, and each reference's place among them."""
        self._encode()
        spellings, codes = self._spellings, self._codes
        del self._spellings, self._codes
        starts = offsets_of(list(map(len, spellings))).astype(np.int32)
        return pa.concat_arrays(spellings), starts[codes % PARTS] + codes // PARTS

    def _encode(self) -> None:
        waiting = pa.chunked_array(self._waiting, pa.large_string())
        part_of = (pc.binary_length(waiting).to_numpy() % PARTS).astype(np.int8)
        codes = np.empty(len(waiting), np.int32)

        def encode(lo: int, hi: int) -> None:
            for part in range(lo, hi):
                own, known = part_of == part, self._spellings[part]
                if own.any():
                    found = pa.chunked_array(
                        [known, *waiting.filter(own).chunks]
                    ).dictionary_encode()
                    places = joined((chunk.indices.to_numpy() for chunk in found.chunks), np.int32)
                    codes[own] = places[len(known) :] * PARTS + part
                    self._spellings[part] = found.chunks[-1].dictionary

        parallel.each_range(encode, PARTS)
        self._codes, self._waiting = np.concatenate([self._codes, codes]), []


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
    return spellings.filter(used), (np.cumsum(used, dtype=np.int32) - 1)[codes]
