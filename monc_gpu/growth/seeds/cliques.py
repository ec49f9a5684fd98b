"""Kernels that find cliques, maximal or greedy, and reduce each by alpha_excl as it appears."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import TIE, FixedPointGraph, alpha_incl, row
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, kernel, subroutine
from monc_gpu.support.compiling.kernel_tools import binary_search, new_record

GREEDY_SIZE = 32  # a clique costs its size in row scans and half its square in logarithms
GREEDY_SCAN = 20_000  # link entries that a node may scan to rank its neighbours
REDUCTION_WORK = 20  # one alpha_excl, in scanned link entries


class CliqueBuffer(NamedTuple):
    """Reduced cliques, one entry a member. `size` is the clique's size at its first entry."""

    node: Array
    alpha_excl: Array
    size: Array
    best: Array  # each node's highest alpha_excl so far; a stale value only keeps more cliques
    tally: Array  # .entries (beyond the capacity when full), .work
    whole: bool  # keep every clique, unreduced


class Scratch(NamedTuple):
    slot: Array  # 1 + a node's place among the root's neighbours, else 0
    local: Array  # the root's neighbours
    clique: Array  # places in `local`
    inner: Array  # each member's links into the clique
    order: Array
    values: Array
    links: Array  # flat: links[i * width + j] joins local[i] and local[j], for j < width
    lists: Array  # flat: the candidates, then the excluded, of each depth
    frames: Array  # (depth, 3): candidates, excluded, pivot


def new_buffer(capacity: int, best: Array, whole: bool) -> CliqueBuffer:
    tally = new_record(entries=np.int64, work=np.int64)
    node, size = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    return CliqueBuffer(node, np.empty(capacity), size, best, tally, whole)


def new_scratch(n: int, neighbours: int, depth: int, cells: int) -> Scratch:
    return Scratch(
        slot=np.zeros(n, np.int32),
        local=np.empty(neighbours + 1, np.int32),
        clique=np.empty(depth + 1, np.int32),
        inner=np.empty(depth + 1, np.int64),
        order=np.empty(max(depth, neighbours) + 1, np.int32),
        values=np.empty(max(depth, neighbours) + 1),
        links=np.empty(cells, np.int64),
        lists=np.empty(2 * cells + 2 * neighbours + 2, np.int32),
        frames=np.empty((depth + 1, 3), np.int64),
    )


@helper
def _inner_sums(net: FixedPointGraph, s: Scratch, size: int, width: int) -> tuple[int, int]:
    """Fills `inner` for the first `size` places of `order`; returns k_in and k_tot."""
    k_in = k_tot = 0
    for i in range(size):
        total = 0
        for j in range(size):
            total += s.links[s.order[i] * width + s.order[j]]
        s.inner[i] = total
        k_in += total
        k_tot += net.degree[s.local[s.order[i]]]
    return k_in, k_tot


@helper
def _alpha_excl(net: FixedPointGraph, s: Scratch, i: int, k_in: int, k_tot: int) -> float:
    degree = net.degree[s.local[s.order[i]]]
    return alpha_incl(s.inner[i], degree, k_in - 2 * s.inner[i], k_tot - degree, net.one)


@helper
def _reduce_clique(net: FixedPointGraph, s: Scratch, size: int, width: int, whole: bool) -> int:
    """Moves the most cohesive part of the clique to the front of `order`; returns its size."""
    for i in range(size):
        s.order[i] = s.clique[i]
    if size == 2 or whole:
        return size
    k_in, k_tot = _inner_sums(net, s, size, width)
    kept, highest = size, 0.0
    for left in range(size, 1, -1):
        lowest = math.inf
        for i in range(left):
            s.values[i] = _alpha_excl(net, s, i, k_in, k_tot)
            lowest = min(lowest, s.values[i])
        if lowest * (1 - TIE) > highest:
            kept, highest = left, lowest
        weakest = -1
        for i in range(left):
            if s.values[i] * (1 - TIE) <= lowest and (
                weakest < 0 or s.local[s.order[i]] < s.local[s.order[weakest]]
            ):
                weakest = i
        dropped = s.order[weakest]
        k_in -= 2 * s.inner[weakest]
        k_tot -= net.degree[s.local[dropped]]
        s.order[weakest], s.inner[weakest] = s.order[left - 1], s.inner[left - 1]
        s.order[left - 1] = dropped
        for i in range(left - 1):
            s.inner[i] -= s.links[dropped * width + s.order[i]]
    return kept


