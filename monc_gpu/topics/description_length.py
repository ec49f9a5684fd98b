"""Description length: how much shorter the description of the links becomes, given a cover.

Without a cover, a link's other end is any node, in proportion to its degree. With one, that holds
only for a share `noise` of the links, and the others stay within one of the node's communities.
The saving is what that gains, less the cost of naming each community's members. It is in nats, and
the strongest link counts as one observation.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, rel_entr

from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array, Sets

from .engine.interface import Engine, Links

NOISE_RANGE = 0.02, 0.95


class Blocks(NamedTuple):
    """What the saving depends on. Each array has one entry a community, and weights are in full links."""

    k_in: Array  # a link that lies in several communities counts for the first
    k_tot: Array
    size: Array
    memberships: Array  # of its members, in all communities


class Verdict(NamedTuple):
    saving: float
    is_proven: bool


def judge_cover(engine: Engine, cover: Sets) -> Verdict:
    net, k_in = engine.net, engine.inner_links(cover).claimed / FULL_LINK
    is_proven = _is_proven(net, cover, _blocks_of(net, cover, k_in))
    return Verdict(description_saving(net, cover, k_in), is_proven)


def description_saving(net: Links, cover: Sets, k_in: Array) -> float:
    """`k_in` is as in `Blocks`."""
    total = net.degree.sum() / FULL_LINK
    return _saving(_blocks_of(net, cover, k_in), total, _free_naming(net, cover))


def _is_proven(net: Links, cover: Sets, blocks: Blocks) -> bool:
    """Whether the cover shortens the description.

    Few random links always form small components with one cycle or none, so those do not count,
    unless they are triangles, or stars with more leaves than chance gives.
    """
    n, links = net.n_nodes, cover.sums(np.diff(net.indptr)[cover.members]) / 2
    is_triangle = (links == 3) & (cover.sizes == 3)
    is_star = cover.sums(_alike_leaves(net)[cover.members]) > np.log(n)
    counts = (blocks.k_in < blocks.k_tot) | (links > cover.sizes) | is_triangle | is_star
    if np.count_nonzero(counts) < 2:
        return False
    total = net.degree.sum() / FULL_LINK - blocks.k_tot[~counts].sum()
    part = Blocks(*(column[counts] for column in blocks))
    # No link joins a node to itself, so chance leaves fewer links inside a small community.
    squares = cover.sums((net.degree[cover.members] / FULL_LINK) ** 2)[counts]
    rarer = np.log1p(-squares.sum() / total**2) - np.log1p(-squares / part.k_tot**2)
    return bool(_saving(part, total, _free_naming(net, cover)) + part.k_in @ rarer / 2 > np.log(n))


def _blocks_of(net: Links, cover: Sets, k_in: Array) -> Blocks:
    k_tot, held = cover.sums(net.degree[cover.members]), np.bincount(cover.members)[cover.members]
    return Blocks(k_in, k_tot / FULL_LINK, cover.sizes, cover.sums(held))


def _saving(blocks: Blocks, total: float, free_naming: float) -> float:
    noise = np.clip(1 - blocks.k_in.sum() / total, *NOISE_RANGE)
    shared_out = blocks.k_tot * blocks.memberships / blocks.size
    per_link = np.log1p((1 - noise) / noise * total / shared_out)
    gain = (blocks.k_in @ per_link + total * np.log(noise)) / 2
    return float(gain - max(naming_cost(blocks.size) - free_naming, 0))


def naming_cost(sizes: Array) -> float:
    """The logarithm of the number of ways to divide things into unnamed groups of these sizes."""
    return float(gammaln(sizes.sum() + 1) - gammaln(sizes + 1).sum() - gammaln(len(sizes) + 1))


def _free_naming(net: Links, cover: Sets) -> float:
    """Two orders tell nothing: that of a node's communities, and that of a node's leaves."""
    return float(gammaln(np.bincount(cover.members) + 1).sum() + _alike_leaves(net).sum())


def _alike_leaves(net: Links) -> Array:
    """For each node, what the order of its leaves would cost, less the naming of that node."""
    n, hubs = len(net.degree), net.indices[net.indptr[:-1][np.diff(net.indptr) == 1]].view(np.int32)
    return np.maximum(gammaln(np.bincount(hubs, minlength=n) + 1) - np.log(n), 0)


def log_choose(n: Any, k: Any) -> Array:
    """The cost of naming k of n nodes."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1)


class ScoredSets(NamedTuple):
    """Sets, each judged by itself."""

    sets: Sets
    k_in: Array  # in full links
    k_tot: Array
    gain: Array  # over a graph in which only degrees matter
    evidence: Array  # the gain over the cost of naming the set

    @staticmethod
    def of(net: Links, sets: Sets, k_in: Array, k_tot: Array) -> ScoredSets:
        """`k_in` and `k_tot` are in the units of `net`."""
        k_in, k_tot = k_in / FULL_LINK, k_tot / FULL_LINK
        expected = k_tot**2 / (net.degree.sum() / FULL_LINK)
        outside = rel_entr(k_tot - k_in, np.maximum(k_tot - expected, 1e-9))
        gain = (rel_entr(k_in, np.maximum(expected, 1e-9)) + outside) / 2
        gain = np.maximum(np.where(k_in > expected, gain, 0.0), 1e-6)
        cost = np.maximum(log_choose(np.count_nonzero(net.degree), sets.sizes), 1)
        return ScoredSets(sets, k_in, k_tot, gain, gain / cost)

    @property
    def density(self) -> Array:
        """The gain for each end of a link."""
        return self.gain / self.k_tot

    def take(self, which: Array) -> ScoredSets:
        return ScoredSets(self.sets.take(which), *(column[which] for column in self[1:]))

    def plus(self, other: ScoredSets) -> ScoredSets:
        columns = (np.concatenate(pair) for pair in zip(self[1:], other[1:], strict=True))
        return ScoredSets(self.sets.plus(other.sets), *columns)
