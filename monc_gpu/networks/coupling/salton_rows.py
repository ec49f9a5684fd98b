"""Kernels for the rows of the coupling matrix.

A row costs the citations of all the works that its paper cites, and a few works have most of those.
When rows are thinned, the papers that cite such a heavy work, shortest reference list first, are
visited only while they could still make the row. A bit mask tells which heavy works two papers may
share, and their lists are compared only if that would be enough.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, concatenate
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, new_record, prefetch
from monc_gpu.support.strongest_links import offer_link

AHEAD = 24  # papers whose entries are on their way into the cache
MET = 1 << 62  # marks a paper that shares no light work
ONE_WORK = 1 << 32  # a sum of shares counts the works above this bit, and their worth below it


class Incidence(NamedTuple):
    """A link weighs the worth of the shared works, over the root of both papers' `length`."""

    cited: Sets  # for each paper, the works that couple, ascending: the most cited first
    citing: Sets  # for each work, its papers
    share: Array  # of each work: ONE_WORK and its worth
    length: Array  # of each paper: the worth of its whole reference list
    n_works: Array  # of each paper
    least_cosine: float  # Salton's, below which there is no link
    floor: float  # the weight that this implies
    heavy: int  # works below this number are in the masks
    mask: Array  # for each paper, the bit of each such work's number modulo 64


class Rows(NamedTuple):
    kept: Array  # the number of links in each row
    found: Array  # and of those that were looked at
    nodes: Array  # in no order within a row
    weights: Array

    @staticmethod
    def stacked(parts: Iterable[Rows]) -> Rows:
        parts, types = list(parts), (np.int64, np.int64, np.int32, np.float64)
        if len(parts) == 1:
            return parts[0]
        return Rows(*(concatenate((part[i] for part in parts), t) for i, t in enumerate(types)))


class Scratch(NamedTuple):
    # For each paper: .shared, which is zero between rows, and copies of its .length and .mask.
    # Side by side they cost one cache miss, and those are most of a large coupling's time.
    papers: Array
    touched: Array
    row: Array  # .kept links, .floor that a further one must reach, .found


def new_scratch(m: Incidence) -> Scratch:
    n, fields = len(m.length), [("shared", np.int64), ("length", np.float64), ("mask", np.int64)]
    papers = np.zeros(n, np.dtype(fields, align=True))
    papers["length"], papers["mask"] = m.length, m.mask
    row = new_record(kept=np.int64, found=np.int64, floor=np.float64)
    return Scratch(papers.view(np.recarray), np.empty(n + 1, np.uint32), row)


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
def _offer_paper(
    m: Incidence, paper: int, other: int, heavy: Array, s: Scratch, weights: Array, nodes: Array
) -> None:
    row, theirs = s.row[0], s.papers[other]
    shared = theirs.shared & ~MET
    if len(heavy) and m.mask[paper] & theirs.mask:
        at_most = shared
        for work in heavy:
            at_most += m.share[work] * (theirs.mask >> (work & 63) & 1)
        if _is_below_floor(m.length[paper], theirs.length, at_most & (ONE_WORK - 1), row.floor):
            return
        shared += _shared_with(m, other, heavy)
    worth = shared & (ONE_WORK - 1)
    if _is_below_floor(m.length[paper], theirs.length, worth, row.floor):
        return
    weight = worth / math.sqrt(m.length[paper] * theirs.length)
    if weight < row.floor or (
        m.least_cosine
        and (shared >> 32) / math.sqrt(m.n_works[paper] * m.n_works[other]) < m.least_cosine
    ):
        return
    row.kept = offer_link(weights, nodes, row.kept, weight, other)
    if row.kept == len(nodes):
        row.floor = weights[0]


@helper
def _fill_row(m: Incidence, paper: int, s: Scratch, weights: Array, nodes: Array) -> None:
    works, found, heavy, at_most = members_of(m.cited, paper), 0, 0, 0
    s.papers[paper].shared = MET  # keeps the paper out of its own row
    for work in works:
        heavy += work < m.heavy
        at_most += (m.share[work] - ONE_WORK) * (work < m.heavy)
        prefetch(m.citing.members, m.citing.offsets[work])
    for work in works[heavy:]:
        share, citing = m.share[work], members_of(m.citing, work)
        for i, other in enumerate(citing):
            prefetch(s.papers, citing[min(i + AHEAD, len(citing) - 1)])
            s.touched[found] = other
            found += s.papers[other].shared == 0
            s.papers[other].shared += share
    # Backwards, as the rarest works lead to the strongest links, which raise the floor early.
    for i in range(found - 1, -1, -1):
        _offer_paper(m, paper, s.touched[i], works[:heavy], s, weights, nodes)
    for left in range(heavy, 0, -1):  # a paper first met here shares none of the later works
        citing = members_of(m.citing, works[left - 1])
        for i, other in enumerate(citing):
            prefetch(s.papers, citing[min(i + AHEAD, len(citing) - 1)])
            if _is_below_floor(m.length[paper], s.papers[other].length, at_most, s.row[0].floor):
                break
            if s.papers[other].shared == 0:
                s.papers[other].shared, s.touched[found] = MET, other
                found += 1
                _offer_paper(m, paper, other, works[:left], s, weights, nodes)
        at_most -= m.share[works[left - 1]] - ONE_WORK
    s.papers[paper].shared = 0
    for other in s.touched[:found]:
        s.papers[other].shared = 0
    s.row[0].found = found


@kernel
def fill_rows(
    m: Incidence,
    papers: Array,
    top_k: int,
    s: Scratch,
    out: tuple[Array, Array, Array, Array],
) -> int:
    """Writes rows, unsorted, while there is room for another; returns how many.

    `out` is each row's kept links, the links that it looked at, the nodes and the weights.
    """
    kept, found, nodes, weights = out
    row, used = s.row[0], 0
    for i in range(len(papers)):
        if used + top_k > len(nodes):
            return i
        row.kept, row.floor = 0, m.floor
        _fill_row(m, papers[i], s, weights[used : used + top_k], nodes[used : used + top_k])
        kept[i], found[i] = row.kept, row.found
        used += kept[i]
    return len(papers)
