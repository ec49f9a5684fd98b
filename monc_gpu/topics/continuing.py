"""Goes on from a previous run. The search is the same, but what it finds only replaces what has fallen."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_array

from monc_gpu.support.arrays import Array, Sets, argmax_by_row

from .consensus import Ensemble
from .cover import CoverModel
from .engine import cpu
from .engine.interface import ALL_LINKS, Engine
from .engine.labels import compact_labels, labels_of, sets_of
from .local_moving import (
    MOST_MEMBERSHIPS,
    complete_cover,
    count_inner_links,
    explains_new_links,
    move_nodes,
    move_with_overlap,
)
from .previous_run import PreviousRun, PreviousTopic, members_of
from .regrouping import MOST_READ, Regrouping, majority_group

ROOM = 1 / 7  # for further topics, in a level that is continued
INSIDE = 0.5  # the share of a fresh community from which it lies in a previous topic
STILL_ONE = 0.8  # the F1 with a fresh community from which a previous topic has not divided


def continue_cover(engine: Engine, fresh: CoverModel, previous: PreviousRun) -> Sets:
    """The communities that are upheld, and the fresh ones that explain what they do not.

    Old nodes stay where they were, unless a community of theirs has fallen or their links have left it.
    """
    net, before = engine.net, members_of(previous.levels[0])
    upheld = previous.are_upheld(previous.levels[0], fresh.draws)
    is_edited = np.array([topic.is_edited for topic in previous.levels[0]], bool)
    upheld &= is_edited | ~_have_divided(before, fresh.cover, previous)
    linked = before.only(net.degree[before.members] > 0)
    kept, free = linked.where(upheld & (linked.sizes > 0)), ~previous.is_old
    free[before.where(~upheld).members] = True
    free |= previous.is_touched & (count_inner_links(net, kept).sum(axis=0) == 0)
    free[before.where(is_edited).members] = False

    def as_labels(sets: Sets) -> Array:
        return labels_of(sets, len(free), MOST_MEMBERSHIPS)

    offered = fresh.cover.take(np.argsort(-fresh.cover.sizes, kind="stable"))
    # New nodes would make any fresh community look new, so the kept ones take theirs in first.
    extended = sets_of(move_nodes(engine, as_labels(kept), [ALL_LINKS], ~previous.is_old)[0])
    is_novel = explains_new_links(engine, extended.plus(offered), extended.n_sets)[
        extended.n_sets :
    ]
    is_open = 4 * offered.sums(free[offered.members]) >= offered.sizes
    added = offered.where((is_novel & is_open) | _are_new_subjects(offered, kept, previous))
    added = added.only(free[added.members])
    labels = move_with_overlap(engine, as_labels(kept.plus(added)), free=free)
    return complete_cover(net, sets_of(labels[0]))


def _have_divided(topics: Sets, fresh: Sets, previous: PreviousRun) -> Array:
    """Which topics have grown to hold several fresh communities, and are like none of them."""
    old, n = previous.old_part(fresh), len(previous.is_old)
    shared = topics.overlaps(old, n)
    whole, part = topics.sizes[shared.row], old.sizes[shared.col]
    n_inside = np.bincount(shared.row, shared.data >= INSIDE * part, topics.n_sets)
    has_equal = (
        np.bincount(shared.row, 2 * shared.data >= STILL_ONE * (whole + part), topics.n_sets) > 0
    )
    return np.asarray(
        (n_inside > 1) & ~has_equal & (topics.sums(previous.is_touched[topics.members]) > 0)
    )


def _are_new_subjects(fresh: Sets, kept: Sets, previous: PreviousRun) -> Array:
    """Mostly of new nodes, and not a previous community that has merely grown."""
    old = previous.old_part(fresh)
    row, _, jaccard = old.jaccard(kept, len(previous.is_old))
    new = previous.are_mostly_new(fresh)
    new[row[jaccard >= 0.5]] = False
    return new | previous.have_outgrown(fresh)


def continue_levels(
    engine: Engine, draws: Array, island_of: Array, core: Sets, previous: PreviousRun
) -> list[Array]:
    """Each community's group in level 0, and in each broader level of the previous run as it stands now."""
    levels = [[topic for topic in level if not topic.is_island] for level in previous.levels[1:]]
    levels = [topics for topics in levels if topics]
    # With the same count, a new subject would force two old ones together.
    room = ROOM * previous.are_mostly_new(core).any()
    counts = [(len(topics), len(topics) + math.ceil(len(topics) * room)) for topics in levels]
    exact = (count for pair in counts for count in pair if count <= MOST_READ)
    regrouping = Regrouping(engine, draws, island_of, core, exact)
    made = [np.arange(core.n_sets, dtype=np.int64)]
    for topics, pair in zip(levels, counts, strict=True):
        upheld = previous.are_upheld(topics, np.concatenate([*map(regrouping.of_nodes, pair)]))
        pool = Ensemble(cpu.match, compact_labels(regrouping.of_communities(pair[1])), core.sizes)
        fresh = majority_group(made[-1], core.sizes, pool.draws[pool.agreements().argmax()])
        parts = core.united(made[-1], engine.net.n_nodes)
        groups = _continue_groups(parts, topics, upheld, fresh, previous)
        if groups.max() < made[-1].max():
            made.append(groups[made[-1]])
    return made


def _continue_groups(
    parts: Sets, topics: list[PreviousTopic], upheld: Array, fresh: Array, previous: PreviousRun
) -> Array:
    """The group of each of `parts`, which are the topics of the next finer level.

    A part stays in its previous topic if that is upheld. The others go by their `fresh` group: into
    the topic that holds most of it, or into a new one if they are the most of it themselves.
    """
    old_parts, n = previous.old_part(parts), len(previous.is_old)
    group = argmax_by_row(old_parts.overlaps(members_of(topics), n))
    loose = ~np.append(upheld, False)[group] | (10 * old_parts.sizes < parts.sizes)
    group[loose] = len(topics) + fresh[loose]
    leading = argmax_by_row(coo_array((parts.sizes, (fresh, group))).tocsr())
    group[loose] = leading[fresh[loose]]
    return np.unique(group, return_inverse=True)[1]
