"""Broader levels: how many topics each has, and which communities the draws put together.

All of this is about the core. In every broader level, an island is one topic.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets, argmax_by_group
from monc_gpu.support.executors import parallel
from monc_gpu.support.sparse_products import multiply_sparse

from .consensus import VOTES, Ensemble, best_matches, compact_labels
from .continuing import continue_groups
from .cover import CoverModel
from .engine import cpu
from .engine.interface import FOLDS, NONE, labels_of
from .grouping import (
    CommunityGraph,
    community_graph,
    find_natural_levels,
    group_by_count,
    group_by_modularity,
)
from .local_moving import MOST_MEMBERSHIPS
from .previous_run import STEADIER, PreviousRun
from .results import AT_A_GLANCE

HANDFUL = 6
LADDER = AT_A_GLANCE, HANDFUL, *(50 * 4**step for step in range(10))
APART = 2  # the least ratio of two levels' numbers of topics
ROOM = 1 / 7  # for further topics, in a level that is continued
# To be the best, a broader level must gain so much modularity, and this share of what level 0 lacks.
LEAST_GAIN, LEAST_SHARE = 0.1, 0.4
GROUPINGS = FOLDS  # for each level


class Scale(NamedTuple):
    """What a level is to be like."""

    n_topics: int
    resolution: float | None = None  # of modularity, if the graph has this level by itself

    def group(self, graph: CommunityGraph, seed: int) -> Array:
        if self.resolution is None:
            return group_by_count(graph, self.n_topics, seed)
        return group_by_modularity(graph, self.resolution, seed)


class Levels(NamedTuple):
    sets: Sets  # distinct, level 0 first: a community that a level leaves alone stands once
    positions: list[Array]  # in `sets`, for each level from fine to broad
    regrouped: list[Array]  # for each broader level, in no order, the `groups` of `Regrouping`


class Regrouping:
    """Each draw divides its own communities into groups, at each of several scales."""

    def __init__(self, net: FixedPointGraph, draws: Array, core: Sets, scales: Iterable[Scale]):
        scales, self._draws = list(scales), draws[np.arange(GROUPINGS, dtype=np.int64) % len(draws)]

        def group(seed: int) -> list[Array]:
            graph = community_graph(net, self._draws[seed])
            return [scale.group(graph, seed) for scale in scales]

        # A row has the group of each of a draw's communities, and ends with that of NONE.
        shape = GROUPINGS, int(draws.max(initial=NONE)) + 2
        self.groups = {scale: np.full(shape, NONE, np.int32) for scale in scales}
        for seed, found in enumerate(parallel.map_lazily(group, range(GROUPINGS if scales else 0))):
            for scale, groups in zip(scales, found, strict=True):
                self.groups[scale][seed, : len(groups)] = groups
        self._likeness = cpu.match(core, self._draws, np.ones(draws.shape[1], np.int64)).label

    def of_communities(self, scale: Scale) -> Array:
        """A community of the consensus goes with the draw's community that is most like it."""
        return np.take_along_axis(self.groups[scale], self._likeness, axis=1)[:, :, None]


def grouped_draws(draws: Array, groups: Array) -> Array:
    """The labels of the nodes in the draws of a broader level. `groups` are a `Regrouping`'s."""
    labels = np.array([own[draws[seed % len(draws)]] for seed, own in enumerate(groups)], np.int32)
    if labels.shape[2] > 1:  # two communities of a node may be in one group
        labels = -np.sort(-labels, axis=2)
        labels[:, :, 1:][labels[:, :, 1:] == labels[:, :, :-1]] = NONE
        labels = -np.sort(-labels, axis=2)
    return labels


def core_draws(draws: Array, island_of: Array) -> Array:
    return compact_labels(np.where(island_of[:, None] < 0, draws, NONE).astype(np.int32))


