"""How much better than chance a set's links are."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from monc_gpu.graph.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import kernel
from monc_gpu.support.kernel_tools import members_of


class Counts(NamedTuple):
    """The graph with each link as at most one observation.

    Weights have no unit, and a single heavy link is no evidence of a group. So a link counts its
    weight over the mean weight at its two ends, up to 1.
    """

    indptr: Array
    indices: Array
    counts: Array  # float32
    degree: Array
    total: float


def counts_of(graph: Graph) -> Counts:
    net, links = graph.fixed_point, np.diff(graph.indptr)
    scale = np.sqrt(links / np.maximum(net.degree, 1)).astype(np.float32)
    counts = net.weights.astype(np.float32)
    counts *= scale[graph.indices] * np.repeat(scale, links)
    np.clip(counts, 1e-20, 1, out=counts)
    degree, linked = np.zeros(graph.n_nodes), np.flatnonzero(links)
    degree[linked] = np.add.reduceat(counts, graph.indptr[linked], dtype=np.float64)
    indices = graph.indices.view(np.uint32)
    return Counts(graph.indptr, indices, counts, degree, float(degree.sum()))


@kernel
def _inner(g: Counts, sets: Sets, first: int, end: int, inside: Array, inner: Array) -> None:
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


def inner_links(g: Counts, sets: Sets) -> Array:
    """For each member of each set, its links to the other members."""
    inner = np.empty(len(sets.members))

    def new_worker(stop: Array) -> parallel.Worker[None]:
        inside = np.zeros(len(g.degree), np.uint8)
        return lambda lo, hi: _inner(g, sets, lo, hi, inside, inner)

    parallel.in_order(new_worker, sets.n_sets)
    return inner


def volumes(g: Counts, sets: Sets) -> tuple[Array, Array]:
    """Each set's k_in and k_tot."""
    owners, count = sets.owners, sets.n_sets
    return (
        np.bincount(owners, inner_links(g, sets), count),
        np.bincount(owners, g.degree[sets.members], count),
    )


def gain(g: Counts, k_in: Array, k_tot: Array) -> Array:
    """The log-likelihood ratio of "the set and the rest are two blocks" to "only degrees matter"."""
    k_out, rest = np.maximum(k_tot - k_in, 0), np.maximum(g.total - k_tot, 0)
    rest_in = np.maximum(rest - k_out, 0)
    cells = xlogy(k_in, k_in) + 2 * xlogy(k_out, k_out) + xlogy(rest_in, rest_in)
    margins = 2 * (xlogy(k_tot, k_tot) + xlogy(rest, rest)) - xlogy(g.total, g.total)
    return np.where(k_in * g.total > k_tot**2, (cells - margins) / 2, 0.0)


def log_choose(n: Any, k: Any) -> Array:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1)


def evidence(g: Counts, sets: Sets) -> Array:
    """The gain of each set, over what the luckiest set of its size could gain in a random graph."""
    luck = log_choose(np.count_nonzero(g.degree), sets.sizes)
    found = gain(g, *volumes(g, sets)) / np.maximum(luck, 1)
    return np.where(_is_remainder(g, sets), 0.0, found)


def enough(g: Counts) -> float:
    """The evidence that makes a set a topic: 1, less an allowance that only tiny graphs notice."""
    return float(1 - np.count_nonzero(g.degree) ** -0.5)


def _is_remainder(g: Counts, sets: Sets) -> Array:
    """Whether each set is just what remains beside a dense community, whose evidence it shares."""
    nodes = sets.sizes / np.count_nonzero(g.degree)
    links = np.bincount(sets.owners, g.degree[sets.members], sets.n_sets) / g.total
    return np.asarray(
        (nodes > 0.85) | ((nodes > 0.4) & (links < nodes * np.where(nodes > 0.6, 0.95, 0.7)))
    )
