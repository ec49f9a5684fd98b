"""Times one short sample of a job on the CPU's threads and on a GPU. No result depends on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.growth.job import STEP_WORK, Blocks, Job, Stopwatch
from monc_gpu.support.executors import parallel

from .cpu import backend
from .cpu.visited_sets import VisitedSets
from .cuda.driver import Driver

SEEDS_A_MULTIPROCESSOR = 48  # a few times the communities that it holds at once
NEIGHBOURS = 16  # seeds that follow each other in the job, as they would on a CPU thread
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


def time_backends(job: Job, driver: Driver, limit: int | None) -> Rates:
    threads = parallel.thread_count()
    sample = _sample_of(job, SEEDS_A_MULTIPROCESSOR * driver.device.multiprocessors, threads)
    _count_steps(
        backend.grow(sample._replace(todo=sample.todo[:1]))
    )  # loads or compiles the kernels
    VisitedSets(1).make_room(1 << 10)
    on_cpu = Stopwatch()
    steps, cpu_seconds = _count_steps(backend.grow(sample, on_cpu)), on_cpu.seconds()
    on_gpu, before = Stopwatch(PATIENCE * cpu_seconds), driver.counts["steps"]
    finished = sum(len(block.seed) for block in driver.grow(sample, limit, on_gpu))
    gpu_seconds = on_gpu.seconds()
    # A GPU notices merges later. The steps that this adds are no part of its rate.
    done = steps if finished == len(sample.todo) else min(steps, driver.counts["steps"] - before)
    return Rates(done / gpu_seconds, steps / cpu_seconds, driver.device.name, threads)


def _count_steps(blocks: Blocks) -> int:
    return sum(len(block.rows.node) for block in blocks)


def _sample_of(job: Job, seeds: int, threads: int) -> Job:
    """Enough seeds from all over the job to fill the card, grown as far as the time allows."""
    todo = job.todo
    if len(todo) > seeds:
        starts = np.linspace(0, len(todo) - NEIGHBOURS, max(1, seeds // NEIGHBOURS)).astype(
            np.int64
        )
        todo = todo[np.unique(starts[:, None] + np.arange(NEIGHBOURS, dtype=np.int64))]
    step_work = STEP_WORK + len(job.net.indices) / len(job.net.degree)
    steps = np.clip(WORK_A_THREAD * threads / (len(todo) * step_work), *STEPS)
    bound = min(job.rules.max_size, int(job.seeds.sizes[todo].mean() + steps))
    return job._replace(todo=todo, rules=job.rules._replace(max_size=bound))
