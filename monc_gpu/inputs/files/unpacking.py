"""From paths, folders, patterns and archives to `Source`s."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import pyarrow as pa

from monc_gpu.errors import MoncError
from monc_gpu.support.paths import expand_given, match_pattern
from monc_gpu.support.writing.run_folder import is_result

from . import limits
from .source import FileOptions, Source
from .streams import ZSTD
from .workbooks import OLD_EXCEL, read_sheet

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


class File(NamedTuple):
    name: str  # for messages
    path: Path
    was_named: bool  # by the user, and not merely found in a folder
    size: int


def list_files(paths: Paths) -> list[File]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise MoncError("No input was given. Name at least one file or folder.")
    return [
        File(str(path), path, named, path.stat().st_size if path.is_file() else 0)
        for item in given
        for path, named in _expand_path(expand_given(item))
    ]


def open_file(
    file: File, options: FileOptions, advance: Callable[[int], object]
) -> Iterator[Source]:
    """The file itself, or the members of an archive."""
    try:
        data = file.path.read_bytes()
    except OSError as error:
        raise MoncError(f"{file.name}: {error.strerror}. Check the path and rights.") from None
    room = [limits.most_unpacked_bytes(len(data))]
    yield from _unpack(
        Source(file.name, data, options, file.path, file.was_named), room, room[0], 0
    )
    advance(file.size)


def open_one_file(path: str | os.PathLike[str], options: FileOptions) -> Source:
    """The file, or the first in its archive or folder."""
    return next(open_file(list_files(path)[0], options, lambda _: None))


def expand_paths(given: Iterable[str]) -> list[Path]:
    """The files on disk that these inputs stand for."""
    return [path for item in given for path, _ in _expand_path(expand_given(item))]


def _expand_path(item: str) -> list[tuple[Path, bool]]:
    matches = [item] if os.path.lexists(item) else match_pattern(item)
    if not matches:
        raise MoncError(f"{item}: there is no such file or folder. Check the path.")
    files = []
    for path in map(Path, matches):
        if path.is_dir():
            inside = (p for p in sorted(path.rglob("*")) if p.is_file())
            files += [
                (p, False)
                for p in inside
                if _is_visible(p.relative_to(path).parts) and not is_result(p)
            ]
        else:
            files.append((path, True))
    if not files:
        raise MoncError(f"{item}: the folder holds no files. Put the exports in it.")
    return files


def _is_visible(parts: Iterable[str]) -> bool:
    litter = (
        ".",
        "~$",
        "__MACOSX",
        "Thumbs.db",
        "desktop.ini",
        "_SUCCESS",
        "_committed_",
        "_started_",
        "_metadata",
        "_common_metadata",
    )
    return not any(part.startswith(litter) for part in parts if part not in (".", ".."))


def _decompressor(data: bytes) -> Callable[[IO[bytes]], Any] | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.open
    if data.startswith(ZSTD):
        return lambda packed: pa.CompressedInputStream(pa.BufferReader(packed.read()), "zstd")
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.open
    return lzma.open if data.startswith(b"\xfd7zXZ") else None


def _unpack(source: Source, room: list[int], allowed: int, depth: int) -> Iterator[Source]:
    """`room[0]` is what is left of the `allowed` bytes, over all levels of one file."""
    packed, is_tar = _decompressor(source.data), source.data[257:262] == b"ustar"
    if not (packed or is_tar or source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))):
        yield read_sheet(source) if source.data.startswith(OLD_EXCEL) else source
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise source.error(None, f"archives are nested more than {depth} deep. Unpack it first.")

    def inner(name: str, stream: Any, named: bool) -> Iterator[Source]:
        data = io.BytesIO()
        while chunk := stream.read(1 << 22):
            room[0] -= data.write(chunk)
            limits.check_unpacked(source.name, allowed - room[0], allowed)
        member = Source(name, data.getvalue(), source.options, None, named)
        return _unpack(member, room, allowed, depth + 1)

    try:
        if packed:
            yield from inner(source.name, packed(io.BytesIO(source.data)), source.was_named)
            return
        if is_tar:
            with tarfile.open(fileobj=io.BytesIO(source.data), mode="r:") as tar:
                files = {m.name: m for m in tar if m.isfile() and _is_visible(m.name.split("/"))}
                if not files:
                    raise source.error(None, "the archive holds no files. Pack the exports again.")
                for name in sorted(files):
                    yield from inner(
                        f"{source.name}!{name}",
                        tar.extractfile(files[name]),
                        source.was_named and len(files) == 1,
                    )
            return
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        declared = sum(entry.file_size for entry in archive.infolist())
        limits.check_unpacked(source.name, allowed - room[0] + declared, allowed)
        names = sorted(n for n in archive.namelist() if n[-1:] != "/" and _is_visible(n.split("/")))
        if "xl/workbook.xml" in names:
            yield read_sheet(source)
        elif names and all(name.endswith(".npy") for name in names):
            yield source
        elif not names:
            raise source.error(None, "the archive holds no files. Pack the exports again.")
        else:
            for name in names:
                alone = source.was_named and len(names) == 1
                yield from inner(f"{source.name}!{name}", archive.open(name), alone)
    except MoncError:
        raise
    except (*_DAMAGE, ValueError, OverflowError) as error:
        remedy = "Download or pack it again, without a password."
        raise source.error(None, f"the archive is damaged or cut off ({error}). {remedy}") from None
