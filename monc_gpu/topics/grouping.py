"""Divides the graph of the communities into a given number of groups.

A group's merit is its modularity, plus a bonus for the share of its links that stay inside.
Modularity alone makes groups of even size, and swallows small topics that stand well apart.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import members_of

from .merging import merges_of
from .observations import Observations

# Modularity's resolution, for each group that is wanted: for a start with too many, and in the end.
START, RESOLUTION = 1 / 7, 1 / 18
RAISE = 1.2  # of the first, for as long as there are too few groups
BONUS = 0.4  # for a group that keeps all its links, in mean volumes of a group
TINY = 0.05  # of the mean volume; a group of that volume gets half of its bonus
PAIRS = 30  # that are looked at for each merge of a round
SWEEPS = 6


class Communities(NamedTuple):
    """A cover as a graph."""

    links: Any  # a symmetric sparse matrix
    volume: Array

    def united(self, group: Array) -> Communities:
        holds, rows = Sets.of_labels(group).incidence(len(group)), self.links
        to_groups = csr_array((rows.data, group[rows.indices], rows.indptr), holds.shape[::-1])
        return Communities(holds @ to_groups, holds @ self.volume)

    def part(self, which: Array) -> Communities:
        return Communities(self.links[which][:, which], self.volume[which])

    def within(self, group: Array) -> Communities:
        """Without the links between groups."""
        cells = self.links.tocoo()
        kept = group[cells.row] == group[cells.col]
        links = coo_array((cells.data[kept], (cells.row[kept], cells.col[kept])), cells.shape)
        return Communities(links.tocsr(), self.volume)


def communities_of(g: Observations, cover: Sets, links: Any) -> Communities:
    """`links` come from `block_links`. A node's links also tie its own communities together."""
    held = np.maximum(np.bincount(cover.members, minlength=len(g.degree)), 1)
    members = cover.incidence(len(g.degree))
    links = links + members @ diags_array(g.degree / held**2) @ members.T
    return Communities(links.tocsr(), cover.sums(g.degree[cover.members]))


def by_closeness(graph: Communities, count: int, seed: int) -> Array:
    """Each community's group, by a cut of the tree of merges. This suits levels that stand out."""
    merges = merges_of(*graph)
    return merges.groups(int(np.clip(len(graph.volume) - count, 0, len(merges.first))))


def by_merit(graph: Communities, count: int, seed: int) -> Array:
    """Each community's group. There are `count`, or as near as communities and components allow."""
    alone, random = np.arange(len(graph.volume), dtype=np.int64), np.random.RandomState(seed)
    if len(alone) <= count:
        return alone
    mean = float(graph.volume.sum()) / count
    price = START / mean
    while (group := _louvain(graph, price, random)).max() + 1 < count:
        price *= RAISE
    goal = Goal(RESOLUTION / mean, BONUS * mean, TINY * mean)
    group, inner = _merged_down(graph, group, goal, count)
    return _moved(graph, alone, group, inner, goal, random)


def by_modularity(graph: Communities) -> Array:
    """Each community's group, in as many groups as plain modularity makes."""
    return _louvain(graph, 1 / float(graph.volume.sum()), np.random.RandomState(0))


class Goal(NamedTuple):
    price: float  # of the square of a group's volume
    bonus: float = 0.0  # with one, moves leave no group empty
    tiny: float = 1.0


@helper
def _merit(goal: Goal, inner: float, volume: float) -> float:
    return inner - goal.price * volume * volume + goal.bonus * inner / (volume + goal.tiny)


def _louvain(graph: Communities, price: float, random: np.random.RandomState) -> Array:
    """Communities move between groups, then whole groups do, until modularity no longer rises."""
    group = np.arange(len(graph.volume), dtype=np.int64)
    while True:
        inner = np.zeros(group.max() + 1)  # without a bonus, only its changes matter
        broader = _moved(graph, group, group, inner, Goal(price), random)
        if broader.max() == group.max():
            return group
        group = broader


