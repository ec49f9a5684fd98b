"""The candidates for communities: the sets at which growth pauses, without their near copies.

Along a path, alpha_incl is the slope of log k_in against log k_tot. A set is fitter than both the
set a fifth smaller and the set a quarter larger for every alpha between the slopes of those two
stretches. The width of that range is its plateau. Unlike a module's interval, it survives a few
stragglers joining.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, concatenate, run_starts
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of
from monc_gpu.support.hashing import splitmix64

from .description_length import ScoredSets
from .engine.interface import Links

WINDOW = 1.25
MIN_SIZE = 3
MIN_WIDTH = 0.05

MIN_HASHES = (
    3  # two sets with a Jaccard index J count as copies with a probability of J to this power
)
JITTER = 0.25  # the most by which a draw changes the logarithm of a candidate's priority


class Plateaus(NamedTuple):
    state: Array
    width: Array


class Path(NamedTuple):
    """Indexed by size."""

    state: Array
    k_in: Array
    k_tot: Array
    width: Array


@helper
def _load_path(
    net: FixedPointGraph, f: Forest, parent: Array, seed: int, p: Path
) -> tuple[int, int]:
    first = size = f.seeds.offsets[seed + 1] - f.seeds.offsets[seed]
    k_tot = 0
    for node in members_of(f.seeds, seed):
        k_tot += net.degree[node]
    chain, start = seed, f.offsets[seed]
    while chain >= 0:
        for state in range(start, f.offsets[chain + 1]):
            p.state[size], p.k_in[size], p.k_tot[size] = state, f.k_in[state], k_tot
            k_tot += net.degree[f.node[state]]
            size += 1
        chain, start = parent[chain], f.join[chain]
    return first, size - 1


@helper
def _slope(p: Path, lo: int, hi: int) -> float:
    """Without the fitness's +1, which would make small weights matter, and without logarithms."""
    gain, cost = p.k_in[hi] - p.k_in[lo], p.k_tot[hi] - p.k_tot[lo]
    return gain * (p.k_tot[hi] + p.k_tot[lo]) / (cost * (p.k_in[hi] + p.k_in[lo]))


@helper
def _window(size: int, first: int, last: int) -> tuple[int, int]:
    return max(first, min(size - 1, int(size / WINDOW))), min(
        last, max(size + 1, int(size * WINDOW))
    )


@kernel
def _find_in_chains(
    net: FixedPointGraph,
    f: Forest,
    parent: Array,
    lo: int,
    hi: int,
    p: Path,
    out: Plateaus,
) -> int:
    count = 0
    for seed in range(lo, hi):
        first, last = _load_path(net, f, parent, seed, p)
        whole = f.alpha[p.state[last]] == 0
        for size in range(first, last + 1):
            below, above = _window(size, first, last)
            p.width[size] = 0
            if size >= MIN_SIZE and p.k_in[size] > 0 and (whole or above >= 1.1 * size):
                before = _slope(p, below, size) if below < size else 2.0  # as in a clique
                after = _slope(p, size, above) if above > size else 0.0
                p.width[size] = min(before, 2.0) - after
        size, before_path = first, count
        while size <= last:
            below, above = _window(size, first, last)
            lower, higher = size - 1, size + 1
            while higher <= above and p.width[higher] <= p.width[size]:
                higher += 1
            while higher > above and lower >= below and p.width[lower] <= p.width[size]:
                lower -= 1
            if higher > above and lower < below and p.width[size] >= MIN_WIDTH:
                out.state[count], out.width[count] = p.state[size], p.width[size]
                count += 1
            size = higher
        if count == before_path and p.k_in[last] > 0:  # the bound came before any pause
            out.state[count], out.width[count] = p.state[last], 0.0
            count += 1
    return count


def find_plateaus(net: FixedPointGraph, forest: Forest) -> Plateaus:
    """The distinct sets whose plateau is the widest within its window on some path."""
    parent, n = forest.chain_of(forest.join), len(net.degree)
    most = int(math.log(n + 1, WINDOW)) + 8  # peaks are a window apart

    def new_worker(stop: Array) -> parallel.Worker[list[Array]]:
        path = Path(np.empty(n + 1, np.int64), *np.empty((3, n + 1)))

        def work(lo: int, hi: int) -> list[Array]:
            out = Plateaus(np.empty(most * (hi - lo), np.int64), np.empty(most * (hi - lo)))
            count = _find_in_chains(net, forest, parent, lo, hi, path, out)
            return [column[:count].copy() for column in out]

        return work

    parts = parallel.map_ranges_with_state(new_worker, len(parent), "plateaus")
    state = concatenate((part[0] for part in parts), np.int64)
    width = concatenate((part[1] for part in parts), np.float64)
    order = np.argsort(state)
    firsts = run_starts(state[order])
    return Plateaus(state[order[firsts]], np.maximum.reduceat(width[order], firsts))


class Candidates(NamedTuple):
    scored: ScoredSets
    keys: Array  # uint64: a hash that a small change of the set mostly leaves alone

    def jitter(self, draw: int) -> Array:
        """A random factor near 1 for each, which depends only on its key and the draw."""
        return np.exp(JITTER * ((splitmix64(self.keys, draw) >> np.uint64(11)) / 2**52 - 1))


def find_candidates(net: FixedPointGraph, node_keys: Array, forest: Forest) -> Candidates:
    """Of the sets that have the same MinHash and the same doubling of size, the widest plateau stays."""
    states, widths = find_plateaus(net, forest)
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
