"""An order of seeds in which neighbours follow each other. It changes no result.

Their paths then read the same rows while those are cached, and merge within one worker's share.
"""

from __future__ import annotations

import numpy as np

from monc_gpu.graph.fixed_point import FixedPointGraph, row
from monc_gpu.support.arrays import Array
from monc_gpu.support.jit import kernel

from .job import Job

WORTHWHILE = 20_000  # seeds; a graph with fewer fits the cache
SWEEPS = 4
CHUNK = 1 << 14


@kernel
def _propagate(net: FixedPointGraph, lo: int, label: Array, votes: Array) -> None:
    for node in range(lo, min(lo + CHUNK, len(label))):
        neighbours, weights = row(net, node)
        most = 0
        for e in range(len(neighbours)):
            theirs = label[neighbours[e]]
            votes[theirs] += weights[e]
            if votes[theirs] > most:
                most, label[node] = votes[theirs], theirs
        for other in neighbours:
            votes[label[other]] = 0


def ordered(job: Job) -> Array:
    """`job.todo`, sorted by the labels that a few sweeps of label propagation give the seeds."""
    n = len(job.net.degree)
    label, votes = np.arange(n, dtype=np.uint32), np.zeros(n, np.int64)
    nodes, keys = job.seeds.members[job.seeds.offsets[job.todo]], []
    for _ in range(SWEEPS):
        for lo in range(0, n, CHUNK):
            _propagate(job.net, lo, label, votes)
        keys.append(label[nodes])
    return job.todo[np.lexsort(keys)]
