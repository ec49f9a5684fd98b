"""Broader levels: how many topics each has, and which communities it puts together.

All of this is about the core. In every broader level, an island is one topic. A level is held as
the number of each community's group.
"""

from __future__ import annotations

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, argmax_by_group

from .cascade import Step, run_cascade
from .continuing import continue_levels
from .cover import CoverModel
from .engine.interface import Engine
from .engine.labels import count_labels, labels_of, relabel, sets_of
from .grouping import group_by_count
from .previous_run import PreviousRun
from .regrouping import (
    MOST_READ,
    Regrouping,
    components_of,
    nearest_count,
    vote_on_groups,
    without_links_between,
)
from .results import AT_A_GLANCE

LADDER = AT_A_GLANCE, 6, 50, 200  # topics, in the levels that are made for reading
APART, FAR_APART = 2, 10  # the least and the greatest ratio of two levels' numbers of topics
NEAR = 1.5  # the ratio by which a step of the cascade may miss the number that it stands in for


class Levels(NamedTuple):
    sets: Sets  # distinct, level 0 first: a community that a level leaves alone stands once
    positions: list[Array]  # in `sets`, for each level from fine to broad
    groups: list[Array]  # likewise: for each community of level 0, the place of its topic there
    n_in_core: list[int]  # likewise: its topics without the islands
    regrouping: Regrouping | None  # None if there is level 0 alone


def find_levels(
    engine: Engine,
    fine: CoverModel,
    island_of: Array,
    asked: int | None,
    previous: PreviousRun | None,
) -> Levels:
    """`asked` is a number of topics that one level is to have, if the core allows it.

    Each level must fit those made before it. So that one comes first, and then the overview.
    """
    n, island = engine.net.n_nodes, island_of[fine.cover.members[fine.cover.offsets[:-1]]]
    core = fine.cover.where(island < 0)
    made, regrouping = [np.arange(core.n_sets, dtype=np.int64)], None
    if core.n_sets and fine.is_complete:
        first = Step.first(engine, engine.aggregate(labels_of(core, n))[0], 0)
        parts = components_of(first.engine.net)
        if previous:
            made = continue_levels(engine, fine.draws, island_of, core, previous)
        made_counts = list(map(count_labels, made))
        counts = plan_levels(find_natural_counts(first), made_counts, count_labels(parts), asked)
        if (
            previous and previous.fixed_overview
        ):  # a level of 14 topics beside it would undo the user's mergers
            counts = [count for count in counts if count != AT_A_GLANCE or count == asked]
        read = [count for count in counts + made_counts[1:] if count <= MOST_READ or count == asked]
        if counts or len(made) > 1:
            regrouping = Regrouping(engine, fine.draws, island_of, core, read)
            for count in sorted(counts, key=lambda k: (k != asked, abs(math.log(k / AT_A_GLANCE)))):
                drawn = regrouping.of_communities(count) if count in read else None
                made = _add_level(made, count, first, core.sizes, parts, drawn)
            for count in plan_fillers(list(map(count_labels, made))):
                made = _add_level(made, count, first, core.sizes, parts, None)
    groups = [np.arange(fine.cover.n_sets, dtype=np.int64)]
    for level in made[1:]:
        with_islands = core.n_sets + island
        with_islands[island < 0] = level
        groups.append(np.unique(with_islands, return_inverse=True)[1])
    sets, positions = _nest_levels(fine.cover, groups, n)
    return Levels(sets, positions, groups, list(map(count_labels, made)), regrouping)


def find_natural_counts(first: Step) -> list[int]:
    """The numbers of groups that last while the resolution halves. That which lasts longest is first."""
    lasting = Counter(step.n_groups for step in run_cascade(first, 1, fall=2**0.5)).most_common()
    return [count for count, steps in lasting if steps > 2]


def plan_levels(natural: list[int], made: list[int], parts: int, asked: int | None) -> list[int]:
    """The levels to add to those that are `made`, in a core with so many unconnected `parts`.

    That which was asked for comes first, then the graph's own levels, then a ladder of fixed counts.
    """
    finest, planned = made[0], []
    if asked is not None and parts <= asked < finest and asked not in made:
        planned.append(asked)
    for count in (*natural, *(max(k, parts) for k in LADDER)):
        apart = all(max(count, k) >= APART * min(count, k) for k in (*made, *planned))
        if apart and count < finest:
            planned.append(count)
    if not planned and len(made) == 1 and finest > max(min(LADDER), parts):
        planned.append(max(finest // 2, parts))
    return planned


def plan_fillers(made: list[int]) -> list[int]:
    """Evenly spaced levels between those that lie too far apart. All are listed from fine to broad."""
    planned: list[int] = []
    for finer, broader in pairwise(made):
        if finer > FAR_APART * broader:
            gaps = math.ceil(math.log(finer / broader, FAR_APART / NEAR**2))
            planned += [round(finer * (broader / finer) ** (i / gaps)) for i in range(1, gaps)]
    return planned


def _add_level(
    made: list[Array], count: int, first: Step, sizes: Array, parts: Array, drawn: Array | None
) -> list[Array]:
    """The new level nests with those that are `made`. With the `drawn` groups it is made by a vote."""
    place = sum(count_labels(level) >= count for level in made)
    finer, broader = made[place - 1], made[place] if place < len(made) else parts
    above = topics_above(finer, broader)
    graph = without_links_between(first.united(finer).engine.net, above)
    steps = run_cascade(Step.first(first.engine, graph, 0), count)
    by_count = {step.n_groups: step.group for step in steps}
    nearest = nearest_count(by_count, count)
    if drawn is not None:
        own = group_by_count(steps, count)
        group = vote_on_groups(steps[0], own, drawn, finer, above, sizes)
    elif count / NEAR <= nearest <= count * NEAR:
        group = by_count[nearest]
    else:
        group = group_by_count(steps, count)
    if any(count_labels(level) == count_labels(group) for level in made):
        return made
    return [*made[:place], group.astype(np.int64)[finer], *made[place:]]


def topics_above(finer: Array, broader: Array) -> Array:
    """For each topic of the finer level, the one of the broader level that holds it."""
    above = np.empty(count_labels(finer), np.int64)
    above[finer] = broader
    return above


def _nest_levels(cover: Sets, groups: list[Array], n: int) -> tuple[Sets, list[Array]]:
    sets, positions, labels = cover, [groups[0]], labels_of(cover, n)
    for finer, broader in pairwise(groups):
        unions, sizes = sets_of(relabel(labels, [broader])[0]), sets.sizes[positions[-1]]
        above = topics_above(finer, broader)
        largest = argmax_by_group(unions.n_sets, above, sizes)
        is_new, position = unions.sizes > sizes[largest], positions[-1][largest]
        position[is_new] = sets.n_sets + np.arange(np.count_nonzero(is_new), dtype=np.int64)
        sets = sets.plus(unions.where(is_new))
        positions.append(position)
    return sets, positions
