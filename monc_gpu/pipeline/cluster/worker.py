"""What a Dask worker holds and does for an executor. `executor.py` is the other side.

What is shared travels in worker plugins. Unlike scattered data they reach every worker, also one
that starts later, and Dask's memory manager never drops them.
"""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from distributed import WorkerPlugin, get_worker

from monc_gpu.errors import BackendError
from monc_gpu.support import parallel

_pieces: dict[str, dict[int, bytes]] = {}
_shared: dict[str, tuple[Any, ...]] = {}
_lock = threading.Lock()


class Task(NamedTuple):
    executor: str
    release: str
    function: Callable[..., Any]
    item: Any
    threads: int  # at most


class SharedData(WorkerPlugin):  # type: ignore[misc]
    """One that is sent again first tears its earlier copy down."""

    def __init__(self, executor: str, number: int, data: bytes) -> None:
        self.executor, self.number, self.data = executor, number, data

    def setup(self, worker: Any) -> None:
        _pieces.setdefault(self.executor, {})[self.number] = self.data
        self.data = b""

    def teardown(self, worker: Any) -> None:
        _pieces.get(self.executor, {}).pop(self.number, None)
        if not _pieces.get(self.executor):
            _pieces.pop(self.executor, None)
        _shared.pop(self.executor, None)


def release_describer() -> Callable[[], str]:
    """A function that tells a process's release.

    It is nested so that it travels as code, and runs where this module is missing.
    """

    def describe() -> str:
        import importlib

        try:
            version = importlib.import_module("monc_gpu").__version__
        except ImportError:
            return "no monc_gpu"
        try:
            build = importlib.import_module("monc_gpu.support.version").build()
        except (ImportError, AttributeError):
            build = "an earlier build"
        return f"monc_gpu {version} ({build})"

    return describe


def check_release(address: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise BackendError(
            f"The Dask worker {address} has {theirs}, but this is {ours}. Install the same version "
            "on every worker, and restart them."
        )


def run_task(*chunks: bytes) -> bytes:
    task, worker = pickle.loads(b"".join(chunks)), get_worker()
    with _lock:
        if task.executor not in _shared:
            check_release(
                worker.address, release_describer()(), task.release
            )  # it may have come later
            pieces = _pieces[task.executor]
            _shared[task.executor] = pickle.loads(b"".join(pieces[i] for i in range(len(pieces))))
            pieces.clear()
        shared = _shared[task.executor]
    with parallel.limit_threads(min(task.threads, worker.state.nthreads)):
        return pickle.dumps(task.function(*shared, task.item), protocol=5)