@subroutine
def _reduce_and_store(
    net: FixedPointGraph, s: Scratch, size: int, width: int, out: CliqueBuffer
) -> None:
    """Reduces `clique`, and stores the result if one of its members may take it."""
    tally = out.tally[0]
    tally.work += REDUCTION_WORK * size * (size + 1) // 2
    size = _reduce_clique(net, s, size, width, out.whole)
    k_in, k_tot = _inner_sums(net, s, size, width)
    wanted = out.whole
    for i in range(size):
        node = s.local[s.order[i]]
        s.values[i] = _alpha_excl(net, s, i, k_in, k_tot)
        wanted |= s.values[i] >= out.best[node] * (1 - TIE)
        if s.values[i] > out.best[node]:
            out.best[node] = s.values[i]
    if not wanted:
        return
    start = tally.entries
    tally.entries += size
    if tally.entries <= len(out.node):
        for i in range(size):
            at = start
            for j in range(size):
                at += s.local[s.order[j]] < s.local[s.order[i]]
            out.node[at], out.alpha_excl[at], out.size[at] = s.local[s.order[i]], s.values[i], 0
        out.size[start] = size


@helper
def _links_into(net: FixedPointGraph, s: Scratch, node: int, count: int, into: Array) -> int:
    """`into[i]` becomes the weight between `node` and `local[i]`. Returns the work done."""
    neighbours, weights = row(net, node)
    if len(neighbours) > 32 * count:  # a hub: search its row instead of scanning it
        for i in range(count):
            at = binary_search(neighbours, s.local[i])
            into[i] = weights[at] if at >= 0 else 0
        return 32 * count
    for i in range(count):
        into[i] = 0
    for e in range(len(neighbours)):
        slot = s.slot[neighbours[e]]
        if slot:
            into[slot - 1] = weights[e]
    return len(neighbours) + count


@helper
def _mark(s: Scratch, count: int, on: bool) -> None:
    for i in range(count):
        s.slot[s.local[i]] = i + 1 if on else 0


@helper
def _neighbourhood(
    net: FixedPointGraph, rank: Array, root: int, s: Scratch
) -> tuple[int, int, int]:
    """Lays out the root, its later neighbours and then the earlier; returns width, count, work."""
    neighbours, _ = row(net, root)
    s.local[0] = root
    width, count = 1, len(neighbours) + 1
    earlier = count
    for node in neighbours:
        if rank[node] > rank[root]:
            s.local[width] = node
            width += 1
        else:
            earlier -= 1
            s.local[earlier] = node
    work = 0
    if width > 1:
        _mark(s, count, True)
        column = s.links[count * width : count * (width + 1)]
        for j in range(width):
            work += _links_into(net, s, s.local[j], count, column)
            for i in range(count):
                s.links[i * width + j] = column[i]
        _mark(s, count, False)
    return width, count, work


@helper
def _pivot(s: Scratch, candidates: Array, excluded: Array, width: int) -> int:
    """The node with the most neighbours among the candidates."""
    pivot, most = 0, -1
    for i in range(len(excluded) + len(candidates)):
        node = excluded[i] if i < len(excluded) else candidates[i - len(excluded)]
        linked = 0
        for other in candidates:
            linked += s.links[node * width + other] != 0
        if linked > most:
            pivot, most = node, linked
            if most >= len(candidates) - (i >= len(excluded)):
                break
    return pivot


@helper
def _linked_to(s: Scratch, nodes: Array, member: int, width: int, into: Array) -> int:
    count = 0
    for node in nodes:
        into[count] = node
        count += s.links[node * width + member] != 0
    return count


