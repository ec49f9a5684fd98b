"""Arrays in few bytes and without loss, in blocks of which each can be read by itself."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from . import parallel
from .arrays import Array, offsets_of
from .consistency import expect

BLOCK_BYTES = 1 << 17
THREADS_FROM = 64  # blocks

Read = Callable[[int, int], bytes]  # so many bytes from a place


def pack_array(array: Array) -> list[Any]:
    """The pieces of its bytes: its length, the end and the checksum of each block, and the blocks.

    A block has the first byte of every value, then the second and so on. Neighbouring values differ
    little in their high bytes, which then lie side by side.
    """
    little, step = (
        np.ascontiguousarray(array, array.dtype.newbyteorder("<")),
        BLOCK_BYTES // array.itemsize,
    )

    def pack(lo: int, hi: int) -> list[bytes]:
        codec, blocks = (
            pa.Codec("zstd"),
            (little[at * step : (at + 1) * step] for at in range(lo, hi)),
        )
        planes = (
            np.ascontiguousarray(own.view(np.uint8).reshape(-1, array.itemsize).T) for own in blocks
        )
        return [codec.compress(own.ravel(), asbytes=True) for own in planes]

    blocks = [block for part in _in_ranges(pack, -(-len(little) // step)) for block in part]
    ends, checksums = (
        offsets_of(list(map(len, blocks)))[1:],
        np.array(list(map(zlib.crc32, blocks)), np.int64),
    )
    return [np.concatenate([[len(little)], ends, checksums]).astype("<i8").tobytes(), *blocks]


def _in_ranges(work: Callable[[int, int], Any], n_blocks: int) -> list[Any]:
    return parallel.map_ranges(work, n_blocks) if n_blocks >= THREADS_FROM else [work(0, n_blocks)]


class PackedArray:
    """Stands for the array. Indexing unpacks only the blocks that it needs."""

    def __init__(
        self, read: Read, size: int, dtype: Any, on_damage: Callable[[Exception], Exception]
    ) -> None:
        self._read, self.dtype, self._on_damage = read, np.dtype(dtype), on_damage
        self._step, self._length = (
            BLOCK_BYTES // self.dtype.itemsize,
            int.from_bytes(read(0, 8), "little"),
        )
        count = -(-self._length // self._step)
        expect(16 * count < size, "length of an array")
        ends, self._checksums = np.frombuffer(read(8, 16 * count), "<i8").reshape(2, count)
        self._starts = 8 + 16 * count + np.append(0, ends)
        expect(self._starts[-1] == size and (np.diff(self._starts) > 0).all(), "blocks of an array")
        self._block = lru_cache(16)(self._unpack_block)

    @staticmethod
    def of(array: Array) -> PackedArray:
        """Held in memory."""
        data = b"".join(pack_array(array))
        return PackedArray(
            lambda at, count: data[at : at + count], len(data), array.dtype, lambda error: error
        )

    def __len__(self) -> int:
        return self._length

    def _unpack_block(self, block: int) -> Array:
        values = np.empty(min(self._step, self._length - block * self._step), self.dtype)
        self._unpack_into(block, values)
        return values

    def _unpack_into(self, block: int, values: Array) -> None:
        start, end = self._starts[block : block + 2].tolist()
        try:
            expect(
                zlib.crc32(data := self._read(start, end - start)) == self._checksums[block],
                "checksum",
            )
            _from_planes(pa.Codec("zstd").decompress(data, values.nbytes), values)
        except (ValueError, OSError) as error:
            raise self._on_damage(error) from None

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        values = np.empty(self._length, self.dtype)

        def unpack(lo: int, hi: int) -> None:
            for block in range(lo, hi):
                self._unpack_into(block, values[block * self._step : (block + 1) * self._step])

        _in_ranges(unpack, len(self._checksums))
        return values.astype(dtype or self.dtype, copy=False)

    def __getitem__(self, at: Any) -> Any:
        """For a place, a slice without a step, or an array of places."""
        if isinstance(at, slice):
            lo, hi, _ = at.indices(self._length)
            blocks = range(lo // self._step, -(-hi // self._step))
            parts = [
                self._block(i)[max(lo - i * self._step, 0) : hi - i * self._step] for i in blocks
            ]
            return np.concatenate([np.zeros(0, self.dtype), *parts])
        block, place = np.divmod(np.asarray(at) % max(self._length, 1), self._step)
        values = np.empty(block.shape, self.dtype)
        for own in np.unique(block).tolist():
            values[block == own] = self._block(own)[place[block == own]]
        return values[()]


def unpack_version_2(data: Array, dtype: Any) -> Array:
    """It has its size in bytes, and then the whole array as one block."""
    size = int.from_bytes(data[:8].tobytes(), "little")
    planes = pa.Codec("zstd").decompress(data[8:], size)
    _from_planes(planes, values := np.empty(size // np.dtype(dtype).itemsize, dtype))
    return values


def _from_planes(planes: Any, values: Array) -> None:
    each = values.view(np.uint8).reshape(-1, values.itemsize)
    for byte, plane in enumerate(np.frombuffer(planes, np.uint8).reshape(values.itemsize, -1)):
        each[:, byte if np.little_endian else -1 - byte] = plane
