"""Opens a stored run."""

from __future__ import annotations

import os

from monc_gpu.errors import MoncError
from monc_gpu.result import storage
from monc_gpu.result.hierarchy import Hierarchy, Origin
from monc_gpu.support import parallel
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike

from .stages import StoredStages


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`."""
    with parallel.limit_threads(threads):
        return _restore(storage.read(path), path)


def load_topics(path: PathLike) -> Hierarchy:
    """For questions about the topics alone. It is faster, as the links and the growth are left packed."""
    run = storage.read_topics(path)
    return _restore(run, path) if run.topics else load(path)


def _restore(run: storage.StoredRun, path: PathLike) -> Hierarchy:
    warning = (
        f"{path}: it was saved in format 1, which holds no topics. They are found anew, and may "
        "differ from those in its tables and report. Run or save it again to fix them."
    )
    origin = Origin(run.made_by, has_topics=run.topics is not None)
    return Hierarchy(StoredStages(run, warning), origin, run.evolution)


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
