"""Collects a backend's paths, with progress, checkpoints and a watch on memory."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from monc_gpu import spreading
from monc_gpu.errors import BackendError, require
from monc_gpu.gpu.request import Request
from monc_gpu.graph.fixed_point import FixedPointGraph
from monc_gpu.graph.graph import Graph
from monc_gpu.support import memory, progress
from monc_gpu.support.arrays import Sets, joined

from . import backends, budget
from .assemble import assemble
from .checkpoint import Checkpoint
from .forest import Forest
from .job import Blocks, Job, Paths, Rules

if TYPE_CHECKING:
    from .cluster import Cluster


def job_for(graph: Graph, net: FixedPointGraph, seeds: Sets, rules: Rules) -> Job:
    """The order in which the seeds are taken changes no result."""
    order = graph.in_local_order(seeds.members[seeds.offsets[:-1]])
    return Job(net, seeds, order, rules)


def grow(
    job: Job,
    request: Request,
    checkpoint: Checkpoint | None = None,
) -> tuple[Forest, str, str]:
    """The forest, the backend's name, and the reason for that backend."""
    blocks = checkpoint.open(job) if checkpoint else []
    left = np.ones(job.seeds.n_sets, bool)
    left[joined((block.seed for block in blocks), np.int64)] = False
    job = job._replace(todo=job.todo[left[job.todo]])

    choice: backends.Choice | Cluster
    if not spreading.has_workers():
        choice = backends.choose(request, job)
    else:
        require("distributed", "A Dask cluster")
        from . import cluster

        choice = cluster.Cluster(request)
    try:
        _collect(choice.grow(job), len(job.todo), blocks, checkpoint)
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
        checkpoint.close(even_if_short=request.backend == "cuda")  # the topics still need the GPU
    return assemble(job.seeds, blocks), choice.name, choice.reason


def _collect(
    finished: Blocks, waiting: int, blocks: list[Paths], checkpoint: Checkpoint | None
) -> None:
    """Adds the paths of `waiting` seeds to `blocks`."""
    rows, room = sum(len(block.rows.node) for block in blocks), memory.limit()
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
