"""Growth on the workers of a dask.distributed cluster, each with its own best backend."""

from __future__ import annotations

import pickle
import time
import uuid
from collections import defaultdict
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from distributed import KilledWorker, as_completed

from monc_gpu.errors import BackendError, shorten

from . import worker
from .backends import Request
from .job import Blocks, Job
from .worker import Order, Piece, Seat

PIECE_BYTES = 1 << 27  # one plugin is one message
TASKS_PER_THREAD = 4
TASK_SEEDS = 20_000  # at most, so that little is lost with a worker
PAUSES = 0.2, 1.0, 3.0, 8.0  # seconds before a piece is sent again; the scheduler drops the dead


class Cluster:
    """Like a `backends.Choice`. Its `name` is of the backends that the workers took."""

    def __init__(self, client: Any, request: Request) -> None:
        if not hasattr(client, "register_plugin"):
            raise BackendError("client must be a dask.distributed.Client, from 2024 or later.")
        self._client, self._request = client, request
        self.name, self.reason = request.backend, ""

    def grow(self, job: Job) -> Blocks:
        try:
            yield from self._grow(job)
        except KilledWorker as error:
            raise BackendError(
                f"Dask workers died several times on one task, last {error.last_worker.address}. "
                "Give them more memory, or lower max_size."
            ) from None
        except (OSError, CancelledError) as error:
            raise BackendError(
                f"The connection to the Dask cluster was lost ({shorten(str(error), 200)}). Check "
                "that its scheduler and workers are running."
            ) from None

    def _grow(self, job: Job) -> Blocks:
        client, order = self._client, self._order()
        threads = client.nthreads()
        self.reason = f"on {len(threads)} Dask workers"
        tasks = max(TASKS_PER_THREAD * sum(threads.values()), len(job.todo) // TASK_SEEDS, 1)
        cuts = np.unique(np.linspace(0, len(job.todo), tasks + 1).astype(np.int64)).tolist()
        names, finished, used = [], as_completed(loop=client.loop), set[str]()
        try:
            data = pickle.dumps(job, protocol=5)
            for number, start in enumerate(range(0, len(data), PIECE_BYTES)):
                names.append(f"{order.run}-{number}")
                self._send(Piece(order.run, number, data[start : start + PIECE_BYTES]), names[-1])
            del data
            for lo, hi in pairwise(cuts):
                finished.add(client.submit(worker.grow_part, order, lo, hi, priority=-lo))
            for future in finished:
                name, blocks = future.result()
                future.release()
                used.update(name.split("+"))
                self.name = "+".join(sorted(used))
                yield from blocks
        finally:
            with suppress(OSError):
                client.cancel(list(finished.futures))
            for name in names if client.status == "running" else ():
                with suppress(OSError, ValueError):  # a worker is dying, or the piece never arrived
                    client.unregister_worker_plugin(name)

    def _order(self) -> Order:
        """Refuses workers with another release, and seats those that share their GPUs."""
        try:
            self._client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise BackendError(
                "The Dask cluster has no worker. Start one with: dask worker"
            ) from None
        describe, sharing = worker.describer(), defaultdict(list)
        release = describe()[0]
        for address, (theirs, place) in sorted(
            self._client.run(describe, on_error="ignore").items()
        ):
            worker.check_release(address, theirs, release)
            sharing[place].append(address)
        seats = {
            address: Seat(rank, len(group))
            for group in sharing.values()
            for rank, address in enumerate(group)
        }
        return Order(f"monc-{uuid.uuid4().hex}", self._request, release, seats)

    def _send(self, piece: Piece, name: str) -> None:
        """If one worker dies meanwhile, it is unknown which of the others have the piece."""
        for pause in PAUSES:
            with suppress(OSError):
                self._client.register_plugin(piece, name=name)
                return
            time.sleep(pause)
        self._client.register_plugin(piece, name=name)
