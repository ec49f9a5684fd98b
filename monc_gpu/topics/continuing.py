"""Goes on from an earlier run. The search is the same, but what it finds only replaces what has fallen."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array

from monc_gpu.support.arrays import Array, Sets, strongest_column

from . import greedy
from .cover import Trial, completed, trial_of
from .description import noise_of
from .earlier import Earlier, EarlierTopic, sets_of
from .observations import Observations, inner_links
from .settle import MOST, settle


def continued_cover(g: Observations, fresh: Trial, drawn: list[Sets], earlier: Earlier) -> Trial:
    """The communities that are upheld, and the fresh ones that explain what they do not.

    Old nodes stay where they were, unless a community of theirs has fallen or their links have left it.
    """
    before = sets_of(earlier.levels[0])
    upheld = earlier.are_upheld(earlier.levels[0], drawn)
    linked = before.only(g.degree[before.members] > 0)
    kept, free = linked.where(upheld & (linked.sizes > 0)), ~earlier.is_old
    free[before.where(~upheld).members] = True
    free |= earlier.is_touched & (np.bincount(kept.members, inner_links(g, kept), len(free)) == 0)

    offered = fresh.cover.take(np.argsort(-fresh.cover.sizes, kind="stable"))
    # New nodes would make any fresh community look new, so the kept ones take theirs in first.
    noise = noise_of(g, fresh.blocks.links)
    extended = settle(g, kept, noise, 1, sweeps=2, free=~earlier.is_old)[0]
    is_novel = greedy.novel(g, extended.plus(offered), extended.n_sets)[extended.n_sets :]
    is_open = 4 * offered.sums(free[offered.members]) >= offered.sizes
    added = offered.where((is_novel & is_open) | _are_new_subjects(offered, kept, earlier))
    added = added.only(free[added.members])
    return trial_of(g, completed(g, settle(g, kept.plus(added), noise, MOST, 2, free=free)[0]))


def _are_new_subjects(fresh: Sets, kept: Sets, earlier: Earlier) -> Array:
    """Mostly of new nodes, and not an earlier community that has merely grown."""
    old = earlier.old_part(fresh)
    row, _, jaccard = old.jaccard(kept, len(earlier.is_old))
    new = earlier.are_mostly_new(fresh)
    new[row[jaccard >= 0.5]] = False
    return new | earlier.have_outgrown(fresh)


def continued_groups(
    parts: Sets, topics: list[EarlierTopic], upheld: Array, fresh: Array, earlier: Earlier
) -> Array:
    """The group of each of `parts`, which are the topics of the next finer level.

    A part stays in its earlier topic if that is upheld. The others go by their `fresh` group: into
    the topic that holds most of it, or into a new one if they are the most of it themselves.
    """
    old_parts, n = earlier.old_part(parts), len(earlier.is_old)
    group = strongest_column(old_parts.overlaps(sets_of(topics), n))
    loose = ~np.append(upheld, False)[group] | (10 * old_parts.sizes < parts.sizes)
    group[loose] = len(topics) + fresh[loose]
    leading = strongest_column(coo_array((parts.sizes, (fresh, group))).tocsr())
    group[loose] = leading[fresh[loose]]
    return np.unique(group, return_inverse=True)[1]
