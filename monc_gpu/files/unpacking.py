"""From paths, folders, patterns and archives to `Source`s."""

from __future__ import annotations

import csv
import glob
import gzip
import io
import lzma
import os
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support import progress

from . import limits
from .source import Options, Source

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
        yield source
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
            yield _sheet(source)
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


def _sheet(source: Source) -> Source:
    """A workbook's sheet as CSV, row for line, so that the table readers serve it too."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(source.data))
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(name).replace(
            b"\0", b""
        ):
            raise source.error(None, "the workbook declares XML entities. Save it again as CSV.")
    text = io.StringIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheet = _chosen_sheet(source, book)
            writer = csv.writer(text, lineterminator="\n")
            for row in sheet.iter_rows(values_only=True):
                writer.writerow(_cell(value) for value in row)
                limits.check_unpacked(source.name, text.tell(), limits.unpacked(len(source.data)))
    except MoncError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise source.error(None, f"the workbook is damaged ({error}). Save it again.") from None
    options = replace(source.options, encoding="utf-8", delimiter=",")
    return Source(source.name, text.getvalue().encode(), options, None, source.named)


def _chosen_sheet(source: Source, book: Any) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers declare wrong ones
    filled = [s for s in book.worksheets if any(any(r) for r in s.iter_rows(values_only=True))]
    titles = shorten([sheet.title for sheet in filled], 200)
    wanted = (source.options.sheet or "edges").lower()
    for sheet in filled:
        if sheet.title.lower() == wanted:
            return sheet
    if source.options.sheet or not filled:
        raise source.error(None, f"the sheets with data are {titles}. Choose one with --sheet.")
    if len(filled) > 1:
        source.warn(f"only the first of the sheets {titles} was read. Choose another with --sheet.")
    return filled[0]


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).replace("\n", " ")
