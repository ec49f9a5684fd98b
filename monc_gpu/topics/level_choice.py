"""Which levels the links support, and which one they support best. docs/topics.md gives the reasons."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array, Sets

from .description_length import description_saving, naming_cost
from .engine.interface import Links
from .levels import Levels, topics_above

FITTING_ROUNDS = 4


class MeasuredLevel(NamedTuple):
    """Weights are in full links, and a node of several topics is divided evenly between them."""

    topics: Sets
    group: Array  # for each community of level 0, its topic here
    inside: Array  # for each topic; a link that lies in several counts for one
    volume: Array
    ends: Array  # for each node, its part in the weight that lies in no topic


def measure_levels(net: Links, levels: Levels, claimed: Array) -> list[MeasuredLevel]:
    """`claimed` is the weight that each of `levels.sets` is the first to hold."""
    measured: list[MeasuredLevel] = []
    inside: Array = np.zeros(len(levels.groups[0]))
    unspent = claimed / FULL_LINK  # a set that stands in several levels has its claim once
    for positions, group in zip(levels.positions, levels.groups, strict=True):
        topics = levels.sets.take(positions)
        inside = np.bincount(topics_above(measured[-1].group, group) if measured else group, inside)
        inside, unspent[positions] = inside + unspent[positions], 0
        shares = (net.degree / FULL_LINK)[topics.members] / np.bincount(topics.members)[
            topics.members
        ]
        volume = topics.sums(shares)
        leaving = np.repeat(np.maximum(1 - inside / volume, 0), topics.sizes)
        outward = np.bincount(topics.members, shares * leaving, net.n_nodes)
        measured.append(MeasuredLevel(topics, group, inside, volume, _fit_ends(topics, outward)))
    return measured


def choose_best_level(net: Links, levels: list[MeasuredLevel], support: list[float]) -> int:
    """Of those that are as good as level 0 by description and by modularity, that which holds best.

    `support` is the mean F1 with which the topics of each level come back in its draws.
    """
    savings = np.array([_saving_by_itself(net, level) for level in levels], float)
    modularities = np.array([_modularity(net, level) for level in levels], float)
    contenders = np.flatnonzero((savings >= savings[0]) & (modularities >= modularities[0]))
    return int(contenders[np.argmax((modularities * support)[contenders])])


def _saving_by_itself(net: Links, level: MeasuredLevel) -> float:
    """Each topic also has a density that must be stated, at the cost that Schwarz's criterion gives."""
    densities = level.topics.n_sets * math.log(net.n_nodes) / 2
    return description_saving(net, level.topics, level.inside) - densities


def _modularity(net: Links, level: MeasuredLevel) -> float:
    """For each topic that a node has, as any cover holds more links if its nodes join more topics."""
    total = level.volume.sum()
    memberships = net.degree[level.topics.members].sum() / FULL_LINK / total
    return float((level.inside.sum() / total - ((level.volume / total) ** 2).sum()) / memberships)


def find_supported_levels(levels: list[MeasuredLevel], best_level: int) -> tuple[int, ...]:
    """Level 0, the best, and those that make the nested description of the links shortest."""
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, (0,))}  # by the chain's last level
    for finer, broader in combinations(range(len(levels)), 2):
        if finer in best and (saving := _nested_saving(levels[finer], levels[broader])) > 0:
            chain = best[finer][0] + saving, (*best[finer][1], broader)
            best[broader] = max(best.get(broader, chain), chain)
    return tuple(sorted({best_level, *max(best.values())[1]}))


def _nested_saving(finer: MeasuredLevel, broader: MeasuredLevel) -> float:
    """What the broader level gains on the links that leave the finer one's topics, less its cost."""
    above, total = topics_above(finer.group, broader.group), finer.ends.sum()
    # By chance, such a link joins any two nodes that share no topic of the finer level.
    own, around = (
        level.topics.sums(finer.ends[level.topics.members]) for level in (finer, broader)
    )
    pairs = total**2 - (own**2).sum()
    if pairs <= 0:
        return 0.0
    expected = total * (around**2 - np.bincount(above, own**2)).clip(0) / pairs
    found = np.where(expected > 0, broader.inside - np.bincount(above, finer.inside), 0).clip(0)
    if found.sum() <= expected.sum() or expected.sum() >= total:
        return 0.0
    between = rel_entr(max(total - found.sum(), 0), total - expected.sum())
    parts = np.bincount(above, own > 0)  # a topic without such links need not be named
    gain = (rel_entr(found, expected).sum() + between) / 2
    return float(
        gain - naming_cost(parts[parts > 0]) - np.count_nonzero(parts > 1) * math.log1p(total) / 2
    )


def _fit_ends(topics: Sets, outward: Array) -> Array:
    """Each node's part in random links, such that its `outward` weight of them leaves its topics.

    A large topic needs more than its share, as many of the links that it draws fall within itself.
    """
    ends, total = outward, outward.sum()
    for _ in range(FITTING_ROUNDS if total else 0):
        own = np.repeat(topics.sums(ends[topics.members]), topics.sizes)
        ends = outward / (1 - np.bincount(topics.members, own, len(ends)) / total).clip(0.01)
        ends *= total / ends.sum()
    return ends
