"""Writes files so that a failure or an interruption leaves the earlier ones whole."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import socket
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from monc_gpu.support.paths import ON_WINDOWS, as_path

PathLike = str | os.PathLike[str]

_MACHINE = f"{zlib.crc32(socket.gethostname().encode()):08x}"
_DRAFT = re.compile(rf"\.[0-9a-f]{{8}}(?:-{_MACHINE}-(\d+))?\.part(?:\.\w+)?")

PAUSES = 0.05, 0.2, 0.5  # seconds

_unfinished: set[Path] = set()
_renaming = threading.Lock()


@contextmanager
def replacing_together() -> Iterator[Callable[[PathLike], Path]]:
    """Yields `stage(target)`, the path to write instead. All targets are replaced at the end."""
    staged: dict[Path, Path] = {}

    def stage(path: PathLike) -> Path:
        path = as_path(path)
        target = path if _is_a_stream(path) else path.resolve()
        if target.is_dir():
            raise IsADirectoryError(21, "This is a folder, not a file", str(path))
        folder = Path(tempfile.gettempdir()) if _is_a_stream(target) else target.parent
        folder.mkdir(parents=True, exist_ok=True)
        for abandoned in _find_abandoned_drafts(folder):
            _remove(abandoned)
        draft = _new_draft(folder, target.suffix)
        staged[draft] = target
        return draft

    try:
        yield stage
        files = {draft: target for draft, target in staged.items() if not _is_a_stream(target)}
        for draft, target in files.items():
            with open(draft, "r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # it may be new, or on a disk without modes
                shutil.copymode(target, draft)
        with _renaming:
            _replace_all(files)
        for draft in staged.keys() - files.keys():
            sys.stdout.flush()
            with open(draft, "rb") as written, open(staged[draft], "ab") as stream:
                shutil.copyfileobj(written, stream)
    except OSError as error:
        if staged and (error.filename is None or Path(error.filename).name.startswith(".")):
            error.filename = str(staged.get(Path(error.filename or ""), [*staged.values()][-1]))
        raise
    finally:
        for draft in staged:
            _remove(draft)


def _is_a_stream(path: Path) -> bool:
    """A pipe or device, or standard output wherever that leads. It is written to, not replaced."""
    if path.match("/dev/std*") or path.match("/dev/fd/*"):
        return True
    return path.is_fifo() or path.is_char_device()


def _new_draft(folder: Path, suffix: str) -> Path:
    draft = folder / f".{secrets.token_hex(4)}-{_MACHINE}-{os.getpid()}.part{suffix}"
    _unfinished.add(draft)
    return draft


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()
    _unfinished.discard(draft)


def _find_abandoned_drafts(folder: Path) -> Iterator[Path]:
    """Those of processes that were killed. Another machine's may still be in use."""
    for path in folder.glob(".*.part*"):
        if match := _DRAFT.fullmatch(path.name):
            import psutil

            if not (match[1] and psutil.pid_exists(int(match[1]))):
                yield path


def has_abandoned_drafts(folder: Path) -> bool:
    return any(_find_abandoned_drafts(folder))


def _replace_all(files: dict[Path, Path]) -> None:
    """If one target cannot be replaced, as when Excel has it open, the others are put back."""
    earlier: dict[Path, Path] = {}
    replaced = []
    try:
        for target in filter(Path.exists, list(files.values())[:-1]):
            earlier[target] = _new_draft(target.parent, target.suffix)
            _keep_copy(target, earlier[target])
        for draft, target in files.items():
            _replace_patiently(draft, target)
            replaced.append(target)
    except BaseException:
        for target in replaced:
            if target in earlier:
                os.replace(earlier[target], target)
            else:
                target.unlink()
        raise
    finally:
        for copy in earlier.values():
            _remove(copy)


def _keep_copy(target: Path, copy: Path) -> None:
    """A link is cheaper, but Windows could not remove it while another program has the file open."""
    if not ON_WINDOWS:
        with suppress(OSError):
            return os.link(target, copy)
    shutil.copy2(target, copy)


def _replace_patiently(draft: Path, target: Path) -> None:
    """On Windows, a virus scanner or an indexer may hold a new file open for a moment."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    os.replace(draft, target)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    with replacing_together() as stage:
        yield stage(path)


def remove_drafts() -> None:
    """Removes all drafts, from another thread, just before the process is ended."""
    _renaming.acquire()  # never released: a set of files is replaced whole or not at all
    for draft in list(_unfinished):
        with suppress(OSError):
            draft.unlink()
