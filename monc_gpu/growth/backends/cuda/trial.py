"""Small growths by which a card is compared with the plain backend."""

from __future__ import annotations

import numpy as np

from monc_gpu.growth.assemble import assemble_forest
from monc_gpu.growth.backends import numpy_backend
from monc_gpu.growth.job import Job, Rules
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Sets
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.launchers import BLOCK, WARP

from .driver import Driver


def agrees_with_cpu(device: Device) -> bool:
    driver = Driver(device)
    return all(_agrees(driver, job, threads) for job in _trial_jobs() for threads in (WARP, BLOCK))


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
