"""Has the workers of a cluster read the files: from their own disk if they see them, else from ours."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from monc_gpu.inputs.file_contents import Advance, FileContents, read_file
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import File

from .executor import share_with_workers

MOST_SENT = 1 << 30  # bytes; a larger file that the workers do not see is read here
COMPARED = 1 << 16  # bytes at each end of a file


class FileTask(NamedTuple):
    file: File
    place: Path  # from the root, as workers have working folders of their own
    mark: str
    data: bytes | None = None


def read_files(
    client: Any, files: list[File], options: FileOptions, citation_tables: bool, advance: Advance
) -> Generator[FileContents, None, None]:
    """What is no export of papers, or is damaged, is read again here."""
    tasks = [FileTask(file, file.path.resolve(), _fingerprint(file.path)) for file in files]
    with share_with_workers(client, options, citation_tables) as executor:
        seen = executor.on_each_worker(_can_see, tasks).values()
        everywhere = [all(own[i] for own in seen) for i in range(len(files))]
        results = executor.map(_read_on_worker, map(_attach_data, tasks, everywhere), len(files))
        for file, found in zip(files, results, strict=True):
            yield found or read_file(file, options, citation_tables, lambda _: None)
            advance(file.size)


def _fingerprint(path: Path) -> str:
    """Tells a file from another one of the same name. Empty if it cannot be read."""
    with suppress(OSError), open(path, "rb") as file:
        size, start = path.stat().st_size, file.read(COMPARED)
        file.seek(max(0, size - COMPARED))
        return f"{size} {hashlib.sha256(start + file.read()).hexdigest()}"
    return ""


def _attach_data(task: FileTask, is_seen: bool) -> FileTask:
    if is_seen or not task.mark or task.file.size > MOST_SENT:
        return task
    return task._replace(data=task.place.read_bytes())


def _can_see(tasks: list[FileTask]) -> list[bool]:
    return [_fingerprint(task.place) == task.mark != "" for task in tasks]


def _read_on_worker(
    options: FileOptions, citation_tables: bool, task: FileTask
) -> FileContents | None:
    with tempfile.TemporaryDirectory() as folder:
        place = task.place
        if not _can_see([task])[0]:
            if task.data is None:
                return None
            place = Path(folder, place.name)
            place.write_bytes(task.data)
        found = read_file(task.file._replace(path=place), options, citation_tables, lambda _: None)
    others = found.error or found.graphs or found.unreadable or found.unknown_tables
    return None if others else found
