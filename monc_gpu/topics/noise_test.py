"""Whether a network has more short cycles than chance makes. Even few links can show that much."""

from __future__ import annotations

import numpy as np
from scipy.sparse import triu
from scipy.special import pdtrc

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel

UNLIKELY = 1e-4
BEYOND_CHANCE = 5.0  # standard deviations
SAMPLE = 1_000  # papers
SHUFFLES = 8
SWAPS = 3  # in a shuffle, for each reference
MARGIN = 1.2  # for the formula of the triangles, which is too low in a small, dense graph
BLOCK = 1_024  # rows that are multiplied at a time


def is_clustered(net: FixedPointGraph, cited: Sets | None, by_words: bool, evident: Sets) -> bool:
    """The triangles within the `evident` sets say nothing about the rest of a graph.

    Any work that three papers cite makes a triangle, so papers are judged by the works `cited`.
    Texts are not put to the test: one word can make a subject, and no count tells that from chance.
    """
    if cited is not None:
        return by_words or _surplus_of_shared_pairs(cited) > BEYOND_CHANCE
    rows = net.rows
    is_evident = np.bincount(evident.members, minlength=rows.n_sets) > 0
    rest = rows.only(~(is_evident[rows.owners] & is_evident[rows.members]))
    return _chance_of_triangles(rest) < UNLIKELY


def _chance_of_triangles(rows: Sets) -> float:
    n, degree = rows.n_sets, rows.sizes
    rank = np.argsort(np.argsort(degree, kind="stable"), kind="stable")
    upward = np.repeat(rank, degree) < rank[rows.members]  # so hubs start few paths
    links = rows.only(upward).incidence(n)
    blocks = (links[lo : lo + BLOCK] for lo in range(0, n, BLOCK))
    found = sum(int((block @ links).multiply(block).sum()) for block in blocks)
    expected = ((degree * (degree - 1)).sum() / max(degree.sum(), 1)) ** 3 / 6
    return float(pdtrc(found - 1, MARGIN * expected)) if found else 1.0


def _surplus_of_shared_pairs(cited: Sets) -> float:
    """Of two papers that share two works, over shuffles that keep each paper's and work's count."""
    citing = np.flatnonzero(cited.sizes > 1)
    if not len(citing):
        return 0.0
    cited, random = cited.take(citing[:: 1 + len(citing) // SAMPLE]), np.random.RandomState(0)
    found, by_chance, count = _shared_pairs(cited), [], len(cited.members)
    for _ in range(SHUFFLES):
        pairs = random.randint(count, size=(SWAPS * count, 2), dtype=np.int64)
        _swap(cited.offsets, cited.owners, cited.members, pairs)
        by_chance.append(_shared_pairs(cited))
    expected = float(np.mean(by_chance))
    return float((found - expected) / max(float(np.var(by_chance)), expected + 1) ** 0.5)


def _shared_pairs(cited: Sets) -> float:
    shared = triu(cited.overlaps(cited, cited.members.max() + 1), 1).data.astype(np.float64)
    return float(shared @ (shared - 1) / 2)


@helper
def _has(indptr: Array, works: Array, paper: int, work: int) -> bool:
    found = False
    for e in range(indptr[paper], indptr[paper + 1]):
        found |= works[e] == work
    return found


@kernel
def _swap(indptr: Array, paper: Array, works: Array, pairs: Array) -> None:
    """Two papers exchange a work, unless one would then have it twice."""
    for i in range(len(pairs)):
        a, b = pairs[i, 0], pairs[i, 1]
        if not (_has(indptr, works, paper[a], works[b]) or _has(indptr, works, paper[b], works[a])):
            works[a], works[b] = works[b], works[a]
