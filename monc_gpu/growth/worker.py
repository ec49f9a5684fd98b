"""What a Dask worker holds and does for a run. `cluster.py` is the other side.

The job travels in worker plugins. Unlike scattered data they reach every worker, also one that
starts later, and Dask's memory manager never drops them.
"""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

from distributed import WorkerPlugin, get_worker

from monc_gpu.errors import BackendError
from monc_gpu.support import parallel

from . import backends
from .backends import Choice, Request
from .job import Job, Paths

_pieces: dict[str, dict[int, bytes]] = {}
_prepared: dict[str, tuple[Job, Choice]] = {}
_lock, _gpu_lock = threading.Lock(), threading.Lock()


class Seat(NamedTuple):
    """A worker's place among those that see the same GPUs."""

    rank: int
    among: int


class Order(NamedTuple):
    """What all tasks of a run have in common."""

    run: str
    request: Request
    release: str
    seats: dict[str, Seat]  # by address


class Piece(WorkerPlugin):  # type: ignore[misc]
    """One that is sent again first tears its earlier copy down."""

    def __init__(self, run: str, number: int, data: bytes) -> None:
        self.run, self.number, self.data = run, number, data

    def setup(self, worker: Any) -> None:
        _pieces.setdefault(self.run, {})[self.number] = self.data
        self.data = b""

    def teardown(self, worker: Any) -> None:
        _pieces.get(self.run, {}).pop(self.number, None)
        if not _pieces.get(self.run):
            _pieces.pop(self.run, None)
        _prepared.pop(self.run, None)


def describer() -> Callable[[], tuple[str, str]]:
    """A function that tells a process's release, and the machine and GPUs that it has.

    It is nested so that it travels as code, and runs where this module is missing.
    """

    def describe() -> tuple[str, str]:
        import importlib
        import os
        import socket

        place = f"{socket.gethostname()} {os.environ.get('CUDA_VISIBLE_DEVICES')}"
        try:
            version = importlib.import_module("monc_gpu").__version__
        except ImportError:
            return "no monc_gpu", place
        try:
            build = importlib.import_module("monc_gpu.support.version").build()
        except (ImportError, AttributeError):
            build = "an earlier build"
        return f"monc_gpu {version} ({build})", place

    return describe


def check_release(address: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise BackendError(
            f"The Dask worker {address} has {theirs}, but this is {ours}. Install the same version "
            "on every worker, and restart them."
        )


def grow_part(order: Order, lo: int, hi: int) -> tuple[str, list[Paths]]:
    job, choice = _prepare(order)
    with _gpu_lock if choice.name == "cuda" else nullcontext(), parallel.limited(1):
        blocks = list(choice.grow(job._replace(todo=job.todo[lo:hi])))
    return choice.name, blocks


def _prepare(order: Order) -> tuple[Job, Choice]:
    """Once for each run."""
    with _lock:
        if order.run not in _prepared:
            worker, pieces = get_worker(), _pieces[order.run]
            check_release(worker.address, describer()()[0], order.release)
            job = pickle.loads(b"".join(pieces[i] for i in range(len(pieces))))
            late = Seat(0, 1 + max((seat.among for seat in order.seats.values()), default=0))
            request = with_own_share(order.request, order.seats.get(worker.address, late))
            with _gpu_lock, parallel.limited(worker.state.nthreads):
                _prepared[order.run] = job, backends.choose(request, job)
            pieces.clear()
        return _prepared[order.run]


def with_own_share(request: Request, seat: Seat) -> Request:
    """Workers that see the same GPUs take them in turn, and those on one card divide its memory."""
    if seat.among == 1 or backends.stays_on_the_cpu(request.backend):
        return request
    from .cuda import devices, wave

    try:
        found = devices()
    except BackendError:  # choosing the backend will say so
        return request
    number, sharers = request.device, seat.among
    if number is None:
        number = seat.rank % len(found)
        sharers = len(range(number, seat.among, len(found)))
    if number not in range(len(found)):
        return request
    share = int(wave.FREE_SHARE * found[number].total_bytes / sharers)
    return request._replace(device=number, device_memory=min(share, request.device_memory or share))
