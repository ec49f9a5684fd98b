"""From paths, folders, patterns and archives to `Source`s."""

from __future__ import annotations

import glob
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from monc_gpu.errors import MoncError
from monc_gpu.support import progress

from . import limits
from .source import Options, Source
from .workbooks import OLD_EXCEL, sheet_of

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def sources(paths: Paths, options: Options) -> Iterator[Source]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise MoncError("No input was given. Name at least one file or folder.")
    files = [file for item in given for file in _files(os.path.expanduser(item))]
    with progress.bar("reading", len(files)) as advance:
        for path, named in files:
            try:
                data = path.read_bytes()
            except OSError as error:
                raise MoncError(f"{path}: {error.strerror}. Check the path and rights.") from None
            room = [limits.unpacked(len(data))]
            yield from _unpacked(Source(str(path), data, options, path, named), room, room[0], 0)
            advance(1)


def _files(item: str) -> list[tuple[Path, bool]]:
    matches = [item] if os.path.lexists(item) else sorted(glob.glob(item, recursive=True))
    if not matches:
        raise MoncError(f"{item}: there is no such file or folder. Check the path.")
    files = []
    for path in map(Path, matches):
        if path.is_dir():
            inside = (p for p in sorted(path.rglob("*")) if p.is_file())
            files += [(p, False) for p in inside if _visible(p.relative_to(path).parts)]
        else:
            files.append((path, True))
    if not files:
        raise MoncError(f"{item}: the folder holds no files. Put the exports in it.")
    return files


def _visible(parts: Iterable[str]) -> bool:
    litter = ".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini"
    return not any(part.startswith(litter) for part in parts if part not in (".", ".."))


def _unpacked(source: Source, room: list[int], allowed: int, depth: int) -> Iterator[Source]:
    """`room[0]` is what is left of the `allowed` bytes, over all levels of one file."""
    packed = source.data.startswith(b"\x1f\x8b")
    if not packed and not source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield sheet_of(source) if source.data.startswith(OLD_EXCEL) else source
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise source.error(None, f"archives are nested more than {depth} deep. Unpack it first.")

    def inner(name: str, stream: IO[bytes] | gzip.GzipFile, named: bool) -> Iterator[Source]:
        data = io.BytesIO()
        while chunk := stream.read(1 << 22):
            room[0] -= data.write(chunk)
            limits.check_unpacked(source.name, allowed - room[0], allowed)
        member = Source(name, data.getvalue(), source.options, None, named)
        return _unpacked(member, room, allowed, depth + 1)

    try:
        if packed:
            yield from inner(
                source.name, gzip.GzipFile(fileobj=io.BytesIO(source.data)), source.named
            )
            return
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        declared = sum(entry.file_size for entry in archive.infolist())
        limits.check_unpacked(source.name, allowed - room[0] + declared, allowed)
        names = sorted(n for n in archive.namelist() if n[-1:] != "/" and _visible(n.split("/")))
        if "xl/workbook.xml" in names:
            yield sheet_of(source)
        elif names and all(name.endswith(".npy") for name in names):
            yield source
        elif not names:
            raise source.error(None, "the archive holds no files. Pack the exports again.")
        else:
            for name in names:
                alone = source.named and len(names) == 1
                yield from inner(f"{source.name}!{name}", archive.open(name), alone)
    except MoncError:
        raise
    except (*_DAMAGE, ValueError, OverflowError) as error:
        remedy = "Download or pack it again, without a password."
        raise source.error(None, f"the archive is damaged or cut off ({error}). {remedy}") from None
