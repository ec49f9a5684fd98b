"""Opens a stored run."""

from __future__ import annotations

import os

from monc_gpu.errors import MoncError
from monc_gpu.support.executors import parallel
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.lazy import Lazy
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike

from . import storage
from .hierarchy import Hierarchy
from .topic_hierarchy import TopicHierarchy


def load(path: PathLike, *, threads: int | None = None) -> Hierarchy:
    """Reads a saved hierarchy, or the one in the folder of a `monc run`."""
    with parallel.limit_threads(threads):
        graph, growth, topics, positions, made_by, evolution = storage.read(path)
        if topics and positions is not None:
            parts = Lazy.of(growth), Lazy.of(topics), Lazy.of(positions)
            return Hierarchy(graph, *parts, threads=threads, made_by=made_by, evolution=evolution)
        from .on_demand import OnDemand

        warning = (
            f"{path}: it was saved in format 1, which holds no topics. They are found anew, and may "
            "differ from those in its tables and report. Run or save it again to fix them."
        )
        later = OnDemand(graph, Hardware(), growth.own_seeds, warning=warning)
    parts = Lazy.of(growth), later.topics, later.positions
    return Hierarchy(graph, *parts, threads=threads, has_fixed_topics=False)


def load_topics(path: PathLike) -> TopicHierarchy:
    """Faster than `load`, as the links and the growth are left packed."""
    graph, topics = storage.read_topics(path)
    return TopicHierarchy(graph, Lazy.of(topics)) if topics else load(path)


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