def find_levels(
    net: FixedPointGraph,
    fine: CoverModel,
    island_of: Array,
    asked: int | None,
    previous: PreviousRun | None,
) -> Levels:
    """`asked` is a number of topics that one level is to have, if the core allows it."""
    n, island = len(net.degree), island_of[fine.cover.members[fine.cover.offsets[:-1]]]
    core, draws = fine.cover.where(island < 0), core_draws(fine.draws, island_of)
    if not (core.n_sets and fine.is_complete):
        return Levels(*_nest_levels(fine.cover, [], n), [])
    graph = community_graph(net, labels_of(core, n, np.bincount(core.members).max())[0])
    n_parts, parts = connected_components(graph.rows.incidence(core.n_sets), directed=False)
    made = [np.arange(core.n_sets, dtype=np.int64)]  # each community's group
    regrouped: list[Array] = []
    if previous:
        made, regrouped = _continue_levels(net, draws, core, previous)
    scales = plan_levels(
        find_natural_levels(graph), [int(g.max()) + 1 for g in made], n_parts, asked
    )
    regrouping = Regrouping(net, draws, core, scales)
    for scale in scales:
        finer = min((level for level in made if level.max() >= scale.n_topics), key=np.max)
        broader = max((g for g in made if g.max() < scale.n_topics), key=np.max, default=parts)
        level = _vote_on_groups(
            graph, core.sizes, regrouping.of_communities(scale), finer, broader, scale
        )
        if all(level.max() != other.max() for other in made):
            made.append(level)
    groups = []
    for level in sorted(made[1:], key=np.max, reverse=True):
        with_islands = core.n_sets + island
        with_islands[island < 0] = level
        groups.append(np.unique(with_islands, return_inverse=True)[1])
    return Levels(*_nest_levels(fine.cover, groups, n), [*regrouped, *regrouping.groups.values()])


