"""From the backends' paths to the canonical forest, in which every set stands once.

Going backwards from a shared set, two paths are at the same set for as long as they added the same
node. So the exact place of a merge follows from any later one, without hashes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Sets, first_equal, joined, offsets_of
from ..forest import Forest
from ..jit import helper, kernel
from .job import Paths, Rows


class Tree(NamedTuple):
    """Path p owns its sets of size `first[p] <= size < end[p]`, and goes on in `parent[p]`."""

    base: Array  # its set of size s is row base + s
    first: Array
    end: Array
    parent: Array


class Plan(NamedTuple):
    """Each seed's chain in the forest, and the runs of rows that make up the chains, in order."""

    end: Array
    parent: Array
    run_start: Array
    run_length: Array


def assemble(seeds: Sets, blocks: list[Paths]) -> Forest:
    """Consumes `blocks`, which hold one path for each seed."""
    count, first = seeds.n_sets, seeds.sizes
    seed = joined((block.seed for block in blocks), np.int64)
    length = joined((block.length for block in blocks), np.int64)
    assert len(seed) == count
    start, last, link = np.empty((3, count), np.int64)
    start[seed], last[seed] = offsets_of(length)[:-1], first[seed] + length - 1
    link[seed] = joined((block.link for block in blocks), np.int64)
    identity = np.empty((count, 3), np.int64)
    identity[seed, :2] = joined((block.signature.ravel() for block in blocks), np.int64).reshape(
        -1, 2
    )
    identity[:, 2] = last
    ends = np.flatnonzero(link < 0)
    leader = ends[first_equal(identity[ends])]
    link[ends] = np.where(leader == ends, -1, leader)

    rows = _concatenated(blocks, int(length.sum()))
    tree = Tree(start - first, first, last + (link < 0), link)
    branches = np.full(2 * count + 1, -1, np.int64)
    _tighten(tree, rows, branches, np.zeros(count, bool), np.empty(count, np.int64))
    plan = Plan(*np.empty((2, count), np.int64), *np.zeros((2, 2 * count), np.int64))
    _renumber(tree, plan, tree.end.copy(), np.empty(count, np.int64))

    offsets = offsets_of(plan.end - first)
    kept = Rows.empty(int(offsets[-1]))
    _copy_runs(plan, rows, kept)
    join = np.where(plan.parent < 0, -1, offsets[plan.parent] + plan.end - first[plan.parent])
    return Forest(seeds, offsets, join, *kept)


def _concatenated(blocks: list[Paths], total: int) -> Rows:
    rows = Rows.empty(total)
    while blocks:  # each block is freed as soon as it is copied
        part = blocks.pop().rows
        for column, values in zip(rows, part, strict=True):
            column[total - len(values) : total] = values
        total -= len(part.node)
    return rows


@helper
def _owner(end: Array, parent: Array, path: int, size: int) -> int:
    while size >= end[path]:
        path = parent[path]
    return path


@helper
def _step(tree: Tree, rows: Rows, path: int, size: int) -> int:
    """What identifies the step of `path` that leads to `size`."""
    row = tree.base[path] + size - 1
    return 2 * np.int64(rows.node[row]) + (rows.alpha[row] == math.inf)


@helper
def _branch(tree: Tree, rows: Rows, branches: Array, path: int, size: int, step: int) -> int:
    """The slot of the path that enters `path` at `size` by `step`, or the free slot for it."""
    slot = ((tree.base[path] + size) * 1_000_003 + step * 7919) % len(branches)
    while branches[slot] >= 0:
        other = branches[slot]
        enters_here = tree.parent[other] == path and tree.end[other] == size
        if enters_here and _step(tree, rows, other, size) == step:
            break
        slot = (slot + 1) % len(branches)
    return slot


@kernel
def _tighten(tree: Tree, rows: Rows, branches: Array, done: Array, stack: Array) -> None:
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
                step = _step(tree, rows, p, size)
                if size == tree.first[q] or _step(tree, rows, q, size) != step:
                    slot = _branch(tree, rows, branches, q, size, step)
                    if branches[slot] < 0:
                        branches[slot] = p
                        break
                    q = branches[slot]
                size -= 1
            tree.end[p], tree.parent[p] = size, q


@kernel
def _renumber(tree: Tree, plan: Plan, taken_from: Array, taker: Array) -> None:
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
def _copy_runs(plan: Plan, rows: Rows, out: Rows) -> None:
    at = 0
    for run in range(len(plan.run_start)):
        for row in range(plan.run_start[run], plan.run_start[run] + plan.run_length[run]):
            out.node[at], out.alpha[at], out.k_in[at] = (
                rows.node[row],
                rows.alpha[row],
                rows.k_in[row],
            )
            at += 1
