"""Kernels for the rows of the coupling matrix.

One walk over a paper's works selects its links for two networks: by Salton's cosine, and by a cosine
in which rare works weigh more.

A row costs the citations of all the works that its paper cites, and a few works have most of those.
When rows are thinned, the papers that cite such a heavy work, shortest reference list first, are
visited only while they could still make the row. A bit mask tells which heavy works two papers may
share, and their lists are compared only if that would be enough.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, concatenate_and_free, offsets_of
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, prefetch
from monc_gpu.support.strongest_links import offer_link

AHEAD = 24  # papers whose entries are on their way into the cache
MET = 1 << 62  # marks a paper that shares no light work
ONE_WORK = 1 << 32  # a sum of shares counts the works above this bit, and their worth below it


class Rarity(NamedTuple):
    """What works are worth, in whole numbers."""

    of_work: Array
    of_paper: Array  # as a work
    length: Array  # for each paper, the sum over all its works


class Incidence(NamedTuple):
    """A link by rarity weighs the worth of the shared works, over the root of both papers' `length`."""

    cited: Sets  # for each paper, the works that couple, ascending: the most cited first
    citing: Sets  # for each work, its papers
    share: Array  # of each work: ONE_WORK and its worth
    length: Array  # of each paper: the worth of its whole reference list
    n_works: Array  # of each paper
    least_cosine: float  # Salton's, below which there is no link in either network
    heavy: int  # works below this number are in the masks
    mask: Array  # for each paper, the bit of each such work's number modulo 64
    least_length: Array  # for each entry of `citing` for such a work: of it and of all after it


class TopK(NamedTuple):
    """The links that a row keeps."""

    by_cosine: int
    by_rarity: int


class Links(NamedTuple):
    kept: Array  # their number in each row
    nodes: Array  # in no order within a row
    weights: Array

    @staticmethod
    def stacked(parts: list[Links]) -> Links:
        """It empties the list."""
        columns = [[part[i] for part in parts] for i in range(3)]
        parts.clear()
        return Links(*map(concatenate_and_free, columns, (np.int64, np.int32, np.float64)))

    def as_matrix(self) -> Any:
        from scipy.sparse import csr_array

        indptr = offsets_of(self.kept).astype(np.int32 if len(self.nodes) < 2**31 else np.int64)
        return csr_array((self.weights, self.nodes, indptr), shape=(len(self.kept),) * 2)


class Rows(NamedTuple):
    found: Array  # the number of papers that each row has looked at
    by_cosine: Links
    by_rarity: Links


class Scratch(NamedTuple):
    # For each paper: .shared, which is zero between rows, and copies of its .mask, .length and .n_works.
    # Side by side they cost one cache miss, and those are most of a large coupling's time.
    papers: Array
    touched: Array
    heaps: Array  # for either network: .kept links, and the .floor that a further one must reach


def new_scratch(m: Incidence) -> Scratch:
    fields = [
        ("shared", np.int64),
        ("mask", np.int64),
        ("length", np.uint32),
        ("n_works", np.uint32),
    ]
    papers = np.zeros(len(m.length), np.dtype(fields, align=True))
    papers["length"], papers["n_works"], papers["mask"] = m.length, m.n_works, m.mask
    heaps = np.zeros(2, np.dtype([("kept", np.int64), ("floor", np.float64)], align=True))
    return Scratch(
        papers.view(np.recarray), np.empty(len(papers) + 1, np.uint32), heaps.view(np.recarray)
    )


@helper
def _is_below_floor(length: float, other_length: float, shared: int, floor: float) -> bool:
    return float(shared) * shared < floor * floor * length * other_length * (1 - 1e-9)


@helper
def _shared_with(m: Incidence, other: int, works: Array) -> int:
    """The sum of the shares of those of `works`, which ascend, that `other` cites."""
    theirs, at, shared = members_of(m.cited, other), 0, 0
    for work in works:
        while at < len(theirs) - 1 and theirs[at] < work:
            at += 1
        shared += m.share[work] * (theirs[at] == work)
    return shared


@helper
def _is_too_weak(
    m: Incidence, paper: int, n_works: float, length: float, shared: int, heaps: Array
) -> bool:
    """For both networks. `n_works` and `length` are the other paper's."""
    return _is_below_floor(
        m.n_works[paper], n_works, shared >> 32, heaps[0].floor
    ) & _is_below_floor(m.length[paper], length, shared & (ONE_WORK - 1), heaps[1].floor)


