"""From the backends' paths to the canonical forest, in which every set stands once.

Going backwards from a shared set, two paths are at the same set for as long as they added the same
node. So the exact place of a merge follows from any later one, without hashes.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from monc_gpu.support import memory, parallel
from monc_gpu.support.arrays import Array, Sets, concatenate, first_equal_rows, offsets_of
from monc_gpu.support.compiling.jit import helper, kernel

from .forest import Forest
from .job import Paths, Rows


class PathTree(NamedTuple):
    """Path p owns its sets of size `first[p] <= size < end[p]`, and goes on in `parent[p]`."""

    base: Array  # its set of size s is row base + s
    first: Array
    end: Array
    parent: Array


class ChainPlan(NamedTuple):
    """Each seed's chain in the forest, and the runs of rows that make up the chains, in order."""

    end: Array
    parent: Array
    run_start: Array
    run_length: Array


def assemble_forest(seeds: Sets, blocks: list[Paths]) -> Forest:
    """Consumes `blocks`, which hold one path for each seed."""
    count, first = seeds.n_sets, seeds.sizes
    seed = concatenate((block.seed for block in blocks), np.int64)
    length = concatenate((block.length for block in blocks), np.int64)
    assert len(seed) == count
    start, last, link = np.empty((3, count), np.int64)
    start[seed], last[seed] = offsets_of(length)[:-1], first[seed] + length - 1
    link[seed] = concatenate((block.link for block in blocks), np.int64)
    identity = np.empty((count, 3), np.int64)
    identity[seed, :2] = concatenate(
        (block.signature.ravel() for block in blocks), np.int64
    ).reshape(-1, 2)
    identity[:, 2] = last
    ends = np.flatnonzero(link < 0)
    leader = ends[first_equal_rows(identity[ends])]
    link[ends] = np.where(leader == ends, -1, leader)

    steps = concatenate(map(_steps, (block.rows for block in blocks)), np.int32)
    tree = PathTree(start - first, first, last + (link < 0), link)
    branches = np.full(2 * count + 1, -1, np.int64)
    _find_first_merges(tree, steps, branches, np.zeros(count, bool), np.empty(count, np.int64))
    del steps, branches
    plan = ChainPlan(*np.empty((2, count), np.int64), *np.zeros((2, 2 * count), np.int64))
    _assign_sets_to_seeds(tree, plan, tree.end.copy(), np.empty(count, np.int64))

    offsets = offsets_of(plan.end - first)
    kept = _copy_rows(plan, blocks, int(offsets[-1]))
    join = np.where(plan.parent < 0, -1, offsets[plan.parent] + plan.end - first[plan.parent])
    return Forest(seeds, offsets, join, *kept)


def _steps(rows: Rows) -> Array:
    """What identifies each row's step: its node, marked if the row lies within a tie."""
    if rows.alpha.max() < math.inf:
        return rows.node
    return np.where(rows.alpha < math.inf, rows.node, -2 - rows.node)


def _copy_rows(plan: ChainPlan, blocks: list[Paths], count: int) -> Rows:
    """A run lies within one path, and so within one block.

    Each column of the blocks is freed before the next is copied, so that only one is held twice.
    """
    runs = np.column_stack([plan.run_start, offsets_of(plan.run_length)[:-1], plan.run_length])
    runs = runs[: np.count_nonzero(plan.run_length)]
    runs = runs[np.argsort(runs[:, 0])]
    starts = offsets_of([len(block.rows.node) for block in blocks])
    cuts = np.searchsorted(runs[:, 0], starts)
    waiting, out = [list(block.rows) for block in blocks], Rows.empty(count)
    blocks.clear()

    def copy(column: Array, lo: int, hi: int) -> None:
        for i in range(lo, hi):
            words, width = waiting[i].pop(0).view(np.int32), column.itemsize // 4
            _copy_runs(runs[cuts[i] : cuts[i + 1]], starts[i], width, words, column.view(np.int32))

    for column in out:
        memory.release_free_memory(at_once=True)
        parallel.map_ranges(partial(copy, column), len(waiting))
    return out


@helper
def _owner(end: Array, parent: Array, path: int, size: int) -> int:
    while size >= end[path]:
        path = parent[path]
    return path


@helper
def _step(tree: PathTree, steps: Array, path: int, size: int) -> int:
    """The step of `path` that leads to `size`."""
    return np.int64(steps[tree.base[path] + size - 1])  # type: ignore[return-value]


@helper
def _branch(tree: PathTree, steps: Array, branches: Array, path: int, size: int, step: int) -> int:
    """The slot of the path that enters `path` at `size` by `step`, or the free slot for it."""
    slot = ((tree.base[path] + size) * 1_000_003 + step * 7919) % len(branches)
    while branches[slot] >= 0:
        other = branches[slot]
        enters_here = tree.parent[other] == path and tree.end[other] == size
        if enters_here and _step(tree, steps, other, size) == step:
            break
        slot = (slot + 1) % len(branches)
    return slot


@kernel
def _find_first_merges(
    tree: PathTree, steps: Array, branches: Array, done: Array, stack: Array
) -> None:
    """Moves each path's link back to the first set that it shares with those done before."""
    for path in range(len(done)):
        depth, waiting = 0, path
        while waiting >= 0 and not done[waiting]:  # a path comes after the one that it links to
            done[waiting], stack[depth] = True, waiting
            depth += 1
            waiting = tree.parent[waiting]
        for i in range(depth - 1, -1, -1):
            p = stack[i]
            if tree.parent[p] < 0:
                continue
            size = tree.end[p]
            q = _owner(tree.end, tree.parent, tree.parent[p], size)
            while size > tree.first[p]:
                step = _step(tree, steps, p, size)
                if size == tree.first[q] or _step(tree, steps, q, size) != step:
                    slot = _branch(tree, steps, branches, q, size, step)
                    if branches[slot] < 0:
                        branches[slot] = p
                        break
                    q = branches[slot]
                size -= 1
            tree.end[p], tree.parent[p] = size, q


@kernel
def _assign_sets_to_seeds(tree: PathTree, plan: ChainPlan, taken_from: Array, taker: Array) -> None:
    """Gives each set to the first seed that reaches it, whichever path happened to find it."""
    runs = 0
    for seed in range(len(taker)):
        size = tree.first[seed]
        path = _owner(tree.end, tree.parent, seed, size)
        plan.parent[seed] = -1
        while path >= 0:
            free_to, earlier = taken_from[path], taker[path]
            if size < free_to:
                plan.run_start[runs], plan.run_length[runs] = tree.base[path] + size, free_to - size
                runs += 1
                taken_from[path], taker[path], size = size, seed, free_to
            if free_to < tree.end[path]:
                plan.parent[seed] = _owner(plan.end, plan.parent, earlier, size)
                break
            path = tree.parent[path]
        plan.end[seed] = size


@kernel
def _copy_runs(runs: Array, first_row: int, width: int, words: Array, out: Array) -> None:
    for run in range(len(runs)):
        start, to = np.uint64((runs[run, 0] - first_row) * width), np.uint64(runs[run, 1] * width)
        for i in range(runs[run, 2] * width):
            out[to + np.uint64(i)] = words[start + np.uint64(i)]
