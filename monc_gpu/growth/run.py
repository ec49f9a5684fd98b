"""Collects a backend's paths, with progress, checkpoints and a watch on memory."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from monc_gpu.errors import BackendError, require
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support import memory, progress
from monc_gpu.support.arrays import Sets, concatenate
from monc_gpu.support.hardware import Hardware

from . import budget
from .assemble import assemble_forest
from .backends.choice import BackendChoice, choose_backend
from .checkpoint import Checkpoint
from .forest import Forest
from .job import Blocks, Job, Paths, Rules

if TYPE_CHECKING:
    from .backends.cluster import ClusterBackend


def make_job(graph: Graph, net: FixedPointGraph, seeds: Sets, rules: Rules) -> Job:
    """The order in which the seeds are taken changes no result."""
    order = graph.in_local_order(seeds.members[seeds.offsets[:-1]])
    return Job(net, seeds, order, rules)


def grow_forest(
    job: Job,
    hardware: Hardware,
    checkpoint: Checkpoint | None = None,
) -> tuple[Forest, str, str]:
    """The forest, the backend's name, and the reason for that backend."""
    blocks = checkpoint.open(job) if checkpoint else []
    left = np.ones(job.seeds.n_sets, bool)
    left[concatenate((block.seed for block in blocks), np.int64)] = False
    job = job._replace(todo=job.todo[left[job.todo]])

    choice: BackendChoice | ClusterBackend
    if hardware.client is None:
        choice = choose_backend(hardware, job)
    else:
        require("distributed", "A Dask cluster")
        from .backends.cluster import ClusterBackend

        choice = ClusterBackend(hardware)
    try:
        _collect_paths(choice.grow(job), len(job.todo), blocks, checkpoint)
    except BackendError as error:
        if checkpoint is None or not blocks:
            raise
        checkpoint.save()
        paths = sum(len(block.seed) for block in blocks)
        raise BackendError(
            f"{error} The {paths:,} finished paths of {len(left):,} are in {checkpoint.folder}: "
            "add --resume (resume=True) to go on from there, with any backend."
        ) from error
    if checkpoint:
        checkpoint.close(even_if_short=hardware.backend == "cuda")  # the topics still need the GPU
    return assemble_forest(job.seeds, blocks), choice.name, choice.reason


def _collect_paths(
    finished: Blocks, waiting: int, blocks: list[Paths], checkpoint: Checkpoint | None
) -> None:
    """Adds the paths of `waiting` seeds to `blocks`."""
    rows, room = sum(len(block.rows.node) for block in blocks), memory.total_memory()
    total = waiting + sum(len(block.seed) for block in blocks)
    with progress.bar("growing", waiting) as advance, closing(finished):
        for block in finished:
            blocks.append(block)
            advance(len(block.seed))
            rows += len(block.rows.node)
            if rows * budget.STATE_BYTES > room:
                expected = rows * total / sum(len(block.seed) for block in blocks)
                raise budget.too_many_sets(expected, room, room / budget.STATE_BYTES / total)
            if checkpoint:
                checkpoint.add(block)
