"""Divides the graph of the communities into groups. That graph is small, so this stays on the host.

A group's merit is its modularity, plus a bonus for the share of its links that stay inside.
Modularity alone makes groups of even size, and swallows small topics that stand well apart.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .engine.interface import NONE, sets_of
from .engine.moving import Tally, new_tally

# Modularity's resolution, for each group that is wanted: for a start with too many, and in the end.
START, RESOLUTION = 1 / 7, 1 / 20
BONUS = 0.8  # for a group that keeps all its links, in mean volumes of a group
TINY = 0.05  # of the mean volume; a group of that volume gets half of its bonus
GROUP_SWEEPS = 6
SORTED_PAIRS = 8  # for each group; a round of merging looks at no more of the best
RESOLUTION_STEP, LOWEST_RESOLUTION = 2**0.5, 1 / 4
PLATEAU = 3  # resolutions in a row that give the groups of a natural level


class CommunityGraph(NamedTuple):
    """Symmetric CSR whose nodes are communities. A community's inner links are a link to itself."""

    indptr: Array  # int64
    indices: Array  # uint32
    weights: Array  # int64
    volume: Array  # float64

    @property
    def rows(self) -> Sets:
        return Sets(self.indptr, self.indices.view(np.int32))

    def united(self, group: Array) -> CommunityGraph:
        graph = community_graph(self, group.astype(np.int32)[:, None])
        return graph._replace(volume=np.bincount(group, self.volume))

    def within(self, group: Array) -> CommunityGraph:
        """Without the links between groups."""
        kept = group[self.rows.owners] == group[self.indices]
        indptr = offsets_of(kept)[self.indptr]
        return CommunityGraph(indptr, self.indices[kept], self.weights[kept], self.volume)


def community_graph(links: FixedPointGraph | CommunityGraph, labels: Array) -> CommunityGraph:
    """`labels` are those of one draw. A node's links count for each of its communities."""
    sets, csr = sets_of(labels), (links.indptr, links.indices, links.weights)
    reach = sets.sums(np.diff(links.indptr)[sets.members]) * labels.shape[1]
    room = int(np.minimum(reach, sets.n_sets).sum())
    indptr, volume = np.zeros(sets.n_sets + 1, np.int64), np.zeros(sets.n_sets)
    out = CommunityGraph(indptr, np.empty(room, np.uint32), np.empty(room, np.int64), volume)
    _sum_links(csr, sets, labels, new_tally(sets.n_sets), out)
    return out._replace(indices=out.indices[: indptr[-1]], weights=out.weights[: indptr[-1]])


@kernel
def _sum_links(
    csr: tuple[Array, Array, Array], sets: Sets, labels: Array, tally: Tally, out: CommunityGraph
) -> None:
    indptr, indices, weights = csr
    for community in range(len(out.volume)):
        met, used = 0, out.indptr[community]
        for node in members_of(sets, community):
            for e in range(indptr[node], indptr[node + 1]):
                for j in range(labels.shape[1]):
                    if labels[indices[e], j] == NONE:
                        break
                    tally.met[met] = label = np.uint32(labels[indices[e], j])
                    met += tally.sums[label] == 0
                    tally.sums[label] += weights[e]
        for other in tally.met[:met]:
            out.indices[used], out.weights[used] = other, tally.sums[other]
            out.volume[community] += tally.sums[other]
            used, tally.sums[other] = used + 1, 0
        out.indptr[community + 1] = used


class Objective(NamedTuple):
    price: float  # of the square of a group's volume
    bonus: float = 0.0  # with one, moves leave no group empty
    tiny: float = 1.0


def group_by_modularity(graph: CommunityGraph, resolution: float = 1.0, seed: int = 0) -> Array:
    """Louvain's method: communities move between groups, and then whole groups do."""
    objective = Objective(resolution / max(float(graph.volume.sum()), 1.0))
    group, random = np.arange(len(graph.volume), dtype=np.int64), np.random.RandomState(seed)
    while True:
        alone = np.arange(len(graph.volume), dtype=np.int64)
        broader = _move_communities(graph, alone, objective, random)
        if broader.max(initial=NONE) == len(alone) - 1:
            return group
        graph, group = graph.united(broader), broader[group]


def group_by_count(graph: CommunityGraph, count: int, seed: int) -> Array:
    """Each community's group. There are `count`, or as near as communities and components allow."""
    if len(graph.volume) <= count:
        return np.arange(len(graph.volume), dtype=np.int64)
    resolution, mean = START * count, float(graph.volume.sum()) / count
    while (group := group_by_modularity(graph, resolution, seed)).max() + 1 < count:
        resolution *= RESOLUTION_STEP
    objective = Objective(RESOLUTION / mean, BONUS * mean, TINY * mean)
    group = _merge_groups(graph.united(group), objective, count)[group]
    return _move_communities(graph, group, objective, np.random.RandomState(seed))


def find_natural_levels(graph: CommunityGraph) -> dict[int, float]:
    """The numbers of groups that last while the resolution falls, each with a resolution in its range.

    The number that lasts longest comes first.
    """
    lasting: dict[int, list[float]] = defaultdict(list)
    resolution = float(len(graph.volume))
    while len(graph.indices) > len(graph.volume) and resolution > LOWEST_RESOLUTION:
        graph = graph.united(group_by_modularity(graph, resolution))
        lasting[len(graph.volume)].append(resolution)
        resolution /= RESOLUTION_STEP
    longest_first = sorted(lasting.items(), key=lambda item: -len(item[1]))
    return {count: (own[0] * own[-1]) ** 0.5 for count, own in longest_first if len(own) >= PLATEAU}


