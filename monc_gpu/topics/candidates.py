"""The candidates for communities: the sets at which growth pauses, without their near copies."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, run_starts
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of
from monc_gpu.support.executors import parallel
from monc_gpu.support.hashing import splitmix64

from . import plateaus
from .description_length import ScoredSets
from .engine.interface import Links

MIN_HASHES = (
    3  # two sets with a Jaccard index J count as copies with a probability of J to this power
)
JITTER = 0.25  # the most by which a draw changes the logarithm of a candidate's priority


class Candidates(NamedTuple):
    scored: ScoredSets
    keys: Array  # uint64: a hash that a small change of the set mostly leaves alone

    def jitter(self, draw: int) -> Array:
        """A random factor near 1 for each, which depends only on its key and the draw."""
        return np.exp(JITTER * ((splitmix64(self.keys, draw) >> np.uint64(11)) / 2**52 - 1))


def find_candidates(net: FixedPointGraph, node_keys: Array, forest: Forest) -> Candidates:
    """Of the sets that have the same MinHash and the same doubling of size, the widest plateau stays."""
    states, widths = plateaus.find_plateaus(net, forest)
    chains, sizes = forest.chain_of(states), forest.size_of(states)
    hashes = np.column_stack([splitmix64(node_keys, seed) for seed in range(MIN_HASHES)])
    lowest, k_tot = np.empty((len(states), MIN_HASHES), np.uint64), np.empty(len(states), np.int64)
    parallel.map_ranges(
        lambda lo, hi: _hash_states(
            net, forest, hashes, states[lo:hi], chains[lo:hi], lowest[lo:hi], k_tot[lo:hi]
        ),
        len(states),
    )
    doubling = np.frexp(sizes)[1].astype(np.uint64)
    signature = splitmix64(np.bitwise_xor.reduce(lowest, axis=1) + doubling, 0)
    order = np.lexsort((-widths, signature))
    kept = np.sort(order[run_starts(signature[order])])
    sets = forest.member_sets(states[kept])
    scored = ScoredSets.of(Links.of(net), sets, forest.k_in[states[kept]], k_tot[kept])
    return Candidates(scored, (lowest[:, 0] + doubling)[kept])


@kernel
def _hash_states(
    net: FixedPointGraph,
    forest: Forest,
    hashes: Array,
    states: Array,
    chains: Array,
    lowest: Array,
    k_tot: Array,
) -> None:
    """For each state, the lowest of each column of `hashes` among its members, and their degrees."""
    for i in range(len(states)):
        seed = members_of(forest.seeds, chains[i])
        added = forest.node[forest.offsets[chains[i]] : states[i]]
        k_tot[i] = 0
        for j in range(MIN_HASHES):
            lowest[i, j] = hashes[seed[0], j]
        for place in range(len(seed) + len(added)):
            node = seed[place] if place < len(seed) else added[place - len(seed)]
            k_tot[i] += net.degree[node]
            for j in range(MIN_HASHES):
                lowest[i, j] = min(lowest[i, j], hashes[node, j])
