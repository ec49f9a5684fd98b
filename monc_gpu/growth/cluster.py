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

from monc_gpu import spreading
from monc_gpu.errors import BackendError
from monc_gpu.gpu.device import FREE_SHARE, devices
from monc_gpu.gpu.request import Request, stays_on_the_cpu
from monc_gpu.support import parallel

from . import backends
from .backends import Choice
from .job import Blocks, Job, Paths

_choosing, _gpu_lock = threading.Lock(), threading.Lock()


class Seat(NamedTuple):
    """A worker's place among those that see the same GPUs."""

    rank: int
    among: int


@dataclass
class Order:
    """What all tasks have in common. Each worker fills in the `choice` of its own copy."""

    job: Job
    request: Request
    seats: dict[str, Seat]  # by address
    choice: Choice | None = None


class Cluster:
    """Like a `backends.Choice`. Its `name` is of the backends that the workers took."""

    def __init__(self, request: Request) -> None:
        self._request, self.name, self.reason = request, request.backend, ""

    def grow(self, job: Job) -> Blocks:
        seats, used = _seats(), set[str]()
        self.reason = f"on {len(seats)} Dask workers"
        with spreading.team(Order(job, self._request, seats)) as team:
            for name, blocks in team.in_ranges(_grow_part, len(job.todo)):
                used.update(name.split("+"))
                self.name = "+".join(sorted(used))
                yield from blocks


def _seats() -> dict[str, Seat]:
    sharing = defaultdict(list)
    with spreading.team() as team:
        for address, place in sorted(team.on_each_worker(_machine_and_gpus).items()):
            sharing[place].append(address)
    return {
        address: Seat(rank, len(group))
        for group in sharing.values()
        for rank, address in enumerate(group)
    }


def _machine_and_gpus() -> str:
    return f"{socket.gethostname()} {os.environ.get('CUDA_VISIBLE_DEVICES')}"


def _grow_part(order: Order, part: slice) -> tuple[str, list[Paths]]:
    choice = _choice_for(order)
    with _gpu_lock if choice.name == "cuda" else nullcontext():
        blocks = list(choice.grow(order.job._replace(todo=order.job.todo[part])))
    return choice.name, blocks


def _choice_for(order: Order) -> Choice:
    with _choosing:
        if order.choice is None:
            worker = get_worker()
            late = Seat(0, 1 + max((seat.among for seat in order.seats.values()), default=0))
            request = with_own_share(order.request, order.seats.get(worker.address, late))
            with _gpu_lock, parallel.limited(worker.state.nthreads):
                order.choice = backends.choose(request, order.job)
        return order.choice


def with_own_share(request: Request, seat: Seat) -> Request:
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
