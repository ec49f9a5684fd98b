"""Kernels for the rows of the coupling matrix."""

from __future__ import annotations

import math
from typing import NamedTuple

from .arrays import Array, Sets
from .compiled import members_of
from .jit import helper, kernel


class Incidence(NamedTuple):
    cited: Sets  # for each paper, the works that couple
    citing: Sets  # for each work, its papers
    length: Array  # of each paper's whole reference list


class RowScratch(NamedTuple):
    shared: Array  # for each paper; all zero between rows
    touched: Array


@helper
def _count_shared(m: Incidence, paper: int, s: RowScratch) -> int:
    count = 0
    s.shared[paper] = 1  # keeps the paper out of its own row
    for work in members_of(m.cited, paper):
        for other in members_of(m.citing, work):
            s.touched[count] = other
            count += s.shared[other] == 0
            s.shared[other] += 1
    s.shared[paper] = 0
    return count


@helper
def _worse(weights: Array, nodes: Array, i: int, weight: float, node: int) -> bool:
    return weights[i] < weight or (weights[i] == weight and nodes[i] > node)


@helper
def _sift(weights: Array, nodes: Array, at: int, weight: float, node: int) -> None:
    """Puts an entry at `at` of a heap whose root is its weakest link."""
    while 2 * at + 1 < len(nodes):
        child = 2 * at + 1
        if child + 1 < len(nodes) and _worse(weights, nodes, child + 1, weights[child], nodes[child]):
            child += 1
        if not _worse(weights, nodes, child, weight, node):
            break
        weights[at], nodes[at] = weights[child], nodes[child]
        at = child
    weights[at], nodes[at] = weight, node


@kernel
def rows(
    m: Incidence,
    papers: Array,
    top_k: int,
    min_weight: float,
    s: RowScratch,
    out: tuple[Array, Array, Array, Array],
) -> int:
    """Writes rows, unsorted, while there is room for another; returns how many.

    `out` is each row's kept links, each row's links before thinning, the nodes and the weights.
    """
    kept, found, all_nodes, all_weights = out
    used = 0
    for i in range(len(papers)):
        if used + top_k > len(all_nodes):
            return i
        nodes, weights = all_nodes[used : used + top_k], all_weights[used : used + top_k]
        found[i] = _count_shared(m, papers[i], s)
        count, length, floor = 0, float(m.length[papers[i]]), min_weight
        for other in s.touched[: found[i]]:
            shared, product = float(s.shared[other]), length * m.length[other]
            s.shared[other] = 0
            if shared * shared < floor * floor * product * (1 - 1e-9):
                continue
            weight = shared / math.sqrt(product)
            if weight < min_weight:
                continue
            if count < top_k:
                nodes[count], weights[count] = other, weight
                count += 1
                if count == top_k:
                    for at in range(top_k // 2 - 1, -1, -1):
                        _sift(weights, nodes, at, weights[at], nodes[at])
            elif _worse(weights, nodes, 0, weight, other):
                _sift(weights, nodes, 0, weight, other)
                floor = weights[0]
        kept[i] = count
        used += count
    return len(papers)
