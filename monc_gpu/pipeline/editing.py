"""`mg.editing()`: loading, changing and storing a run while nobody else can write to it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import folder_of_run

from .loading import load
from .results import write_results


@contextmanager
def editing(path: PathLike, written: list[Path] | None = None) -> Iterator[Hierarchy]:
    """Yields the run of this folder or file, and stores it again unless an error is raised.

    Other writers wait meanwhile. The files that are written are added to the list `written`.
    """
    path = as_path(path)
    folder = folder_of_run(path)
    with locked(folder or path) if path.exists() else nullcontext():
        yield (h := load(path))
        if folder:
            files = write_results(h, folder)
        else:
            h.save(path)
            files = [path]
    if written is not None:
        written += files