def plan_levels(
    natural: dict[int, float], made: list[int], parts: int, asked: int | None
) -> list[Scale]:
    """The levels to add to those that are `made`, in a core with so many unconnected `parts`.

    That which was asked for comes first, then the graph's own levels, then a ladder of fixed counts.
    """
    finest, planned = made[0], []
    if asked is not None and parts <= asked < finest and asked not in made:
        planned.append(Scale(asked, natural.get(asked)))
    for scale in (*map(Scale._make, natural.items()), *(Scale(max(k, parts)) for k in LADDER)):
        counts = *made, *(other.n_topics for other in planned)
        apart = all(max(scale.n_topics, k) >= APART * min(scale.n_topics, k) for k in counts)
        if apart and scale.n_topics < finest:
            planned.append(scale)
    if not planned and len(made) == 1 and finest > max(HANDFUL, parts):
        planned.append(Scale(max(finest // 2, parts)))
    return planned


def _vote_on_groups(
    graph: CommunityGraph, sizes: Array, drawn: Array, finer: Array, broader: Array, scale: Scale
) -> Array:
    """Each community's group by vote. Groups join topics of `finer`, and lie in one of `broader`."""
    units = Sets.of_labels(finer)
    above, weight = broader[units.members[units.offsets[:-1]]], np.bincount(finer, sizes)
    fitted = [
        _majority_group(finer, sizes, draw[:, 0] + 1) * (above.max() + 1) + above for draw in drawn
    ]
    # A draw may have another count once it is made to fit. This one has the nearest there is.
    own = scale.group(graph.united(finer).within(above), 0)
    if own.max() + 1 != scale.n_topics:
        own = group_by_count(graph.united(finer).within(above), scale.n_topics, 0)
    labels = np.array([np.unique(g, return_inverse=True)[1] for g in (own, *fitted)], np.int32)
    pool = Ensemble(cpu.match, labels[:, :, None], weight.astype(np.int64))
    groups = labels[np.where(labels.max(axis=1) == own.max(), pool.agreements(), -1).argmax()]
    for _ in range(VOTES):
        voted = pool.voted(cpu.vote, groups)
        if len(np.unique(voted)) == own.max() + 1:
            groups = voted
    return groups.astype(np.int64)[finer]


def _majority_group(unit: Array, sizes: Array, group: Array) -> Array:
    """For each unit of communities, the group that holds most of its nodes."""
    pairs, which = np.unique(unit * (int(group.max()) + 1) + group, return_inverse=True)
    units, groups = np.divmod(pairs, int(group.max()) + 1)
    return groups[argmax_by_group(int(unit.max()) + 1, units, np.bincount(which, sizes))]


def _continue_levels(
    net: FixedPointGraph, draws: Array, core: Sets, previous: PreviousRun
) -> tuple[list[Array], list[Array]]:
    """Level 0 and each of the previous run's broader levels, as it stands now; and their draws."""
    levels = [[topic for topic in level if not topic.is_island] for level in previous.levels[1:]]
    # With the same count, a new subject would force two old ones together.
    room = ROOM * previous.are_mostly_new(core).any()
    scales = [(Scale(len(t)), Scale(len(t) + math.ceil(len(t) * room))) for t in levels if t]
    regrouping = Regrouping(net, draws, core, sorted({s for pair in scales for s in pair}))
    made = [np.arange(core.n_sets, dtype=np.int64)]
    for topics, (same, roomier) in zip(filter(None, levels), scales, strict=True):
        both = [grouped_draws(draws, regrouping.groups[scale]) for scale in (same, roomier)]
        upheld = previous.are_upheld(topics, np.concatenate(both))
        pool = Ensemble(cpu.match, compact_labels(regrouping.of_communities(roomier)), core.sizes)
        fresh = _majority_group(
            made[-1], core.sizes, pool.draws[pool.agreements().argmax(), :, 0] + 1
        )
        parts = core.united(made[-1], len(net.degree))
        groups = continue_groups(parts, topics, upheld, fresh, previous)
        if groups.max() < made[-1].max():
            made.append(groups[made[-1]])
    return made, [regrouping.groups[same] for same, _ in scales]


def measure_confidence(sets: Sets, fine: CoverModel, levels: Levels, island_of: Array) -> Array:
    """From the mean F1 with which each set comes back in the draws of the level that suits it best.

    A draw gives most nodes one community only, so a node that has several counts for less.
    """
    held = np.bincount(fine.cover.members, minlength=len(island_of))
    weight, in_core = (
        MOST_MEMBERSHIPS // held.clip(1, MOST_MEMBERSHIPS),
        core_draws(fine.draws, island_of),
    )
    draws = chain([fine.draws], (grouped_draws(in_core, groups) for groups in levels.regrouped))
    f1 = np.max(
        [best_matches(cpu.match, sets, own, weight)[1].mean(axis=0) for own in draws], axis=0
    )
    return (f1 if fine.in_doubt else f1**STEADIER).round(3)


def choose_best_level(net: FixedPointGraph, levels: Levels) -> int:
    """That with the highest modularity, if it explains enough of what level 0 leaves; or else 0.

    Merging small communities raises the modularity a little even if they have nothing in common.
    """
    n, total, modularity = len(net.degree), net.degree.sum(), []
    links = csr_array((net.weights / total, net.indices.view(np.int32), net.indptr), (n, n))
    for cover in map(levels.sets.take, levels.positions):
        # A node is divided evenly between its communities (Shen et al. 2009).
        parts = 1 / np.bincount(cover.members)[cover.members]
        holds = csr_array((parts, cover.members, cover.offsets), (cover.n_sets, n))
        inside = multiply_sparse(holds, links).multiply(holds).sum()
        modularity.append(inside - ((holds @ net.degree / total) ** 2).sum())
    is_clear = max(modularity) - modularity[0] > max(LEAST_GAIN, LEAST_SHARE * (1 - modularity[0]))
    return int(np.argmax(modularity)) if is_clear else 0


def _nest_levels(cover: Sets, groups: list[Array], n: int) -> tuple[Sets, list[Array]]:
    group = np.arange(cover.n_sets, dtype=np.int64)
    sets, found = cover, [group]
    for coarser in groups:
        parts, above = sets.take(found[-1]), np.empty(len(found[-1]), np.int64)
        above[group], group = coarser, coarser
        unions = parts.united(above, n)
        largest = argmax_by_group(unions.n_sets, above, parts.sizes)
        new, position = unions.sizes > parts.sizes[largest], found[-1][largest]
        position[new] = sets.n_sets + np.arange(np.count_nonzero(new), dtype=np.int64)
        sets = sets.plus(unions.where(new))
        found.append(position)
    return sets, found
