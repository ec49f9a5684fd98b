"""Has the workers of a cluster read the files: from their own disk if they see them, else from ours."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from monc_gpu import spreading
from monc_gpu.files.source import Options
from monc_gpu.files.unpacking import File

from .gathering import Advance, Gathered, read_file

MOST_SENT = 1 << 30  # bytes; a larger file that the workers do not see is read here
COMPARED = 1 << 16  # bytes at each end of a file


class Errand(NamedTuple):
    file: File
    place: Path  # from the root, as workers have working folders of their own
    mark: str
    data: bytes | None = None


def read_files(
    files: list[File], options: Options, citation_tables: bool, advance: Advance
) -> Generator[Gathered, None, None]:
    """What is no export of papers, or is damaged, is read again here."""
    errands = [Errand(file, file.path.resolve(), _mark_of(file.path)) for file in files]
    with spreading.team(options, citation_tables) as team:
        seen = team.on_each_worker(_seen, errands).values()
        everywhere = [all(own[i] for own in seen) for i in range(len(files))]
        results = team.each(_read, map(_packed, errands, everywhere), len(files))
        for file, found in zip(files, results, strict=True):
            yield found or read_file(file, options, citation_tables, lambda _: None)
            advance(file.size)


def _mark_of(path: Path) -> str:
    """Tells a file from another one of the same name. Empty if it cannot be read."""
    with suppress(OSError), open(path, "rb") as file:
        size, start = path.stat().st_size, file.read(COMPARED)
        file.seek(max(0, size - COMPARED))
        return f"{size} {hashlib.sha256(start + file.read()).hexdigest()}"
    return ""


def _packed(errand: Errand, is_seen: bool) -> Errand:
    if is_seen or not errand.mark or errand.file.size > MOST_SENT:
        return errand
    return errand._replace(data=errand.place.read_bytes())


def _seen(errands: list[Errand]) -> list[bool]:
    return [_mark_of(errand.place) == errand.mark != "" for errand in errands]


def _read(options: Options, citation_tables: bool, errand: Errand) -> Gathered | None:
    with tempfile.TemporaryDirectory() as folder:
        place = errand.place
        if not _seen([errand])[0]:
            if errand.data is None:
                return None
            place = Path(folder, place.name)
            place.write_bytes(errand.data)
        found = read_file(
            errand.file._replace(path=place), options, citation_tables, lambda _: None
        )
    others = found.error or found.graphs or found.strays or found.unknown_tables
    return None if others else found
