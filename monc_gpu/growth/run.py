"""Collects a backend's paths, with progress and checkpoints. It refuses sets that would not fit in memory."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from monc_gpu.errors import BackendError, TooLargeError
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support import memory, progress
from monc_gpu.support.arrays import Array, Sets, concatenate
from monc_gpu.support.compiling.jit import NUMBA_PROBLEM
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.memory import format_bytes
from monc_gpu.support.work import Parts, Runner, Work

from .assemble import assemble_forest
from .backends import numpy_backend
from .checkpoint import Checkpoint
from .forest import Forest
from .job import Blocks, Job, Paths, Rules

STATE_BYTES = 52  # a row in the paths and in the forest, and its share of the marks
UNMERGED_SHARE = 0.2  # of seeds x bound; measured shares are in docs/scaling.md


def make_job(graph: Graph, net: FixedPointGraph, seeds: Sets, rules: Rules) -> Job:
    """The order in which the seeds are taken changes no result."""
    order = graph.in_local_order(seeds.members[seeds.offsets[:-1]])
    return Job(net, seeds, order, rules)


def grow_forest(job: Job, runner: Runner, checkpoint: Checkpoint | None = None) -> Forest:
    blocks = checkpoint.open(job) if checkpoint else []
    left = np.ones(job.seeds.n_sets, bool)
    left[concatenate((block.seed for block in blocks), np.int64)] = False
    todo, is_plain = job.todo[left[job.todo]], runner.backend == "numpy"
    work = Work("growth", todo, (job,), _grow_plainly if is_plain else _grow_on_cpu, _grow_on_gpu)
    try:
        _collect_paths(runner.run(work), len(todo), blocks, checkpoint)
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
        checkpoint.close(even_if_short=runner.backend == "cuda")  # the topics still need the GPU
    return assemble_forest(job.seeds, blocks)


def _grow_plainly(job: Job, todo: Array) -> Parts[Paths]:
    return _with_seeds(numpy_backend.grow(job._replace(todo=todo)))


def _grow_on_cpu(job: Job, todo: Array) -> Parts[Paths]:
    if NUMBA_PROBLEM:
        return _grow_plainly(job, todo)
    from .backends.cpu import backend

    return _with_seeds(backend.grow(job._replace(todo=todo)))


def _grow_on_gpu(job: Job, todo: Array, device: Device, limit: int | None) -> Parts[Paths]:
    from .backends.cuda.driver import Driver

    return _with_seeds(Driver(device).grow(job._replace(todo=todo), limit))


def _with_seeds(blocks: Blocks) -> Parts[Paths]:
    with closing(blocks):
        yield from ((block.seed, block) for block in blocks)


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
            if rows * STATE_BYTES > room:
                expected = rows * total / sum(len(block.seed) for block in blocks)
                raise too_many_sets(expected, room, room / STATE_BYTES / total)
            if checkpoint:
                checkpoint.add(block)


def check_growth(graph: Graph, n_seeds: int, rules: Rules) -> None:
    """Refuses growth whose estimated number of sets does not fit."""
    graph_bytes = 40 * graph.n_edges + 100 * graph.n_nodes
    per_size = n_seeds * UNMERGED_SHARE * STATE_BYTES
    size: float = min(rules.max_size, graph.n_nodes)
    if per_size * size < 1e8 or rules.min_alpha >= 1:  # a high min_alpha stops paths early
        return
    room = memory.total_memory() - graph_bytes
    if per_size * size > room:
        size = float(np.minimum(_component_sizes(graph), size).mean())
    if per_size * size > room:
        raise too_many_sets(per_size * size / STATE_BYTES, room, room / per_size)


def too_many_sets(states: float, room: float, size_that_fits: float) -> TooLargeError:
    return TooLargeError(
        f"This run would pass through about {states:,.0f} sets and need "
        f"{format_bytes(states * STATE_BYTES)}, but there is room for {format_bytes(max(room, 0))}. Use "
        f"--max-size {max(int(size_that_fits / 2), 2)} (max_size=), raise --min-alpha, or grow only "
        "some nodes with --nodes."
    )


def _component_sizes(graph: Graph) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(graph.rows.incidence(graph.n_nodes), directed=False)
    return np.asarray(np.bincount(component)[component])
