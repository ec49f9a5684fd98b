"""Runs tasks on the workers of a dask.distributed cluster. `worker.py` is their side."""

from __future__ import annotations

import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np
from distributed import KilledWorker

from monc_gpu.errors import BackendError, shorten
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array

from . import worker
from .worker import SharedData, Task

PIECE_BYTES = 1 << 27  # one plugin is one message
TASKS_PER_THREAD = 4
LONGEST_PART = 20_000  # so that little is lost with a worker
CHUNK_BYTES = 1 << 22  # of a task; Dask warns of a message above 10 MB
PAUSES = 0.2, 1.0, 3.0, 8.0  # seconds before a piece is sent again; the scheduler drops the dead

Result = TypeVar("Result")


class DaskExecutor:
    """Calls `function(*shared, item)` on the workers. The function must be one of a module."""

    def __init__(self, client: Any, name: str, release: str) -> None:
        self._client, self._name, self._release = client, name, release
        self.size = max(1, sum(client.nthreads().values()))

    def map(
        self, function: Callable[..., Result], items: Iterable[Any], count: int | None = None
    ) -> Generator[Result, None, None]:
        """The results in order. `count` is that of items which have no length."""
        if count is None:
            count = len(items := list(items))
        threads = max(1, self.size // max(1, count))
        under_way: deque[Any] = deque()
        try:
            for number, item in enumerate(items):
                task = Task(self._name, self._release, function, item, threads)
                under_way.append(self._submit(task, priority=-number))
                if len(under_way) > TASKS_PER_THREAD * self.size:
                    yield _next_result(under_way)
            while under_way:
                yield _next_result(under_way)
        finally:
            with suppress(OSError):
                self._client.cancel(list(under_way))

    def _submit(self, task: Task, priority: int) -> Any:
        """As bytes, since Dask would look into its lists and tuples.

        Each further chunk is a task of its own. Unlike scattered data, it outlives a worker's death.
        """
        data = pickle.dumps(task, protocol=5)
        submit = partial(self._client.submit, pure=False, priority=priority)
        starts = range(CHUNK_BYTES, len(data), CHUNK_BYTES)
        chunks = [submit(bytes, data[start : start + CHUNK_BYTES]) for start in starts]
        return submit(worker.run_task, data[:CHUNK_BYTES], *chunks)

    def map_parts(self, function: Callable[..., Result], items: Array) -> Iterable[Result]:
        """For consecutive parts of the items."""
        tasks = max(TASKS_PER_THREAD * self.size, len(items) // LONGEST_PART)
        return self.map(function, np.array_split(items, min(tasks, len(items))))

    def on_each_worker(self, function: Callable[..., Result], *arguments: Any) -> dict[str, Result]:
        """By the worker's address. The function does not get what is shared."""
        return dict(self._client.run(function, *arguments, on_error="ignore"))


def _next_result(under_way: deque[Any]) -> Any:
    parallel.check_not_stopped()
    result = pickle.loads(under_way[0].result())
    under_way.popleft().release()
    return result


@contextmanager
def share_with_workers(client: Any, *shared: Any) -> Iterator[DaskExecutor]:
    """Sends `shared` to every worker once. It is passed to each task before the task's own item."""
    if not hasattr(client, "register_plugin"):
        raise BackendError(
            "scheduler must be an address, or a dask.distributed.Client from 2024 or later."
        )
    name, sent = f"monc-{uuid.uuid4().hex}", []
    try:
        workers = DaskExecutor(client, name, _check_releases(client))
        data = pickle.dumps(shared, protocol=5)
        for number, start in enumerate(range(0, len(data), PIECE_BYTES)):
            sent.append(f"{name}-{number}")
            _broadcast(
                client, SharedData(name, number, data[start : start + PIECE_BYTES]), sent[-1]
            )
        del data
        yield workers
    except KilledWorker as error:
        raise BackendError(
            f"Dask workers died several times on one task, last {error.last_worker.address}. "
            "Give them more memory, or lower max_size."
        ) from None
    except (OSError, CancelledError) as error:
        parallel.check_not_stopped()
        raise BackendError(
            f"The connection to the Dask cluster was lost ({shorten(str(error), 200)}). Check "
            "that its scheduler and workers are running."
        ) from None
    finally:
        for piece in sent if client.status == "running" else ():
            with suppress(OSError, ValueError):  # a worker is dying, or the piece never arrived
                client.unregister_worker_plugin(piece)


def _check_releases(client: Any) -> str:
    """Refuses workers with another one."""
    try:
        client.wait_for_workers(1, timeout=60)
    except TimeoutError:
        raise BackendError("The Dask cluster has no worker. Start one with: dask worker") from None
    describe = worker.release_describer()
    for address, theirs in sorted(client.run(describe, on_error="ignore").items()):
        worker.check_release(address, theirs, describe())
    return describe()


def _broadcast(client: Any, piece: SharedData, name: str) -> None:
    """If one worker dies meanwhile, it is unknown which of the others have the piece."""
    for pause in PAUSES:
        with suppress(OSError):
            client.register_plugin(piece, name=name)
            return
        time.sleep(pause)
    client.register_plugin(piece, name=name)
