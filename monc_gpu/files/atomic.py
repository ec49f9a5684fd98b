"""Writes files so that a failure or an interruption leaves the earlier ones whole."""

from __future__ import annotations

import os
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]

_unfinished: set[Path] = set()
_renaming = threading.Lock()


@contextmanager
def together() -> Iterator[Callable[[PathLike], Path]]:
    """Yields `stage(target)`, the path to write instead. All targets are replaced at the end."""
    staged: dict[Path, Path] = {}

    def stage(path: PathLike) -> Path:
        target = Path(path).resolve()
        if target.is_dir():
            raise IsADirectoryError(21, "This is a folder, not a file", str(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(4)}.part{target.suffix}")
        staged[draft] = target
        _unfinished.add(draft)
        return draft

    try:
        yield stage
        for draft in staged:
            with open(draft, "r+b") as file:
                os.fsync(file.fileno())
        with _renaming:
            for draft, target in staged.items():
                os.replace(draft, target)
    except OSError as error:
        if staged and (error.filename is None or Path(error.filename).name.startswith(".")):
            error.filename = str(staged.get(Path(error.filename or ""), [*staged.values()][-1]))
        raise
    finally:
        for draft in staged:
            with suppress(OSError):
                draft.unlink()
            _unfinished.discard(draft)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    with together() as stage:
        yield stage(path)


def abandon() -> None:
    """Removes all drafts, from another thread, just before the process is ended."""
    _renaming.acquire()  # never released: a set of files is replaced whole or not at all
    for draft in list(_unfinished):
        with suppress(OSError):
            draft.unlink()
