"""Times one short growth on the CPU's threads and on a GPU. No result depends on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.growth.backends.cpu import backend
from monc_gpu.growth.backends.cpu.visited_sets import VisitedSets
from monc_gpu.growth.backends.cuda.driver import Driver
from monc_gpu.growth.job import STEP_WORK, Blocks, Job, Rules, Stopwatch
from monc_gpu.networks.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Sets
from monc_gpu.support.gpu.device import Device

NODES, LINKS, GROUP = 30_000, 40, 100  # of the made-up graph, of a node, and of a group
SEEDS_A_MULTIPROCESSOR = 48  # a few times the communities that it holds at once
WORK_A_THREAD = 1e8  # link entries: a tenth to a fifth of a second
STEPS = 32, 512  # of a path, at least and at most
PATIENCE = 2.0  # the GPU is stopped once it has taken this many times as long as the CPU


class Rates(NamedTuple):
    """In steps a second, without compiling and without copying the graph."""

    gpu: float
    cpu: float
    device: str
    threads: int

    def __str__(self) -> str:
        threads = f"{self.threads} CPU thread{'s' * (self.threads > 1)}"
        return f"{self.gpu:,.0f} steps a second on {self.device} and {self.cpu:,.0f} on {threads}"


def time_backends(device: Device, limit: int | None) -> Rates:
    threads, driver = parallel.thread_count(), Driver(device)
    sample = _make_sample(min(SEEDS_A_MULTIPROCESSOR * device.multiprocessors, NODES), threads)
    _count_steps(backend.grow(sample._replace(todo=sample.todo[:1])))  # loads the kernels
    VisitedSets(1).make_room(1 << 10)
    on_cpu = Stopwatch()
    steps, cpu_seconds = _count_steps(backend.grow(sample, on_cpu)), on_cpu.seconds()
    on_gpu = Stopwatch(PATIENCE * cpu_seconds)
    finished = sum(len(block.seed) for block in driver.grow(sample, limit, on_gpu))
    gpu_seconds = on_gpu.seconds()
    # A GPU notices merges later. The steps that this adds are no part of its rate.
    done = steps if finished == len(sample.todo) else min(steps, driver.counts["steps"])
    return Rates(done / gpu_seconds, steps / cpu_seconds, device.name, threads)


def _count_steps(blocks: Blocks) -> int:
    return sum(len(block.rows.node) for block in blocks)


def _make_sample(n_seeds: int, threads: int) -> Job:
    """A weighted random graph, in which two thirds of the links stay within groups of one size."""
    rng = np.random.default_rng(1)
    a, b = rng.integers(0, NODES, (2, NODES * LINKS // 2))
    b = np.where(rng.random(len(a)) < 2 / 3, a - a % GROUP + b % GROUP, b)
    net = Graph.from_pairs(NODES, a, b, 0.5 + rng.random(len(a))).in_fixed_point()
    seeds = Sets.of_labels(np.arange(n_seeds, dtype=np.int64))
    steps = np.clip(WORK_A_THREAD * threads / (n_seeds * (STEP_WORK + LINKS)), *STEPS)
    return Job(net, seeds, np.arange(n_seeds, dtype=np.int64), Rules(False, 0.0, int(steps)))
