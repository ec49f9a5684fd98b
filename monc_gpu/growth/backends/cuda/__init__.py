"""The `cuda` backend. See docs/cuda.md."""

from __future__ import annotations

from functools import partial

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.growth.assemble import assemble_forest
from monc_gpu.growth.backends import numpy_backend
from monc_gpu.growth.job import Backend, Job, Rules
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Sets
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, DeviceError, device_lock, devices, get_device
from monc_gpu.support.gpu.launchers import BLOCK, WARP

from . import wave
from .driver import Driver

__all__ = ["backend", "check_room", "devices", "verified_driver"]

_checked: dict[int, Driver] = {}


def backend(number: int | None, limit: int | None) -> Backend:
    return partial(verified_driver(number).grow, limit=limit)


def check_room(job: Job, number: int | None, limit: int | None) -> None:
    """Raises unless the device holds the graph and a community of any size."""
    device = verified_driver(number).device
    shape = wave.Shape.of(job, len(job.net.degree), wave.team_size(job))
    with resident.on_device(job.net, device, limit) as (_, room):
        if (needed := wave.job_bytes(job) + shape.bytes(2)) > room:
            raise device.no_room("One community", needed, room)


def verified_driver(number: int | None) -> Driver:
    """The driver of a device, which passes the parity check on its first use."""
    number = number or 0
    with device_lock:
        if number not in _checked:
            _checked[number] = _verify_device(get_device(number))
    return _checked[number]


def _verify_device(device: Device) -> Driver:
    try:
        candidate = Driver(device)
        same = all(
            _agrees(candidate, job, threads) for job in _trial_jobs() for threads in (WARP, BLOCK)
        )
    except DeviceError as error:
        raise BackendError(
            f"The kernels do not run on {device.name} ({error.cause}). {device.how_to_install()}"
        ) from error
    if not same:
        raise BackendError(
            f"{device.name} failed the parity check against the CPU. Use --backend cpu, and report "
            "the output of monc doctor."
        )
    candidate.counts.clear()
    return candidate


def _trial_jobs() -> list[Job]:
    """Ties, weights, merges, a hub that fills a shortlist, and a table that overflows."""
    n, raw = 400, np.random.PCG64(1).random_raw((3, 1200)) >> np.uint64(33)
    a, b, w = raw.astype(np.int64)
    a[:200] = 0
    seeds, jobs = Sets.of([node] for node in range(0, n, 67)), []
    for weights, all_ties in ((None, False), (None, True), (0.1 + w / 2**31, False)):
        net = Graph.from_pairs(n, a % n, b % n, weights).in_fixed_point()
        jobs.append(
            Job(net, seeds, np.arange(seeds.n_sets, dtype=np.int64), Rules(all_ties, 0.0, 70))
        )
    return jobs


def _agrees(candidate: Driver, job: Job, threads: int) -> bool:
    expected = assemble_forest(job.seeds, list(numpy_backend.grow(job)))
    found = assemble_forest(job.seeds, list(candidate.grow(job, capacity=64, threads=threads)))
    exact = all(
        np.array_equal(getattr(found, name), getattr(expected, name))
        for name in ("offsets", "join", "node", "k_in")
    )
    return exact and bool(np.allclose(found.alpha, expected.alpha, rtol=1e-13, atol=0))