@helper
def _offer(row: Links, heap: Any, weight: float, other: int) -> None:
    if weight >= heap.floor:
        heap.kept = offer_link(row.weights, row.nodes, heap.kept, weight, other)
        if heap.kept == len(row.nodes):
            heap.floor = row.weights[0]


@helper
def _offer_paper(m: Incidence, paper: int, other: int, heavy: Array, s: Scratch, row: Rows) -> None:
    theirs = s.papers[other]
    shared, n_works, length = theirs.shared & ~MET, float(theirs.n_works), float(theirs.length)
    if len(heavy) and m.mask[paper] & theirs.mask:
        at_most = shared
        for work in heavy:
            at_most += m.share[work] * (theirs.mask >> (work & 63) & 1)
        if _is_too_weak(m, paper, n_works, length, at_most, s.heaps):
            return
        shared += _shared_with(m, other, heavy)
    if _is_too_weak(m, paper, n_works, length, shared, s.heaps):
        return
    cosine = (shared >> 32) / math.sqrt(m.n_works[paper] * n_works)
    if cosine >= m.least_cosine:
        _offer(row.by_cosine, s.heaps[0], cosine, other)
        _offer(
            row.by_rarity,
            s.heaps[1],
            (shared & (ONE_WORK - 1)) / math.sqrt(m.length[paper] * length),
            other,
        )


@helper
def _fill_row(m: Incidence, paper: int, s: Scratch, row: Rows) -> int:
    """Returns the number of papers that it has looked at."""
    works, found, heavy, at_most = members_of(m.cited, paper), 0, 0, 0
    s.papers[paper].shared = MET  # keeps the paper out of its own row
    for work in works:
        heavy += work < m.heavy
        at_most += m.share[work] * (work < m.heavy)
        prefetch(m.citing.members, m.citing.offsets[work])
    for work in works[heavy:]:
        share, citing = m.share[work], members_of(m.citing, work)
        for i, other in enumerate(citing):
            prefetch(s.papers, citing[min(i + AHEAD, len(citing) - 1)])
            s.touched[found] = other
            found += s.papers[other].shared == 0
            s.papers[other].shared += share
    # Backwards, as the rarest works lead to the strongest links, which raise the floors early.
    for i in range(found - 1, -1, -1):
        _offer_paper(m, paper, s.touched[i], works[:heavy], s, row)
    for left in range(heavy, 0, -1):  # a paper first met here shares none of the later works
        citing, first = members_of(m.citing, works[left - 1]), m.citing.offsets[works[left - 1]]
        for i, other in enumerate(citing):
            prefetch(s.papers, citing[min(i + AHEAD, len(citing) - 1)])
            if _is_too_weak(
                m,
                paper,
                float(s.papers[other].n_works),
                m.least_length[first + i],
                at_most,
                s.heaps,
            ):
                break
            if s.papers[other].shared == 0:
                s.papers[other].shared, s.touched[found] = MET, other
                found += 1
                _offer_paper(m, paper, other, works[:left], s, row)
        at_most -= m.share[works[left - 1]]
    s.papers[paper].shared = 0
    for other in s.touched[:found]:
        s.papers[other].shared = 0
    return found


@helper
def _open_row(links: Links, used: int, k: int, heap: Any, floor: float) -> Links:
    heap.kept, heap.floor = 0, floor if k else math.inf
    return Links(links.kept, links.nodes[used : used + k], links.weights[used : used + k])


@kernel
def fill_rows(m: Incidence, papers: Array, top_k: TopK, s: Scratch, out: Rows) -> int:
    """Writes rows, unsorted, while `out` has room for another; returns how many."""
    used = used_by_rarity = 0
    for i in range(len(papers)):
        if used + top_k[0] > len(out.by_cosine.nodes) or used_by_rarity + top_k[1] > len(
            out.by_rarity.nodes
        ):
            return i
        by_cosine = _open_row(out.by_cosine, used, top_k[0], s.heaps[0], m.least_cosine)
        by_rarity = _open_row(out.by_rarity, used_by_rarity, top_k[1], s.heaps[1], 0.0)
        out.found[i] = _fill_row(m, papers[i], s, Rows(out.found, by_cosine, by_rarity))
        out.by_cosine.kept[i], out.by_rarity.kept[i] = s.heaps[0].kept, s.heaps[1].kept
        used, used_by_rarity = used + s.heaps[0].kept, used_by_rarity + s.heaps[1].kept
    return len(papers)
