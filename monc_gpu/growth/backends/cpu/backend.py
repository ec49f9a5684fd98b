"""The `cpu` backend: each thread grows one seed at a time, until it meets a known set."""

from __future__ import annotations

import math
from contextlib import closing
from typing import Any

import numpy as np

from monc_gpu.growth.job import Blocks, Job, Paths, Rows, Stopwatch
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import kernel, slicer, subroutine
from monc_gpu.support.compiling.kernel_tools import members_of, shell_sort

from .frontier import Community, add_member, choose_next, clear_community, new_community
from .queues import NOBODY
from .twins import Twins, next_to_join, note_joining, without_twins
from .visited_sets import VisitedSets, visit

MARK_EVERY = 8  # nodes; a look-up misses the cache, and costs as much as a third of a step
BLOCK_ROWS = 1 << 16


@slicer
def _joining_nodes(c: Community, all_ties: bool) -> Array:
    winners = c.winners[: c.state[0].winners]
    if all_ties:
        count = len(winners)
        for first in winners:
            node = c.queues.behind[first]
            while node != NOBODY:
                c.winners[count], count, node = node, count + 1, c.queues.behind[node]
        shell_sort(c.winners[:count])
        return c.winners[:count]
    for node in winners:
        winners[0] = min(winners[0], node)
    return winners[:1]


@subroutine
def _add_node(net: FixedPointGraph, c: Community, twins: Twins, node: Any, path: int) -> None:
    stand_in = note_joining(twins, node, path)
    add_member(
        net, c, node, stand_in, not len(twins.first) or next_to_join(twins, stand_in, path) < 0
    )


@kernel
def _grow_paths(job: Job, c: Community, twins: Twins, marks: Array, out: Paths, stop: Array) -> int:
    """Grows the seeds of `job.todo` while `out` has room for another; returns how many."""
    net, rules, rows, s = job.net, job.rules, out.rows, c.state[0]
    used = 0
    for path in range(len(job.todo)):
        if used > BLOCK_ROWS:
            return path
        seed, start, link, marked = job.todo[path], used, -1, 0
        clear_community(c)
        for node in members_of(job.seeds, seed):
            _add_node(net, c, twins, np.int64(node), seed)
        alpha = 0.0
        while not stop[0]:
            if s.size // MARK_EVERY > marked:
                marked = s.size // MARK_EVERY
                link = visit(marks, s.hash0 ^ s.k_in, s.hash1 ^ s.k_tot, s.size, seed)
                if link >= 0:
                    break
            alpha = choose_next(net, c)
            if alpha == 0 or alpha < rules.min_alpha or s.size >= rules.max_size:
                break
            for i in range(s.winners if len(twins.first) else 0):
                c.winners[i] = next_to_join(twins, np.int64(c.winners[i]), seed)
            for winner in _joining_nodes(c, rules.all_ties):
                rows.node[used], rows.alpha[used], rows.k_in[used] = winner, alpha, s.k_in
                used += 1
                alpha = math.inf
                _add_node(net, c, twins, np.int64(winner), seed)
        rows.node[used], rows.alpha[used], rows.k_in[used] = -1, alpha, s.k_in
        used += 1
        out.length[path], out.link[path] = used - start, link
        out.signature[path, 0], out.signature[path, 1] = s.hash0 ^ s.k_in, s.hash1 ^ s.k_tot
        if stop[0]:
            break
    return len(job.todo)


def grow(job: Job, watch: Stopwatch | None = None) -> Blocks:
    net, all_twins = without_twins(job.net, wanted=not job.rules.all_ties)
    job, n = job._replace(net=net), len(net.degree)
    marks = VisitedSets(len(job.todo) * min(job.rules.max_size, 400) // (4 * MARK_EVERY))
    may_queue = np.ones(n, bool)  # one that stands for its twins has no one place in node order
    may_queue[np.flatnonzero(all_twins.following >= 0)] = False

    def new_worker(stop: Array) -> parallel.Worker[list[Paths]]:
        community, rows = new_community(may_queue), Rows.empty(BLOCK_ROWS + n + 1)
        twins = all_twins.for_a_community()

        def work(lo: int, hi: int) -> list[Paths]:
            blocks = []
            while lo < hi:
                todo = job.todo[lo:hi]
                length, link = np.zeros((2, len(todo)), np.int64)
                out = Paths(todo, length, link, np.empty((len(todo), 2), np.int64), rows)
                done = _grow_paths(
                    job._replace(todo=todo), community, twins, marks.table, out, stop
                )
                used = int(length[:done].sum())
                kept = Rows(*(column[:used].copy() for column in rows))
                blocks.append(
                    Paths(todo[:done], length[:done], link[:done], out.signature[:done], kept)
                )
                marks.make_room(used // MARK_EVERY)
                lo += done
            return blocks

        return work

    if watch:
        watch.start()
    with closing(parallel.iterate_ranges(new_worker, len(job.todo))) as results:
        for _, blocks in results:
            yield from blocks
