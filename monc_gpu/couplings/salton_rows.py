"""Kernels for the rows of the coupling matrix.

A row costs the citations of all the works that its paper cites, and a few works have most of those.
When rows are thinned, these heavy works are counted through a bit mask instead. Their citing papers,
shortest reference list first, are then visited only while they could still make the row.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import members_of, new_record
from monc_gpu.support.strongest import offer

MOST_HEAVY = 63


class Incidence(NamedTuple):
    cited: Sets  # for each paper, the works that couple, ascending: the most cited first
    citing: Sets  # for each work, its papers
    length: Array  # of each paper's whole reference list
    heavy: int  # works below this number are in the masks
    mask: Array


class Scratch(NamedTuple):
    shared: Array  # for each paper; all zero between rows
    touched: Array
    row: Array  # .kept links, .floor that a further one must reach, .found


def new_scratch(n: int) -> Scratch:
    row = new_record(kept=np.int64, found=np.int64, floor=np.float64)
    return Scratch(np.zeros(n, np.int32), np.empty(n + 1, np.uint32), row)


@helper
def _hopeless(m: Incidence, paper: int, other: int, shared: int, floor: float) -> bool:
    return float(shared) * shared < floor * floor * m.length[paper] * m.length[other] * (1 - 1e-9)


@helper
def _offer(
    m: Incidence, paper: int, other: int, light: int, s: Scratch, weights: Array, nodes: Array
) -> None:
    row, shared = s.row[0], light
    both = m.mask[paper] & m.mask[other] if m.mask[paper] else 0
    while both:
        both &= both - 1
        shared += 1
    if _hopeless(m, paper, other, shared, row.floor):
        return
    weight = shared / math.sqrt(float(m.length[paper]) * m.length[other])
    if weight < row.floor:
        return
    row.kept = offer(weights, nodes, row.kept, weight, other)
    if row.kept == len(nodes):
        row.floor = weights[0]


@helper
def _row(m: Incidence, paper: int, s: Scratch, weights: Array, nodes: Array) -> None:
    works, found, heavy = members_of(m.cited, paper), 0, 0
    s.shared[paper] = 1  # keeps the paper out of its own row
    for work in works:
        heavy += work < m.heavy
    for work in works[heavy:]:
        for other in members_of(m.citing, work):
            s.touched[found] = other
            found += s.shared[other] == 0
            s.shared[other] += 1
    # Backwards, as the rarest works lead to the strongest links, which raise the floor early.
    for i in range(found - 1, -1, -1):
        other = s.touched[i]
        _offer(m, paper, other, int(s.shared[other]), s, weights, nodes)
    for left in range(heavy, 0, -1):  # a paper first met here shares at most `left` works
        for other in members_of(m.citing, works[left - 1]):
            if _hopeless(m, paper, other, left, s.row[0].floor):
                break
            if s.shared[other] == 0:
                s.shared[other], s.touched[found] = 1, other
                found += 1
                _offer(m, paper, other, 0, s, weights, nodes)
    s.shared[paper] = 0
    for other in s.touched[:found]:
        s.shared[other] = 0
    s.row[0].found = found


@kernel
def rows(
    m: Incidence,
    papers: Array,
    top_k: int,
    min_weight: float,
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
        row.kept, row.floor = 0, min_weight
        _row(m, papers[i], s, weights[used : used + top_k], nodes[used : used + top_k])
        kept[i], found[i] = row.kept, row.found
        used += kept[i]
    return len(papers)
