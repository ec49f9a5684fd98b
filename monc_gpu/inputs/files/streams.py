"""A large file, plain or packed with gzip or zstd, in blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from isal import igzip, igzip_lib

from monc_gpu.errors import MoncError

from . import limits

LARGE = 4 << 20  # bytes on the disk; a smaller file is read whole
BLOCK = 8 << 20
HEAD = 1 << 20
ZSTD = b"\x28\xb5\x2f\xfd"
_DAMAGE: tuple[Any, ...] = OSError, EOFError, igzip_lib.IsalError, pa.ArrowException
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": igzip.open,  # twice as fast as Arrow's, and one file is unpacked by one core
    ZSTD: lambda file: pa.CompressedInputStream(file, "zstd"),
}


class Stream:
    def __init__(self, name: str, path: Path, advance: Callable[[int], object]) -> None:
        """`advance` is told of the bytes on the disk as they are read."""
        self.name, self.path, self._advance = name, path, advance
        with open(path, "rb") as file:
            start = file.read(4)
        self._unpacker = next((u for mark, u in _UNPACKERS.items() if start.startswith(mark)), None)

    @property
    def is_packed(self) -> bool:
        return self._unpacker is not None

    def head(self) -> bytes:
        """The first whole lines."""
        data = next(self._blocks(HEAD, lambda _: None), b"")
        return data[: data.rfind(b"\n") + 1] or data

    def cut_at(
        self, last_end: Callable[[bytes], int], blocks: int = 1
    ) -> Iterator[tuple[bytes, bool]]:
        """Pieces that end where a record does, and whether each is the last."""
        rest, ready = b"", b""
        for block in self._blocks(blocks * BLOCK, self._advance):
            rest += block
            if end := last_end(rest):
                if ready:
                    yield ready, False
                ready, rest = rest[:end], rest[end:]
        yield ready + rest, True

    def _blocks(self, size: int, advance: Callable[[int], object]) -> Iterator[bytes]:
        allowed, unpacked, told = limits.most_unpacked_bytes(self.path.stat().st_size), 0, 0
        with open(self.path, "rb") as file:
            stream: Any = self._unpacker(file) if self._unpacker else file
            try:
                while block := stream.read(size):
                    unpacked += len(block)
                    limits.check_unpacked(self.name, unpacked, allowed)
                    advance(file.tell() - told)
                    told = file.tell()
                    yield block
            except _DAMAGE as error:
                raise MoncError(
                    f"{self.name}, near byte {file.tell():,}: the file is damaged or cut off "
                    f"({error}). Download or pack it again."
                ) from None