def _merged_down(graph: Communities, group: Array, goal: Goal, count: int) -> tuple[Array, Array]:
    """Merges the linked groups that lose least by it. Also gives the links within each group."""
    graph = graph.united(group)
    while (surplus := len(graph.volume) - count) > 0:
        cells, inner = graph.links.tocoo(), graph.links.diagonal()
        upper = cells.row < cells.col
        a, b = cells.row[upper].astype(np.int64), cells.col[upper].astype(np.int64)
        if not len(a):
            break
        gain = np.empty(len(a))
        _merge_gains(goal, a, b, cells.data[upper], inner, graph.volume, gain)
        # A round takes a quarter of the merges that are left, from the pairs that lose least.
        quota, broader = (surplus + 3) // 4, np.arange(len(inner), dtype=np.int64)
        best = np.flatnonzero(gain >= np.partition(gain, at := max(len(a) - PAIRS * quota, 0))[at])
        order = best[np.argsort(-gain[best], kind="stable")]
        _pair_off(a[order], b[order], quota, np.zeros(len(inner), bool), broader)
        broader = np.unique(broader, return_inverse=True)[1]
        graph, group = graph.united(broader), broader[group]
    return group.astype(np.int64), graph.links.diagonal()


@kernel
def _merge_gains(
    goal: Goal, a: Array, b: Array, between: Array, inner: Array, volume: Array, gain: Array
) -> None:
    for i in range(len(a)):
        one, other = a[i], b[i]
        gain[i] = _merit(
            goal, inner[one] + inner[other] + 2 * between[i], volume[one] + volume[other]
        )
        gain[i] -= _merit(goal, inner[one], volume[one]) + _merit(goal, inner[other], volume[other])


@kernel
def _pair_off(a: Array, b: Array, quota: int, taken: Array, broader: Array) -> None:
    for i in range(len(a)):
        if quota and not (taken[a[i]] or taken[b[i]]):
            taken[a[i]] = taken[b[i]] = True
            broader[b[i]] = a[i]
            quota -= 1


class Groups(NamedTuple):
    of_community: Array
    inner: Array
    volume: Array
    size: Array  # in communities
    links_to: Array  # scratch from here on
    met: Array


def _moved(
    graph: Communities,
    unit: Array,
    group: Array,
    inner: Array,
    goal: Goal,
    random: np.random.RandomState,
) -> Array:
    """The groups after the communities of each unit have moved together, in a random order."""
    links, count = graph.links, len(inner)
    rows = Sets(links.indptr.astype(np.int64), links.indices.astype(np.int32, copy=False))
    state = Groups(
        group.copy(),
        inner,
        np.bincount(group, graph.volume),
        np.bincount(group),
        np.zeros(count),
        np.empty(count + 1, np.int64),
    )
    units = Sets.of_labels(random.permutation(unit.max() + 1)[unit])
    for _ in range(SWEEPS):
        if not _sweep(rows, links.data, graph.volume, units, unit, state, goal):
            break
    return (np.cumsum(state.size > 0, dtype=np.int64) - 1)[state.of_community]


@helper
def _gain(goal: Goal, s: Groups, group: int, inner: float, volume: float) -> float:
    """Of a unit's joining the group."""
    joined = _merit(goal, s.inner[group] + inner + 2 * s.links_to[group], s.volume[group] + volume)
    return joined - _merit(goal, s.inner[group], s.volume[group])


@helper
def _add(s: Groups, group: int, sign: int, size: int, inner: float, volume: float) -> None:
    s.size[group] += sign * size
    s.inner[group] += sign * (inner + 2 * s.links_to[group])
    s.volume[group] += sign * volume


@kernel
def _sweep(
    rows: Sets, weights: Array, volumes: Array, units: Sets, unit: Array, s: Groups, goal: Goal
) -> int:
    moved = 0
    for i in range(len(units.offsets) - 1):
        members = members_of(units, i)
        own, inner, volume, met = s.of_community[members[0]], 0.0, 0.0, 0
        if goal.bonus and s.size[own] == len(members):
            continue
        for community in members:
            volume += volumes[community]
            for e in range(rows.offsets[community], rows.offsets[community + 1]):
                if unit[rows.members[e]] == unit[community]:
                    inner += weights[e]
                else:
                    other = s.of_community[rows.members[e]]
                    s.met[met] = other
                    met += s.links_to[other] == 0
                    s.links_to[other] += weights[e]
        _add(s, own, -1, len(members), inner, volume)
        best, highest = own, _gain(goal, s, own, inner, volume)
        for other in s.met[:met]:
            gain = _gain(goal, s, other, inner, volume)
            if gain > highest:
                best, highest = other, gain
        _add(s, best, 1, len(members), inner, volume)
        for other in s.met[:met]:
            s.links_to[other] = 0
        for community in members:
            s.of_community[community] = best
        moved += best != own
    return moved
