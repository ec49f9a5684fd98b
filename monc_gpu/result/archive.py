"""The container of a saved hierarchy: an .npz without pickle, whose members are packed arrays."""

from __future__ import annotations

import json
import struct
import threading
import weakref
import zipfile
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, as_arrow, bytes_of
from monc_gpu.support.consistency import expect
from monc_gpu.support.packed_texts import PackedTexts
from monc_gpu.support.packing import PackedArray, pack_array, unpack_version_2
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import HIERARCHY, stamp_of

VERSION = 3

Member = tuple[str, list[Any]]  # a name, and the pieces of its bytes
Members = Iterator[Member]


def array_member(name: str, values: Any, dtype: Any) -> Members:
    yield name, pack_array(np.asarray(values, dtype))


def json_member(name: str, value: Any) -> Members:
    text = json.dumps(value, default=labels.to_json).encode()
    return array_member(name, np.frombuffer(text, np.uint8), np.uint8)


def sets_members(name: str, sets: Sets) -> Members:
    yield from array_member(f"{name}_offsets", sets.offsets, np.int64)
    yield from array_member(f"{name}_members", sets.members, np.int32)


def text_members(name: str, texts: Sequence[str]) -> Members:
    offsets, text = bytes_of(as_arrow(texts))
    yield from array_member(f"{name}_offsets", offsets, np.int64)
    yield from array_member(f"{name}_bytes", text, np.uint8)


def write_archive(path: Path, members: Iterable[Member]) -> None:
    """Each is written as soon as it has been packed."""
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("format_version.npy", "w") as file:
            np.save(file, np.int64(VERSION))
        for name, pieces in members:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                header = {"descr": "|u1", "fortran_order": False, "shape": (sum(map(len, pieces)),)}
                np.lib.format.write_array_header_1_0(file, header)
                for piece in pieces:
                    file.write(piece)


class Archive:
    """An open file of any version. What was read `on_demand` can be used until it is closed."""

    def __init__(self, path: Path) -> None:
        self.path, self._file, self._lock = path, open(path, "rb"), threading.Lock()  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)
        if self._file.read(2) != b"PK":
            raise ValueError("it is not an .npz file")
        self.stamp, self._zip = stamp_of(self._file), zipfile.ZipFile(self._file)
        self.version = int(self._read_plain("format_version"))
        if self.version > VERSION:
            raise MoncError(
                f"{path}: it has format version {self.version}, from a newer monc_gpu; this one "
                f"reads up to version {VERSION}. Upgrade monc_gpu."
            )

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._zip.NameToInfo

    def _read_plain(self, name: str) -> Array:
        with self._lock, self._zip.open(f"{name}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    def array(self, name: str, dtype: Any, on_demand: bool = False) -> Any:
        if self.version < 3:
            expect((stored := self._read_plain(name)).ndim == 1, name)
            return (
                unpack_version_2(stored, dtype)
                if self.version == 2
                else stored.astype(dtype, casting="equiv")
            )
        packed = PackedArray(*self._locate(name), dtype, partial(damaged, self.path))
        return packed if on_demand else np.asarray(packed)

    def _locate(self, name: str) -> tuple[Any, int]:
        """The function that reads a member's bytes, and their number."""
        member = self._zip.getinfo(f"{name}.npy")
        if member.compress_type != zipfile.ZIP_STORED:  # another tool has packed the file again
            data = self._read_plain(name).tobytes()
            return lambda at, count: data[at : at + count], len(data)
        start = (
            member.header_offset
            + 30
            + sum(struct.unpack("<HH", self._read_at(member.header_offset, 26, 4)))
        )
        header = 10 + int.from_bytes(self._read_at(start, 8, 2), "little")
        return partial(self._read_at, start + header), member.file_size - header

    def _read_at(self, start: int, at: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(start + at)
            return self._file.read(count)

    def json(self, name: str) -> Any:
        return json.loads(self.array(name, np.uint8).tobytes())

    def sets(self, name: str, on_demand: bool = False) -> Sets:
        return Sets(
            self.array(f"{name}_offsets", np.int64),
            self.array(f"{name}_members", np.int32, on_demand),
        )

    def texts(self, name: str, on_demand: bool = False) -> Texts:
        parts = (
            self.array(f"{name}_offsets", np.int64, True),
            self.array(f"{name}_bytes", np.uint8, True),
        )
        texts = _StoredTexts(self.path, *parts)
        return texts if on_demand else Texts(texts.arrow)

    def members(self, but: Container[str]) -> Members:
        """As they are, for another file of this version."""
        for name in (own.removesuffix(".npy") for own in self._zip.namelist()):
            if name != "format_version" and name not in but:
                yield name, [self._read_plain(name).data]


class _StoredTexts(PackedTexts):
    """They are checked before Arrow sees them, and then kept."""

    def __init__(self, path: Path, offsets: Any, text: Any) -> None:
        super().__init__(offsets, text)
        self._path = path

    @cached_property
    def arrow(self) -> Any:  # type: ignore[override]
        with telling_of_damage(self._path):
            (texts := super().arrow).validate(full=True)
            return texts

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice) or "arrow" in vars(self):
            return Texts(self.arrow)[at]
        return super().__getitem__(at)


def damaged(path: Path, error: Exception) -> MoncError:
    return MoncError(
        f"{path}: it is damaged, or not a saved hierarchy ({shorten(str(error), 100)}). "
        "Restore it from a copy, or run monc again."
    )


@contextmanager
def telling_of_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (MoncError, MemoryError, PermissionError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        raise damaged(path, error) from None


def archive_at(path: PathLike) -> Archive:
    """That of a file, or of a run's folder. The caller closes it."""
    path = as_path(path)
    path = path / HIERARCHY if path.is_dir() else path
    if not path.exists():
        raise MoncError(f"{path}: there is no such file. Name the folder that monc run -o wrote.")
    with telling_of_damage(path):
        return Archive(path)


@contextmanager
def open_archive(path: PathLike) -> Iterator[Archive]:
    """For a block that only reads it, so that any error there means damage."""
    with closing(archive_at(path)) as archive, telling_of_damage(archive.path):
        yield archive
