"""The workers of a cluster as the machine of a run. Each chooses its own backend."""

from __future__ import annotations

import os
import socket
import threading
import uuid
import weakref
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from distributed import Client, get_worker

from monc_gpu.errors import BackendError, MoncError
from monc_gpu.inputs.file_contents import FileContents
from monc_gpu.pipeline.machine import Machine, rules_out_gpu
from monc_gpu.support import memory, parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.gpu.device import FREE_SHARE, devices
from monc_gpu.support.options import BackendOptions
from monc_gpu.support.work import ON_CPU, Part, Work

from . import files
from .executor import share_with_workers

Result = TypeVar("Result")

_choosing, _machines = threading.Lock(), dict[str, Machine]()  # on a worker: that of the last run


class WorkerRank(NamedTuple):
    """A worker's place among those that see the same GPUs."""

    rank: int
    among: int


class Order(NamedTuple):
    """What a worker needs to know in order to choose its backend."""

    run: str
    options: BackendOptions
    n_nodes: int
    ranks: dict[str, WorkerRank]  # by address


class Cluster(Machine):
    """Its `backend` names those that the workers took. Once it is closed, this machine goes on alone."""

    def __init__(self, options: BackendOptions, scheduler: Any) -> None:
        super().__init__(BackendOptions())
        self._client, self._opened = scheduler, ExitStack()
        if isinstance(scheduler, str):
            self._client = _connect(scheduler)
            self._opened.callback(weakref.finalize(self, self._client.close))
        self._order, self._used = Order(uuid.uuid4().hex, options, 0, {}), set[str]()
        self.backend = options.backend

    @property
    def _is_closed(self) -> bool:
        return bool(self._used) and self._client.status != "running"

    def decide(self, n_nodes: int) -> None:
        if not self._order.ranks:
            self._order = self._order._replace(n_nodes=n_nodes, ranks=_rank_workers(self._client))
            self.reason = f"on {len(self._order.ranks)} Dask workers"

    def read_files(self, *arguments: Any) -> Generator[FileContents, None, None]:
        return files.read_files(self._client, *arguments)

    def run(self, work: Work[Part]) -> Generator[Part, None, None]:
        if self._is_closed or not len(work.items):
            yield from ON_CPU.run(work)
        elif len(work.items) == 1:  # only one worker needs its data
            yield from self._note(*self.call(_run_part, self._order, work, work.items))
        else:
            without_items = work._replace(items=work.items[:0])
            with share_with_workers(self._client, self._order, without_items) as executor:
                for backend, parts in executor.map_parts(_run_part, work.items):
                    yield from self._note(backend, parts)

    def _note(self, backend: str, parts: list[Part]) -> list[Part]:
        self._used.update(backend.split("+"))
        self.backend = "+".join(sorted(self._used))
        return parts

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if self._is_closed:
            return function(*arguments)
        with share_with_workers(self._client) as executor:
            (result,) = executor.map(_apply, [(function, arguments)])
        return result

    def close(self) -> None:
        self._opened.close()


def _connect(address: str) -> Any:
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoncError(
            f"{address}: no Dask scheduler answers ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from None


def _apply(task: tuple[Callable[..., Result], tuple[Any, ...]]) -> Result:
    return task[0](*task[1])


def _rank_workers(client: Any) -> dict[str, WorkerRank]:
    sharing = defaultdict(list)
    with share_with_workers(client) as executor:
        for address, place in sorted(executor.on_each_worker(_machine_and_gpus).items()):
            sharing[place].append(address)
    return {
        address: WorkerRank(rank, len(group))
        for group in sharing.values()
        for rank, address in enumerate(group)
    }


def _machine_and_gpus() -> str:
    return f"{socket.gethostname()} {os.environ.get('CUDA_VISIBLE_DEVICES')}"


def _run_part(order: Order, work: Work[Part], items: Array) -> tuple[str, list[Part]]:
    machine = _machine_for(order)
    parts = list(machine.run(work._replace(items=items)))
    return machine.backend, parts


def _machine_for(order: Order) -> Machine:
    with _choosing:
        if order.run in _machines:
            return _machines[order.run]
        worker, most = get_worker(), max((place.among for place in order.ranks.values()), default=0)
        place = order.ranks.get(worker.address, WorkerRank(0, 1 + most))  # it may have come later
        machine = Machine(with_own_share(order.options, place))
        with parallel.limit_threads(worker.state.nthreads):
            machine.decide(order.n_nodes)
        _machines.clear()
        _machines[order.run] = machine
        return machine


def with_own_share(options: BackendOptions, place: WorkerRank) -> BackendOptions:
    """Workers that see the same GPUs take them in turn, and those on one card divide its memory."""
    if place.among == 1 or rules_out_gpu(options.backend):
        return options
    try:
        found = devices()
    except BackendError:  # choosing the backend will say so
        return options
    number, sharers = options.device, place.among
    if number is None:
        number = place.rank % len(found)
        sharers = len(range(number, place.among, len(found)))
    if number not in range(len(found)):
        return options
    share = int(FREE_SHARE * found[number].total_bytes / sharers)
    limit = memory.parse_bytes(options.device_memory)
    return replace(options, device=number, device_memory=min(share, limit or share))
