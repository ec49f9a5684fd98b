"""One writer at a time for a run's folder, or for a saved hierarchy."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from monc_gpu.support.progress import notify

LOCK_FILE = ".lock"
SILENT_WAIT = 3  # seconds


@contextmanager
def locked(place: Path) -> Iterator[None]:
    """Waits for any other process or thread that writes there. A thread may take its own lock again.

    The system releases the lock of a process that is killed.
    """
    from filelock import FileLock

    place = place.resolve()
    file = place.with_name(f".{place.name}{LOCK_FILE}") if place.is_file() else place / LOCK_FILE
    lock = FileLock(file, is_singleton=True)
    if lock.is_locked:
        yield
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    while not _acquire(lock, file, place):
        lock.release()
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and the library removes it there
            file.unlink()
        lock.release()


def _acquire(lock: Any, file: Path, place: Path) -> bool:
    """False if the last writer has removed the file meanwhile, so that the lock may be on another."""
    with open(file, "a") as before:
        try:
            lock.acquire(timeout=SILENT_WAIT)
        except TimeoutError:
            notify(f"Waiting for another command that is writing to {place}.")
            lock.acquire()
        with suppress(FileNotFoundError):
            return os.path.samestat(os.fstat(before.fileno()), file.stat())
    return False
