"""Growth on the workers of a cluster, each with its own best backend."""

from __future__ import annotations

import os
import socket
import threading
from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

from distributed import get_worker

from monc_gpu.errors import BackendError
from monc_gpu.growth.job import Blocks, Job, Paths
from monc_gpu.support.executors import cluster, parallel
from monc_gpu.support.gpu.device import FREE_SHARE, devices
from monc_gpu.support.hardware import Hardware, rules_out_gpu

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
    hardware: Hardware
    ranks: dict[str, WorkerRank]  # by address
    choice: BackendChoice | None = None


class ClusterBackend:
    """Like a `BackendChoice`. Its `name` is of the backends that the workers took."""

    def __init__(self, hardware: Hardware) -> None:
        self._hardware, self.name, self.reason = hardware, hardware.backend, ""

    def grow(self, job: Job) -> Blocks:
        ranks, used = _rank_workers(client := self._hardware.client), set[str]()
        self.reason = f"on {len(ranks)} Dask workers"
        shared = SharedJob(job, self._hardware.on_one_machine, ranks)
        with cluster.open_executor(client, shared) as executor:
            for name, blocks in executor.map_ranges(_grow_part, len(job.todo)):
                used.update(name.split("+"))
                self.name = "+".join(sorted(used))
                yield from blocks


def _rank_workers(client: Any) -> dict[str, WorkerRank]:
    sharing = defaultdict(list)
    with cluster.open_executor(client) as executor:
        for address, place in sorted(executor.on_each_worker(_machine_and_gpus).items()):
            sharing[place].append(address)
    return {
        address: WorkerRank(rank, len(group))
        for group in sharing.values()
        for rank, address in enumerate(group)
    }


def _machine_and_gpus() -> str:
    return f"{socket.gethostname()} {os.environ.get('CUDA_VISIBLE_DEVICES')}"


def _grow_part(shared: SharedJob, part: slice) -> tuple[str, list[Paths]]:
    choice = _choice_for(shared)
    with _gpu_lock if choice.name == "cuda" else nullcontext():
        blocks = list(choice.grow(shared.job._replace(todo=shared.job.todo[part])))
    return choice.name, blocks


def _choice_for(shared: SharedJob) -> BackendChoice:
    with _choosing:
        if shared.choice is None:
            worker = get_worker()
            late = WorkerRank(
                0, 1 + max((place.among for place in shared.ranks.values()), default=0)
            )
            hardware = with_own_share(shared.hardware, shared.ranks.get(worker.address, late))
            with _gpu_lock, parallel.limit_threads(worker.state.nthreads):
                shared.choice = choice.choose_backend(hardware, shared.job)
        return shared.choice


def with_own_share(hardware: Hardware, place: WorkerRank) -> Hardware:
    """Workers that see the same GPUs take them in turn, and those on one card divide its memory."""
    if place.among == 1 or rules_out_gpu(hardware.backend):
        return hardware
    try:
        found = devices()
    except BackendError:  # choosing the backend will say so
        return hardware
    number, sharers = hardware.device, place.among
    if number is None:
        number = place.rank % len(found)
        sharers = len(range(number, place.among, len(found)))
    if number not in range(len(found)):
        return hardware
    share = int(FREE_SHARE * found[number].total_bytes / sharers)
    return hardware._replace(
        device=number, device_memory=min(share, hardware.device_memory or share)
    )
