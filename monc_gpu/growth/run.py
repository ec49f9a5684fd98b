"""Collects a backend's paths, with progress, checkpoints and a watch on memory."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np

from monc_gpu.errors import require
from monc_gpu.support import memory, progress
from monc_gpu.support.arrays import joined

from . import backends, budget, locality
from .assemble import assemble
from .checkpoint import Checkpoint
from .forest import Forest
from .job import Job


def grow(
    job: Job,
    request: backends.Request,
    client: Any = None,
    checkpoint: Checkpoint | None = None,
) -> tuple[Forest, str, str]:
    """The forest, the backend's name, and the reason for that backend."""
    blocks = checkpoint.open(job) if checkpoint else []
    left = np.ones(job.seeds.n_sets, bool)
    left[joined((block.seed for block in blocks), np.int64)] = False
    job = job._replace(todo=np.flatnonzero(left))

    if client is None:
        choice = backends.choose(request, job)
    else:
        require("distributed", "A Dask cluster")
        from .cluster import Cluster

        cluster = Cluster(client, request)
        choice = cluster.choice()

    if client is not None or (choice.name == "cpu" and len(job.todo) >= locality.WORTHWHILE):
        job = job._replace(todo=locality.ordered(job))

    rows, room = sum(len(block.rows.node) for block in blocks), memory.limit()
    with progress.bar("growing", len(job.todo)) as advance, closing(choice.grow(job)) as finished:
        for block in finished:
            blocks.append(block)
            advance(len(block.seed))
            rows += len(block.rows.node)
            if rows * budget.STATE_BYTES > room:
                paths = sum(len(block.seed) for block in blocks)
                expected = rows * len(left) / paths
                raise budget.too_many_sets(expected, room, room / budget.STATE_BYTES / len(left))
            if checkpoint:
                checkpoint.add(block)
    if checkpoint:
        checkpoint.close()
    choice = choice if client is None else cluster.choice()
    return assemble(job.seeds, blocks), choice.name, choice.reason
