"""Opens a stored run."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monc_gpu.errors import MoncError, warn
from monc_gpu.result import storage
from monc_gpu.result.hierarchy import Hierarchy, Origin
from monc_gpu.support import parallel
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import folder_of_run, is_half_written

from .stages import StoredStages


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`.

    If a command was killed while it replaced the folder's files, they are all written again.
    """
    with parallel.limit_threads(threads):
        h = load_as_it_is(path)
        if folder := _half_written_folder(path):
            _mend_folder(h, folder)
        return h


def load_as_it_is(path: PathLike) -> Hierarchy:
    """Without a look at the other files of its folder."""
    return _restore(storage.read(path), path)


@contextmanager
def open_topics(path: PathLike) -> Iterator[Hierarchy]:
    """For questions about the topics alone. It is faster, as the links and the growth are left packed."""
    if not _half_written_folder(path):
        with storage.open_topics(path) as run:
            if run.topics:
                yield _restore(run, path)
                return
    yield load(path)


@contextmanager
def open_paths(path: PathLike) -> Iterator[Hierarchy]:
    """Likewise for the growth of a few nodes."""
    if _half_written_folder(path):
        yield load(path)
    else:
        with storage.open_paths(path) as run:
            yield _restore(run, path)


def _half_written_folder(path: PathLike) -> Path | None:
    folder = folder_of_run(as_path(path))
    return folder if folder and is_half_written(folder) else None


def _mend_folder(h: Hierarchy, folder: Path) -> None:
    from .results import write_results

    fault = f"The tables and the report in {folder} were not those of its {storage.FILE_NAME}"
    try:
        with locked(folder):  # its writer may still be at work
            if is_half_written(folder) and h.is_stored_in(folder / storage.FILE_NAME):
                write_results(h, folder)
                warn(
                    f"{fault}, as after an interruption or an edit in the app. They have been written again."
                )
    except OSError as error:
        warn(f"{fault}, and cannot be written again ({error.strerror}). Do not rely on them.")


def _restore(run: storage.StoredRun, path: PathLike) -> Hierarchy:
    warning = (
        f"{path}: it was saved in format 1, which holds no topics. They are found anew, and may "
        "differ from those in its tables and report. Run or save it again to fix them."
    )
    origin = Origin(run.made_by, run.topics is not None, run.numbers, run.is_evolution_outdated)
    h, file = Hierarchy(StoredStages(run, warning), origin, run.evolution), as_path(path).resolve()
    h.stamps[file / storage.FILE_NAME if file.is_dir() else file] = run.stamp
    return h


def load_previous_run(previous: Hierarchy | PathLike | None) -> tuple[Hierarchy, str] | None:
    """The run that another is to continue, and its name for messages."""
    if previous is None:
        return None
    if isinstance(previous, Hierarchy):
        return previous, "the earlier run"
    if not isinstance(previous, str | os.PathLike):
        raise MoncError("previous must be the folder of a run, a saved .npz, or a Hierarchy.")
    path = as_path(previous)
    return load(path), path.resolve().name
