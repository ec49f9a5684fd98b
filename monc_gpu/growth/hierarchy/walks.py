"""Kernels that follow each seed's path through the forest."""

from __future__ import annotations

import math

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.networks.fixed_point import TIE
from monc_gpu.support.arrays import Array, Sets, expand_ranges, offsets_of
from monc_gpu.support.compiling.jit import kernel


@kernel
def _mark_modules(
    f: Forest, parent: Array, nodes: Array, held: Array, alpha_max: Array, n_seeds: Array
) -> None:
    for seed in range(len(parent)):
        chain, start, level = seed, f.offsets[seed], math.inf
        while chain >= 0:
            for state in range(start, f.offsets[chain + 1]):
                if f.alpha[state] < level * (1 - TIE):
                    held[state] = True
                    if len(n_seeds):
                        alpha_max[state] = max(alpha_max[state], level)
                        n_seeds[state] += nodes[seed]
                level = min(level, f.alpha[state])
            chain, start = parent[chain], f.join[chain]


def find_modules(forest: Forest, nodes_of_seed: Array) -> tuple[Array, Array, Array]:
    """The states that are modules, with their alpha_max and n_seeds."""
    held, alpha_max, n_seeds = (np.zeros(len(forest.node), t) for t in (bool, np.float64, np.int32))
    _mark_modules(forest, forest.chain_of(forest.join), nodes_of_seed, held, alpha_max, n_seeds)
    states = np.flatnonzero(held)
    return states, alpha_max[states], n_seeds[states]


def count_modules(forest: Forest, nodes_of_seed: Array) -> int:
    """Those of two or more nodes, in far less memory than listing them takes."""
    held, nothing = np.zeros(len(forest.node), bool), (np.zeros(0), np.zeros(0, np.int32))
    _mark_modules(forest, forest.chain_of(forest.join), nodes_of_seed, held, *nothing)
    held[forest.offsets[:-1][(forest.seeds.sizes == 1) & (np.diff(forest.offsets) > 0)]] = False
    return int(np.count_nonzero(held))


@kernel
def _find_held_states(f: Forest, parent: Array, alpha: float, states: Array, levels: Array) -> None:
    for seed in range(len(parent)):
        chain, state, level = seed, f.offsets[seed], math.inf
        while chain >= 0:
            if state == f.offsets[chain + 1]:
                chain, state = parent[chain], f.join[chain]
            elif f.alpha[state] * (1 - TIE) <= alpha:
                break
            else:
                level = min(level, f.alpha[state])
                state += 1
        states[seed], levels[seed] = state, level


def states_at(forest: Forest, alpha: float) -> tuple[Array, Array]:
    """The state that each seed holds at `alpha` and its level; -1 where that is beyond the bound."""
    states, levels = np.empty(len(forest.join), np.int64), np.empty(len(forest.join))
    _find_held_states(forest, forest.chain_of(forest.join), alpha, states, levels)
    return states, levels


@kernel
def _fill_paths(f: Forest, parent: Array, seeds: Array, orders: Sets, levels: Array) -> None:
    for i, seed in enumerate(seeds):
        chain, start, level = seed, f.offsets[seed], math.inf
        at = orders.offsets[i] + f.seeds.offsets[seed + 1] - f.seeds.offsets[seed]
        while chain >= 0:
            for state in range(start, f.offsets[chain + 1]):
                if f.alpha[state] < level:
                    level = levels[at - 1] = f.alpha[state]
                if at < orders.offsets[i + 1]:
                    orders.members[at] = f.node[state]
                at += 1
            chain, start = parent[chain], f.join[chain]


def trace_paths(forest: Forest, seeds: Array) -> tuple[Sets, Array]:
    """For each seed, the members in the order in which they join. Beside each is the alpha down to
    which the set that it completes holds, or NaN where that set is passed at once."""
    parent, last = forest.chain_of(forest.join), seeds.astype(np.int64)
    while (goes_on := parent[last] >= 0).any():
        last[goes_on] = parent[last[goes_on]]
    offsets, first = (
        offsets_of(forest.size_of(forest.offsets[last + 1] - 1)),
        forest.seeds.take(seeds),
    )
    orders, levels = (
        Sets(offsets, np.empty(offsets[-1], np.int32)),
        np.full(offsets[-1], np.nan, np.float64),
    )
    orders.members[expand_ranges(offsets[:-1], first.sizes)] = first.members
    _fill_paths(forest, parent, seeds.astype(np.int64), orders, levels)
    return orders, levels


@kernel
def _find_merges(f: Forest, parent: Array, states: Array, alphas: Array) -> None:
    for seed in range(len(parent)):
        chain, state, level = parent[seed], f.join[seed], math.inf
        if chain >= 0:
            for before in range(f.offsets[seed], f.offsets[seed + 1]):
                level = min(level, f.alpha[before])
            for before in range(f.offsets[chain], state):
                level = min(level, f.alpha[before])
            while f.alpha[state] == math.inf:
                state += 1
                if state == f.offsets[chain + 1]:
                    chain, state = parent[chain], f.join[chain]
        states[seed], alphas[seed] = state, level


def find_merges(forest: Forest) -> tuple[Array, Array]:
    """The first set that each seed shares with an earlier one (or -1), and the lower level there."""
    states, alphas = np.empty(len(forest.join), np.int64), np.empty(len(forest.join))
    _find_merges(forest, forest.chain_of(forest.join), states, alphas)
    return states, alphas


@kernel
def _sum_sizes(
    f: Forest, parent: Array, nodes: Array, alphas: Array, total: Array, known: Array
) -> None:
    for seed in range(len(parent)):
        chain, start, at = seed, f.offsets[seed], 0
        size = f.seeds.offsets[seed + 1] - f.seeds.offsets[seed]
        while chain >= 0:
            for state in range(start, f.offsets[chain + 1]):
                while at < len(alphas) and f.alpha[state] * (1 - TIE) <= alphas[at]:
                    total[at] += size * nodes[seed]
                    known[at] += nodes[seed]
                    at += 1
                size += 1
            chain, start = parent[chain], f.join[chain]
        for beyond in range(at, len(alphas)):
            total[beyond] += (size - 1) * nodes[seed]


def total_sizes(forest: Forest, nodes_of_seed: Array, alphas: Array) -> tuple[Array, Array]:
    """At each descending alpha: the sum of all nodes' community sizes, and how many are in bounds.

    A community beyond the bound counts with its last known size.
    """
    total, known = np.zeros((2, len(alphas)), np.int64)
    _sum_sizes(forest, forest.chain_of(forest.join), nodes_of_seed, alphas, total, known)
    return total, known
