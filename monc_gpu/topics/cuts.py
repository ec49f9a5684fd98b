"""The cuts of the tree of merges that shorten the description of the links between communities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .description import Blocks, naming_cost, surplus_gain
from .grouping import Communities
from .merging import Merges, merged, merges_of

TRIED = 9  # cuts in each round of the search


class Cuts(NamedTuple):
    merges: Merges
    counts: list[int]  # the number of merges at each cut
    saving: float


def cuts_of(graph: Communities, blocks: Blocks) -> Cuts:
    merges, counts, saving = merges_of(*graph), [0], 0.0
    while cut := _next_cut(merges, counts[-1], blocks):
        counts.append(cut[0])
        saving += cut[1]
    return Cuts(merges, counts[1:], saving)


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
