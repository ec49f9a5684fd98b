"""Links as observations, and how many of them lie within and between sets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.graph.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, joined, offsets_of
from monc_gpu.support.jit import kernel
from monc_gpu.support.kernel_tools import members_of


class Observations(NamedTuple):
    """The graph with each link as at most one observation: the strongest count 1."""

    indptr: Array
    indices: Array
    counts: Array  # float32
    degree: Array
    total: float


def observations_of(graph: Graph) -> Observations:
    counts = (graph.weights / graph.weights.max()).astype(np.float32)
    degree = Sets(graph.indptr, graph.indices).sums(counts)
    indices = graph.indices.view(np.uint32)
    return Observations(graph.indptr, indices, counts, degree, float(degree.sum()))


@kernel
def _inner(g: Observations, sets: Sets, first: int, end: int, inside: Array, inner: Array) -> None:
    for i in range(first, end):
        for node in members_of(sets, i):
            inside[node] = 1
        for at in range(sets.offsets[i], sets.offsets[i + 1]):
            lo, hi = g.indptr[sets.members[at]], g.indptr[sets.members[at] + 1]
            neighbours, counts, total = g.indices[lo:hi], g.counts[lo:hi], 0.0
            for e in range(len(neighbours)):
                total += counts[e] * inside[neighbours[e]]
            inner[at] = total
        for node in members_of(sets, i):
            inside[node] = 0


def inner_links(g: Observations, sets: Sets) -> Array:
    """For each member of each set, its links to the other members."""
    inner = np.empty(len(sets.members))

    def new_worker(stop: Array) -> parallel.Worker[None]:
        inside = np.zeros(len(g.degree), np.uint8)
        return lambda lo, hi: _inner(g, sets, lo, hi, inside, inner)

    parallel.in_order(new_worker, sets.n_sets)
    return inner


def volumes(g: Observations, sets: Sets) -> tuple[Array, Array]:
    """Each set's k_in and k_tot."""
    return sets.sums(inner_links(g, sets)), sets.sums(g.degree[sets.members])


@kernel
def _block_rows(
    g: Observations,
    cover: Sets,
    held: Sets,
    lo: int,
    hi: int,
    sums: Array,
    out: tuple[Array, Array, Array],
) -> None:
    lengths, columns, values = out
    used = 0
    for a in range(lo, hi):
        start = used
        for node in members_of(cover, a):
            mine = members_of(held, node)
            for e in range(g.indptr[node], g.indptr[node + 1]):
                theirs, common = members_of(held, g.indices[e]), 0
                for b in theirs:
                    for own in mine:
                        common += b == own
                for b in theirs:
                    if b == a or not common:
                        if sums[b] == 0:
                            columns[used] = b
                            used += 1
                        sums[b] += g.counts[e] / (common or len(mine) * len(theirs))
        for at in range(start, used):
            values[at], sums[columns[at]] = sums[columns[at]], 0
        lengths[a] = used - start


def block_links(g: Observations, cover: Sets) -> Any:
    """The graph of the communities, as a sparse matrix in which each link counts once.

    A link within a community lies on the diagonal. Any other is shared out evenly between the
    communities of its two ends.
    """
    count, held = cover.n_sets, cover.transposed(len(g.degree))
    if not count:  # a draw has left out every link of a tiny graph
        return csr_array((0, 0))
    reach = cover.sums(np.diff(g.indptr)[cover.members]) * held.sizes.max()
    room, lengths = offsets_of(np.minimum(reach, count)), np.empty(count, np.int64)

    def new_worker(stop: Array) -> parallel.Worker[tuple[Array, Array]]:
        sums = np.zeros(count)

        def work(lo: int, hi: int) -> tuple[Array, Array]:
            columns, values = np.empty(room[hi] - room[lo], np.int32), np.empty(room[hi] - room[lo])
            _block_rows(g, cover, held, lo, hi, sums, (lengths, columns, values))
            used = lengths[lo:hi].sum()
            return columns[:used].copy(), values[:used].copy()

        return work

    columns, values = zip(*parallel.in_order(new_worker, count), strict=True)
    cells = joined(values, np.float64), joined(columns, np.int32), offsets_of(lengths)
    return csr_array(cells, shape=(count, count))
