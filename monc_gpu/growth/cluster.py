"""Growth on the workers of a dask.distributed cluster, each with its own best backend.

The graph travels in worker plugins. Unlike scattered data they reach every worker exactly once,
also one that starts later, and Dask's memory manager never drops them.
"""

from __future__ import annotations

import pickle
import threading
import uuid
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
from distributed import KilledWorker, WorkerPlugin, as_completed

from monc_gpu.errors import BackendError
from monc_gpu.support import parallel

from . import backends
from .backends import Choice, Request
from .job import Blocks, Job, Paths

PIECE_BYTES = 1 << 27  # one plugin is one message
TASKS_PER_THREAD = 4
TASK_SEEDS = 20_000  # at most, so that little is lost with a worker

_pieces: dict[str, dict[int, bytes]] = {}
_jobs: dict[str, Job] = {}
_lock, _gpu_lock = threading.Lock(), threading.Lock()


class _Piece(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, run: str, number: int, data: bytes) -> None:
        self.run, self.number, self.data = run, number, data

    def setup(self, worker: Any) -> None:
        _pieces.setdefault(self.run, {})[self.number] = self.data
        self.data = b""

    def teardown(self, worker: Any) -> None:
        _pieces.pop(self.run, None)
        _jobs.pop(self.run, None)


def _job(run: str) -> Job:
    with _lock:
        if run not in _jobs:
            pieces = _pieces.pop(run)
            _jobs[run] = pickle.loads(b"".join(pieces.pop(i) for i in range(len(pieces))))
        return _jobs[run]


def _grow_part(run: str, request: Request, lo: int, hi: int) -> tuple[str, list[Paths]]:
    job = _job(run)
    with _gpu_lock:
        choice = backends.choose(request, job)
    with _gpu_lock if choice.name == "cuda" else nullcontext(), parallel.limited(1):
        return choice.name, list(choice.grow(job._replace(todo=job.todo[lo:hi])))


class Cluster:
    def __init__(self, client: Any, request: Request) -> None:
        if not hasattr(client, "register_plugin"):
            raise BackendError("client must be a dask.distributed.Client, from 2024 or later.")
        self._client, self._request = client, request
        self._used: set[str] = set()

    def choice(self) -> Choice:
        """After the run, the backends that the workers took."""
        name = "+".join(sorted(self._used)) or self._request.backend
        return Choice(name, f"on {len(self._client.nthreads())} Dask workers", self.grow)

    def grow(self, job: Job) -> Blocks:
        client, run = self._client, f"monc-{uuid.uuid4().hex}"
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise BackendError(
                "The Dask cluster has no worker. Start one with: dask worker"
            ) from None
        tasks = max(TASKS_PER_THREAD * sum(client.nthreads().values()), len(job.todo) // TASK_SEEDS)
        cuts = np.unique(np.linspace(0, len(job.todo), tasks + 1).astype(np.int64)).tolist()
        names, finished = [], as_completed(loop=client.loop)
        try:
            data = pickle.dumps(job, protocol=5)
            for number, start in enumerate(range(0, len(data), PIECE_BYTES)):
                names.append(f"{run}-{number}")
                client.register_plugin(
                    _Piece(run, number, data[start : start + PIECE_BYTES]), name=names[-1]
                )
            del data
            for lo, hi in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
                finished.add(client.submit(_grow_part, run, self._request, lo, hi, priority=-lo))
            for future in finished:
                name, blocks = future.result()
                future.release()
                self._used.add(name)
                yield from blocks
        except KilledWorker as error:
            raise BackendError(
                f"Dask workers died several times on one task, last {error.last_worker.address}. "
                "Give them more memory, or lower max_size."
            ) from None
        finally:
            with suppress(OSError):  # the scheduler is gone, and the plugins with it
                client.cancel(list(finished.futures))
                for name in names:
                    client.unregister_worker_plugin(name)
