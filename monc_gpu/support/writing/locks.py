"""One writer at a time for a run's folder, or for a saved hierarchy."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monc_gpu.support.progress import notify

LOCK_FILE = ".lock"
SILENT_WAIT = 3  # seconds


@contextmanager
def locked(place: Path) -> Iterator[None]:
    """Waits for any other process or thread that writes there. A thread may take its own lock again.

    The system releases the lock of a process that is killed.
    """
    from filelock import FileLock, Timeout

    place = place.resolve()
    file = place.with_name(f".{place.name}{LOCK_FILE}") if place.is_file() else place / LOCK_FILE
    lock = FileLock(file, is_singleton=True)
    try:
        lock.acquire(timeout=SILENT_WAIT)
    except Timeout:
        notify(f"Waiting for another command that is writing to {place}.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
