"""Growth on the workers of a cluster, each with its own best backend."""

from __future__ import annotations

import os
import socket
import threading
from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from distributed import get_worker

from monc_gpu.errors import BackendError
from monc_gpu.growth.job import Blocks, Job, Paths
from monc_gpu.support.executors import executor, parallel
from monc_gpu.support.gpu.device import FREE_SHARE, devices
from monc_gpu.support.gpu.hardware import Hardware, stays_on_the_cpu

from . import choice
from .choice import BackendChoice

_choosing, _gpu_lock = threading.Lock(), threading.Lock()


class WorkerRank(NamedTuple):
    """A worker's place among those that see the same GPUs."""

    rank: int
    among: int


@dataclass
class SharedJob:
    """What all tasks have in common. Each worker fills in the `choice` of its own copy."""

    job: Job
    request: Hardware
    seats: dict[str, WorkerRank]  # by address
    choice: BackendChoice | None = None


class ClusterBackend:
    """Like a `backends.Choice`. Its `name` is of the backends that the workers took."""

    def __init__(self, request: Hardware) -> None:
        self._request, self.name, self.reason = request, request.backend, ""

    def grow(self, job: Job) -> Blocks:
        seats, used = _rank_workers(), set[str]()
        self.reason = f"on {len(seats)} Dask workers"
        with executor.team(SharedJob(job, self._request, seats)) as team:
            for name, blocks in team.in_ranges(_grow_part, len(job.todo)):
                used.update(name.split("+"))
                self.name = "+".join(sorted(used))
                yield from blocks


def _rank_workers() -> dict[str, WorkerRank]:
    sharing = defaultdict(list)
    with executor.team() as team:
        for address, place in sorted(team.on_each_worker(_machine_and_gpus).items()):
            sharing[place].append(address)
    return {
        address: WorkerRank(rank, len(group))
        for group in sharing.values()
        for rank, address in enumerate(group)
    }


def _machine_and_gpus() -> str:
    return f"{socket.gethostname()} {os.environ.get('CUDA_VISIBLE_DEVICES')}"


def _grow_part(order: SharedJob, part: slice) -> tuple[str, list[Paths]]:
    choice = _choice_for(order)
    with _gpu_lock if choice.name == "cuda" else nullcontext():
        blocks = list(choice.grow(order.job._replace(todo=order.job.todo[part])))
    return choice.name, blocks


def _choice_for(order: SharedJob) -> BackendChoice:
    with _choosing:
        if order.choice is None:
            worker = get_worker()
            late = WorkerRank(0, 1 + max((seat.among for seat in order.seats.values()), default=0))
            request = with_own_share(order.request, order.seats.get(worker.address, late))
            with _gpu_lock, parallel.limit_threads(worker.state.nthreads):
                order.choice = choice.choose_backend(request, order.job)
        return order.choice


def with_own_share(request: Hardware, seat: WorkerRank) -> Hardware:
    """Workers that see the same GPUs take them in turn, and those on one card divide its memory."""
    if seat.among == 1 or stays_on_the_cpu(request.backend):
        return request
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
    share = int(FREE_SHARE * found[number].total_bytes / sharers)
    return request._replace(device=number, device_memory=min(share, request.device_memory or share))