@kernel
def maximal_cliques(
    net: FixedPointGraph,
    rank: Array,
    roots: Array,
    budget: int,
    s: Scratch,
    out: CliqueBuffer,
    stop: Array,
) -> None:
    """Bron-Kerbosch with pivots: the maximal cliques whose member of lowest rank is a root."""
    tally = out.tally[0]
    for root in roots:
        width, count, work = _neighbourhood(net, rank, root, s)
        tally.work += work
        stride = width + count
        for i in range(1, count):
            s.lists[i - 1 if i < width else i] = i
        s.clique[0] = 0
        s.frames[0, 0], s.frames[0, 1], s.frames[0, 2] = width - 1, count - width, -1
        depth = 0 if width > 1 else -1
        while depth >= 0:
            if stop[0] or tally.work > budget:
                return
            frame, here = s.frames[depth], s.lists[depth * stride :]
            candidates, excluded = here[: frame[0]], here[width : width + frame[1]]
            if frame[2] < 0:
                frame[2] = _pivot(s, candidates, excluded, width)
                tally.work += len(candidates) * (len(candidates) + len(excluded))
            at = len(candidates) - 1
            while at >= 0 and s.links[frame[2] * width + candidates[at]] != 0:
                at -= 1
            if at < 0:
                depth -= 1
                continue
            member = s.clique[depth + 1] = candidates[at]
            below = s.frames[depth + 1]
            below[0] = _linked_to(s, candidates, member, width, here[stride:])
            below[1] = _linked_to(s, excluded, member, width, here[stride + width :])
            below[2] = -1
            tally.work += len(candidates) + len(excluded)
            candidates[at], here[width + frame[1]] = candidates[len(candidates) - 1], member
            frame[0] -= 1
            frame[1] += 1
            if below[0]:
                depth += 1
            elif below[1] == 0:
                _reduce_and_store(net, s, depth + 2, width, out)


@helper
def _affinities(net: FixedPointGraph, root: int, s: Scratch) -> int:
    """Lists the root's neighbours, each with its link and, where cheap, their shared links."""
    neighbours, weights = row(net, root)
    volume = 0
    for i in range(len(neighbours)):
        s.local[i], s.values[i] = neighbours[i], weights[i]
        volume += net.indptr[s.local[i] + 1] - net.indptr[s.local[i]]
    _mark(s, len(neighbours), True)
    if volume <= GREEDY_SCAN:
        for i in range(len(neighbours)):
            second, second_weights = row(net, neighbours[i])
            for e in range(len(second)):
                slot = s.slot[second[e]]
                if slot:
                    s.values[i] += min(second_weights[e], weights[slot - 1])
    return len(neighbours)


@kernel
def greedy_cliques(
    net: FixedPointGraph, roots: Array, s: Scratch, out: CliqueBuffer, stop: Array
) -> None:
    """One clique a root: add the common neighbour that is most strongly tied to it so far."""
    members, column = s.frames[:, 0], s.links[GREEDY_SIZE * GREEDY_SIZE :]
    for root in roots:
        if stop[0]:
            return
        count, size = _affinities(net, root, s), 1
        members[0] = root
        while count and size < GREEDY_SIZE:
            best, highest = 0, 0.0
            for i in range(count):
                score = s.values[i] * s.values[i] / net.degree[s.local[i]]
                if score > highest:
                    best, highest = i, score
            members[size] = s.local[best]
            _links_into(net, s, members[size], count, column)
            size += 1
            _mark(s, count, False)
            left = 0
            for i in range(count):
                s.local[left], s.values[left] = s.local[i], s.values[i] + column[i]
                left += column[i] != 0
            count = left
            _mark(s, count, True)
        _mark(s, count, False)
        if size > 1:
            for i in range(size):
                s.local[i], s.clique[i] = members[i], i
            _mark(s, size, True)
            for i in range(size):
                _links_into(net, s, s.local[i], size, s.links[i * size :])
            _mark(s, size, False)
            _reduce_and_store(net, s, size, size, out)


@kernel
def count_later(net: FixedPointGraph, rank: Array, roots: Array, later: Array) -> None:
    for i in range(len(roots)):
        count = 0
        for node in row(net, roots[i])[0]:
            count += rank[node] > rank[roots[i]]
        later[i] = count
