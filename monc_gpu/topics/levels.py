"""Broader levels: groups of communities that shorten the description of the links between them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from monc_gpu.support.arrays import Array, Sets, best_of

from .description import Blocks, naming_cost, surplus_gain
from .merging import Merges, merged, merges_of
from .observations import Observations

WIDE_GAP = 4.5  # the ratio of two levels' numbers of groups, from which others are put between them
STEP = 2.5  # about the ratio between those
TRIED = 9  # cuts in each round of the search


class Levels(NamedTuple):
    merges: Merges
    cuts: list[int]  # the number of merges at each level above the cover
    saving: float


class Nested(NamedTuple):
    sets: Sets  # distinct: a community that a level leaves alone stands once
    levels: list[Array]  # from fine to broad, each as positions in `sets`


def levels_of(g: Observations, cover: Sets, blocks: Blocks) -> Levels:
    merges = merges_of(_with_shared_nodes(g, cover, blocks), blocks.volume)
    cuts, saving = [0], 0.0
    while cut := _next_cut(merges, cuts[-1], blocks):
        cuts.append(cut[0])
        saving += cut[1]
    return Levels(merges, cuts[1:], saving)


def nested(cover: Sets, levels: Levels, n: int) -> Nested:
    """The sets of all levels. A wide gap between two levels is bridged by evenly spaced cuts."""
    end, cuts = len(levels.merges.first) + 1, []
    for finer, broader in pairwise([0, *levels.cuts]):
        gap = (end - finer) / (end - broader)
        steps = round(math.log(gap, STEP)) if gap >= WIDE_GAP else 1
        groups = np.geomspace(end - finer, end - broader, steps + 1)[1:].round().astype(np.int64)
        cuts += (end - groups).tolist()
    group = np.arange(cover.n_sets, dtype=np.int64)
    sets, found = cover, [group]
    for cut in cuts:
        parts, above = sets.take(found[-1]), np.empty(len(found[-1]), np.int64)
        coarser = levels.merges.groups(cut)
        above[group], group = coarser, coarser
        unions = parts.united(above, n)
        largest = best_of(unions.n_sets, above, parts.sizes)
        new, position = unions.sizes > parts.sizes[largest], found[-1][largest]
        position[new] = sets.n_sets + np.arange(np.count_nonzero(new), dtype=np.int64)
        sets = sets.plus(unions.where(new))
        found.append(position)
    return Nested(sets, found)


def _with_shared_nodes(g: Observations, cover: Sets, blocks: Blocks) -> Any:
    """The graph of the communities, in which a node's links also tie its own communities together."""
    held = np.maximum(np.bincount(cover.members, minlength=len(g.degree)), 1)
    members = cover.incidence(len(g.degree))
    return blocks.links + members @ diags_array(g.degree / held**2) @ members.T


def _next_cut(merges: Merges, done: int, blocks: Blocks) -> tuple[int, float] | None:
    """The number of merges at the next level, and what it saves on the links that are left.

    A level has at most half as many groups as the one below. The search narrows in on the best.
    """
    group = merges.groups(done)
    links = merged(blocks.links, group).tocsr().tocoo()
    between = links.row != links.col
    a, b, weights = links.row[between], links.col[between], links.data[between]
    outer = np.bincount(a, weights, links.shape[0])
    if np.count_nonzero(outer) < 2:
        return None
    ends, own_pairs = outer.sum(), (outer**2).sum()
    a, b, weights = a[a < b].astype(np.int64), b[a < b].astype(np.int64), 2 * weights[a < b]

    def saved(count: int) -> float:
        above = np.empty(len(outer), np.int64)
        above[group] = merges.groups(count)
        chance = ((np.bincount(above, outer) ** 2).sum() - own_pairs) / (ends**2 - own_pairs)
        gain = surplus_gain(weights.compress(above[a] == above[b]).sum(), chance * ends, ends)
        sizes = np.bincount(above[outer > 0])
        return float(gain - naming_cost(sizes[sizes > 0]) - np.log1p(ends))

    # Groups are counted as if the graph were connected, so that small components play no part.
    end = len(merges.first) + 1
    savings: dict[int, float] = {}
    fewest, most = 2, (end - done) // 2
    while fewest <= most and not savings.keys() >= set(range(fewest, most + 1)):
        tried = np.unique(np.geomspace(fewest, most, TRIED).round().astype(np.int64)).tolist()
        savings |= {groups: saved(end - groups) for groups in tried if groups not in savings}
        at = max(range(len(tried)), key=lambda i: savings[tried[i]])
        fewest, most = tried[max(at - 1, 0)], tried[min(at + 1, len(tried) - 1)]
        if most - fewest <= 0.05 * most:
            break
    groups = max(savings, key=savings.__getitem__, default=0)
    return (end - groups, savings[groups]) if groups and savings[groups] > 0 else None
