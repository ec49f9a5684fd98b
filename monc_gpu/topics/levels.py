"""Broader levels: how many topics each has, and which communities the draws put together.

All of this is about the core. In every broader level, an island is one topic.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.csgraph import connected_components

from monc_gpu import spreading
from monc_gpu.support.arrays import Array, Sets, best_of, strongest_column

from .continuing import continued_groups
from .cover import Trial
from .cuts import Cuts
from .draws import Draw
from .earlier import Earlier
from .grouping import Communities, by_closeness, by_merit, communities_of
from .observations import Observations
from .topic import AT_A_GLANCE
from .voting import ballots_of, support, voted

HANDFUL = 6
LADDER = AT_A_GLANCE, HANDFUL, *(50 * 4**step for step in range(10))
APART = 2  # the least ratio of two levels' numbers of topics
STANDS_OUT = 2.5  # the ratio by which the closeness of merges drops at a level of the graph's own
FIRST_OPINIONS, FEW_OPINIONS = 2, 8  # of each draw, and in all
ROOM = 1 / 7  # for further topics, in a level that is continued
STARTS = 8  # opinions from which a vote begins


class Wanted(NamedTuple):
    n_topics: int
    divide: Callable[[Communities, int, int], Array]  # takes the count and a seed


class Levels(NamedTuple):
    sets: Sets  # distinct: a community that a level leaves alone stands once
    positions: list[Array]  # in `sets`, for each level from fine to broad
    drawn: list[list[Sets]]  # for each level, in no order, what the draws found


def levels_of(
    g: Observations,
    fine: Trial,
    draws: list[Draw],
    island_of: Array,
    asked: int | None,
    earlier: Earlier | None = None,
) -> Levels:
    """`asked` is a number of topics that one level is to have, if the core allows it."""
    n, drawn = len(g.degree), [[draw.cover for draw in draws]]
    whole = Draw(fine.cover, communities_of(g, fine.cover, fine.blocks.links))
    core, draws = _in_core(whole, island_of), [_in_core(draw, island_of) for draw in draws]
    shared = [core.cover.overlaps(draw.cover, n).tocsr() for draw in draws]
    n_parts, parts = connected_components(core.graph.links, directed=False)
    made = [np.arange(core.cover.n_sets, dtype=np.int64)]  # each community's group, in each level
    with spreading.team(draws, shared, n) as team:
        if earlier:
            _continue_levels(team, core.cover, len(draws), earlier, made, drawn)
        planned = plan(
            fine.cuts, [int(level.max(initial=-1)) + 1 for level in made], n_parts, asked
        )
        answers = _opinions(team, {w: _n_opinions(w, len(draws), w is planned[0]) for w in planned})
    for wanted, opinions in answers.items():
        drawn.append([opinion.sets for opinion in opinions[: len(draws)]])
        finer = min((level for level in made if level.max() >= wanted.n_topics), key=np.max)
        broader = max(
            (level for level in made if level.max() < wanted.n_topics), key=np.max, default=parts
        )
        level = _agreed(core, [opinion.groups for opinion in opinions], finer, broader, wanted)
        if level.max() < finer.max():
            made.append(level)
    islands = fine.cover.where(_island_of(fine.cover, island_of) >= 0)
    whole_islands = np.unique(_island_of(islands, island_of), return_inverse=True)[1]
    groups = [
        np.concatenate([level, level.max() + 1 + whole_islands])
        for level in sorted(made[1:], key=np.max, reverse=True)
    ]
    return Levels(*_nested(core.cover.plus(islands), groups, n), drawn)


def _continue_levels(
    team: spreading.Team,
    cover: Sets,
    n_draws: int,
    earlier: Earlier,
    made: list[Array],
    drawn: list[list[Sets]],
) -> None:
    """Adds to `made` and `drawn` each of the earlier run's broader levels, as it stands now."""
    n, has_new_subjects = len(earlier.is_old), earlier.are_mostly_new(cover).any()
    for level in earlier.levels[1:] if cover.n_sets else ():
        if not (topics := [topic for topic in level if not topic.is_island]):
            continue
        # With the same count, a new subject would force two old ones together.
        counts = len(topics), len(topics) + has_new_subjects * math.ceil(len(topics) * ROOM)
        asking = [Wanted(int(count), by_merit) for count in counts]
        same, *roomier = _opinions(
            team, {w: _n_opinions(w, n_draws, False) for w in asking}
        ).values()
        drawn.append([opinion.sets for opinion in same])
        opinions = [*same, *(opinion for more in roomier for opinion in more)]
        upheld = earlier.are_upheld(topics, [opinion.sets for opinion in opinions])
        holds = Sets.of_labels(made[-1]).incidence(cover.n_sets) @ diags_array(cover.sizes * 1.0)
        fresh = _mostly(holds, _most_typical((roomier or [same])[0], n).groups + 1)
        groups = continued_groups(cover.united(made[-1], n), topics, upheld, fresh, earlier)
        if groups.max() < made[-1].max():
            made.append(groups[made[-1]])


def _opinions(team: spreading.Team, counts: dict[Wanted, int]) -> dict[Wanted, list[Opinion]]:
    asking = [(wanted, seed) for wanted, count in counts.items() for seed in range(count)]
    answers = iter(list(team.each(_opinion, asking)))
    return {wanted: list(islice(answers, count)) for wanted, count in counts.items()}


