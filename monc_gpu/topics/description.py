"""The one objective: how much shorter the description of the links becomes, given a cover.

Without a cover, a link's other end is any node, in proportion to its degree. With one, that holds
only for a share `noise` of the links, and the others stay within one of the node's communities.
The saving is what that gains, less the cost of naming each community's members. It is in nats.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, rel_entr

from monc_gpu.support.arrays import Array, Sets

from .observations import Observations, volumes

NOISE_RANGE = 0.02, 0.95


class Blocks(NamedTuple):
    """What the saving depends on. Each array has one entry a community."""

    links: Any  # the graph of the communities, from `block_links`
    volume: Array  # k_tot
    size: Array
    memberships: Array  # of its members, in all communities


def blocks_of(g: Observations, cover: Sets, links: Any) -> Blocks:
    held = np.bincount(cover.members)[cover.members]
    volume = cover.sums(g.degree[cover.members])
    return Blocks(links, volume, cover.sizes, cover.sums(held))


def noise_of(g: Observations, links: Any) -> float:
    return float(np.clip(1 - links.diagonal().sum() / g.total, *NOISE_RANGE))


def saving(g: Observations, blocks: Blocks, free: float = 0.0) -> float:
    """`free` is the part of the naming cost that need not be paid."""
    noise, shared_out = noise_of(g, blocks.links), blocks.volume * blocks.memberships / blocks.size
    per_link = np.log1p((1 - noise) / noise * g.total / shared_out)
    gain = ((blocks.links.diagonal() * per_link).sum() + g.total * np.log(noise)) / 2
    return float(gain - max(naming_cost(blocks.size) - free, 0))


def free_naming(g: Observations, cover: Sets) -> float:
    """Two orders tell nothing: that of a node's communities, and that of a node's leaves."""
    return float(gammaln(np.bincount(cover.members) + 1).sum() + alike_leaves(g).sum())


def alike_leaves(g: Observations) -> Array:
    """For each node, what the order of its leaves would cost, less the naming of that node."""
    n, hubs = len(g.degree), g.indices[g.indptr[:-1][np.diff(g.indptr) == 1]].view(np.int32)
    return np.maximum(gammaln(np.bincount(hubs, minlength=n) + 1) - np.log(n), 0)


def naming_cost(sizes: Array) -> float:
    """The logarithm of the number of ways to divide things into unnamed groups of these sizes."""
    return float(gammaln(sizes.sum() + 1) - gammaln(sizes + 1).sum() - gammaln(len(sizes) + 1))


def log_choose(n: Any, k: Any) -> Array:
    """The cost of naming k of n nodes."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1)


def surplus_gain(seen: Any, expected: Any, ends: Any) -> Array:
    """What it gains to say that `seen` of so many link `ends` stay inside, and not `expected`."""
    outside = np.maximum(ends - seen, 0), np.maximum(ends - expected, 1e-9)
    gain = (rel_entr(seen, np.maximum(expected, 1e-9)) + rel_entr(*outside)) / 2
    return np.where(seen > expected, gain, 0.0)


class Measured(NamedTuple):
    """Sets, each judged by itself."""

    sets: Sets
    k_in: Array
    k_tot: Array
    gain: Array  # over a graph in which only degrees matter
    evidence: Array  # the gain over the cost of naming the set

    def take(self, which: Array) -> Measured:
        return Measured(self.sets.take(which), *(column[which] for column in self[1:]))

    def plus(self, other: Measured) -> Measured:
        columns = (np.concatenate(pair) for pair in zip(self[1:], other[1:], strict=True))
        return Measured(self.sets.plus(other.sets), *columns)


def measured(g: Observations, sets: Sets) -> Measured:
    k_in, k_tot = volumes(g, sets)
    gain = np.maximum(surplus_gain(k_in, k_tot**2 / g.total, k_tot), 1e-6)
    cost = np.maximum(log_choose(np.count_nonzero(g.degree), sets.sizes), 1)
    return Measured(sets, k_in, k_tot, gain, gain / cost)