@helper
def _group_quality(objective: Objective, inner: float, volume: float) -> float:
    return inner - objective.price * volume**2 + objective.bonus * inner / (volume + objective.tiny)


class Pairs(NamedTuple):
    a: Array
    b: Array
    gain: Array  # of merging the two


def _merge_groups(graph: CommunityGraph, objective: Objective, count: int) -> Array:
    """Merges the linked groups that lose least by it. A round makes a quarter of the merges left."""
    group = np.arange(len(graph.volume), dtype=np.int64)
    while (surplus := len(graph.volume) - count) > 0:
        n, room = len(graph.volume), len(graph.indices)
        pairs = Pairs(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
        if not (n_pairs := _merge_gains(graph, objective, np.zeros(n), pairs)):
            break
        gain, broader = pairs.gain[:n_pairs], np.arange(n, dtype=np.int64)
        sorted_from = max(n_pairs - SORTED_PAIRS * n, 0)
        best = np.flatnonzero(gain >= np.partition(gain, sorted_from)[sorted_from])
        order = best[np.argsort(-gain[best], kind="stable")]
        _pair_off(pairs.a[order], pairs.b[order], (surplus + 3) // 4, np.zeros(n, bool), broader)
        broader = np.unique(broader, return_inverse=True)[1]
        graph, group = graph.united(broader), broader[group]
    return group


@kernel
def _merge_gains(graph: CommunityGraph, objective: Objective, inner: Array, out: Pairs) -> int:
    """Lists the linked groups, and returns their number. `inner` is zeroed scratch."""
    for a in range(len(inner)):
        for e in range(graph.indptr[a], graph.indptr[a + 1]):
            inner[a] += graph.weights[e] * (graph.indices[e] == a)
    count, volume = 0, graph.volume
    for a in range(len(inner)):
        for e in range(graph.indptr[a], graph.indptr[a + 1]):
            b = np.int64(graph.indices[e])
            if b > a:
                together = inner[a] + inner[b] + 2 * graph.weights[e]
                gain = _group_quality(objective, together, volume[a] + volume[b])
                gain -= _group_quality(objective, inner[a], volume[a])
                out.a[count], out.b[count] = a, b
                out.gain[count] = gain - _group_quality(objective, inner[b], volume[b])
                count += 1
    return count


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


def _move_communities(
    graph: CommunityGraph, group: Array, objective: Objective, random: np.random.RandomState
) -> Array:
    """The groups after each community, in a random order, has taken the one that gains most."""
    size = np.bincount(group)
    volume = np.bincount(group, graph.volume).astype(np.float64)
    groups = Groups(group.astype(np.int64), np.zeros(len(size)), volume, size)
    order = random.permutation(len(group)).astype(np.int64)
    _sweep(graph, order, groups, objective, new_tally(len(size)))
    return (np.cumsum(size > 0, dtype=np.int64) - 1)[groups.of_community]


@helper
def _gain(objective: Objective, groups: Groups, group: int, inner: int, volume: float) -> float:
    """Of adding so much to the group's inner links and to its volume."""
    joined = _group_quality(objective, groups.inner[group] + inner, groups.volume[group] + volume)
    return joined - _group_quality(objective, groups.inner[group], groups.volume[group])


@helper
def _add(groups: Groups, group: int, sign: int, inner: int, volume: float) -> None:
    groups.size[group] += sign
    groups.inner[group] += sign * inner
    groups.volume[group] += sign * volume


@helper
def _move(
    graph: CommunityGraph, community: int, groups: Groups, objective: Objective, tally: Tally
) -> bool:
    own, volume, loop, met = groups.of_community[community], graph.volume[community], 0, 0
    for e in range(graph.indptr[community], graph.indptr[community + 1]):
        if graph.indices[e] == community:
            loop += graph.weights[e]
        else:
            tally.met[met] = other = groups.of_community[graph.indices[e]]
            met += tally.sums[other] == 0
            tally.sums[other] += 2 * graph.weights[e]
    _add(groups, own, -1, loop + tally.sums[own], volume)
    best, highest = own, _gain(objective, groups, own, loop + tally.sums[own], volume)
    for other in tally.met[:met]:
        gain = _gain(objective, groups, other, loop + tally.sums[other], volume)
        if gain > highest:
            best, highest = other, gain
    _add(groups, best, 1, loop + tally.sums[best], volume)
    for other in tally.met[:met]:
        tally.sums[other] = 0
    groups.of_community[community] = best
    return best != own


@kernel
def _sweep(
    graph: CommunityGraph, order: Array, groups: Groups, objective: Objective, tally: Tally
) -> None:
    for community in order[: len(order) if objective.bonus else 0]:  # else only changes matter
        own = groups.of_community[community]
        for e in range(graph.indptr[community], graph.indptr[community + 1]):
            groups.inner[own] += graph.weights[e] * (groups.of_community[graph.indices[e]] == own)
    for _ in range(GROUP_SWEEPS):
        moved = 0
        for community in order:
            if not objective.bonus or groups.size[groups.of_community[community]] > 1:
                moved += _move(graph, community, groups, objective, tally)
        if not moved:
            return