def _most_typical(opinions: list[Opinion], n: int) -> Opinion:
    pool = ballots_of([opinion.sets for opinion in opinions], np.ones(n))
    return opinions[int(np.bincount(pool.draw, support(pool, pool.sets) * pool.size).argmax())]


def plan(cuts: Cuts, made: list[int], parts: int, asked: int | None) -> list[Wanted]:
    """The levels to add to those that are `made`, the finest first, in a core with so many unconnected `parts`.

    That which was asked for comes first, then the graph's own levels, then a ladder of fixed counts.
    """
    closeness, finest = cuts.merges.closeness, made[0]
    drop = {
        len(closeness) + parts - cut: closeness[cut - 1] / closeness[cut] for cut in cuts.counts
    }
    own = [Wanted(count, by_closeness) for count in drop if drop[count] >= STANDS_OUT]
    rungs = *LADDER, *(count for count in drop if count < HANDFUL)
    planned = []
    if asked is not None and parts <= asked < finest and asked not in made:
        planned.append(Wanted(asked, dict(own).get(asked, by_merit)))
    for wanted in (*own, *(Wanted(max(count, parts), by_merit) for count in rungs)):
        counts = *made, *(other.n_topics for other in planned)
        apart = all(max(wanted.n_topics, k) >= APART * min(wanted.n_topics, k) for k in counts)
        if apart and wanted.n_topics < finest:
            planned.append(wanted)
    if not planned and len(made) == 1 and finest > max(HANDFUL, parts):
        planned.append(Wanted(max(finest // 2, parts), by_merit))
    return planned


def _island_of(cover: Sets, island_of: Array) -> Array:
    return island_of[cover.members[cover.offsets[:-1]]]


def _in_core(draw: Draw, island_of: Array) -> Draw:
    kept = np.flatnonzero(_island_of(draw.cover, island_of) < 0)
    return Draw(draw.cover.take(kept), draw.graph.part(kept))


def _n_opinions(wanted: Wanted, n_draws: int, first: bool) -> int:
    """The first level that is made gets most, as all others must fit it. Fine ones take longer."""
    if first:
        return FIRST_OPINIONS * n_draws
    return n_draws if wanted.n_topics <= AT_A_GLANCE else min(n_draws, FEW_OPINIONS)


class Opinion(NamedTuple):
    sets: Sets  # a draw's own level
    groups: Array  # for each community of the consensus, the set that has most of it, or -1


def _opinion(draws: list[Draw], shared: list[Any], n: int, task: tuple[Wanted, int]) -> Opinion:
    wanted, seed = task
    i = seed % len(draws)
    group = wanted.divide(draws[i].graph, wanted.n_topics, seed)
    return Opinion(draws[i].cover.united(group, n), _mostly(shared[i], group))


def _mostly(matrix: Any, group: Array) -> Array:
    """For each row, the group of columns in which most of it lies."""
    return strongest_column(matrix @ Sets.of_labels(group).incidence(len(group)).T)


def _agreed(
    core: Draw, opinions: list[Array], finer: Array, broader: Array, wanted: Wanted
) -> Array:
    """Each community's group by vote. Groups join topics of `finer`, and lie in one of `broader`."""
    sizes = core.cover.sizes.astype(np.float64)
    holds = Sets.of_labels(finer).incidence(len(finer)) @ diags_array(sizes)
    above = np.empty(holds.shape[0], np.int64)
    above[finer] = broader
    # An opinion may have another count once it is made to fit. This one has the nearest there is.
    own = wanted.divide(core.graph.united(finer).within(above), wanted.n_topics, 0)
    fitted = (_mostly(holds, opinion + 1) * len(above) + above for opinion in opinions)
    covers = [Sets.of_labels(group) for group in (own, *fitted)]
    pool = ballots_of(covers, np.bincount(finer, sizes))

    def merit(cover: Sets) -> float:
        return float(support(pool, cover) @ cover.sums(pool.weight[cover.members]))

    merits = np.bincount(pool.draw, support(pool, pool.sets) * pool.size)
    starts = [
        covers[i]
        for i in np.argsort(-merits, kind="stable")
        if covers[i].n_sets == covers[0].n_sets
    ]
    chosen = max((voted(pool, start, keep_all=True) for start in starts[:STARTS]), key=merit)
    return chosen.transposed(len(above)).members.astype(np.int64)[finer]


def _nested(cover: Sets, groups: list[Array], n: int) -> tuple[Sets, list[Array]]:
    group = np.arange(cover.n_sets, dtype=np.int64)
    sets, found = cover, [group]
    for coarser in groups:
        parts, above = sets.take(found[-1]), np.empty(len(found[-1]), np.int64)
        above[group], group = coarser, coarser
        unions = parts.united(above, n)
        largest = best_of(unions.n_sets, above, parts.sizes)
        new, position = unions.sizes > parts.sizes[largest], found[-1][largest]
        position[new] = sets.n_sets + np.arange(np.count_nonzero(new), dtype=np.int64)
        sets = sets.plus(unions.where(new))
        found.append(position)
    return sets, found
