"""How firmly each member belongs to a topic, at which resolutions it holds, and how many seeds it has."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.networks.fixed_point import FixedPointGraph, alpha_incl, row
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, quickselect

WELL_TIED = 0.9  # the quantile of the members' inner weight that counts as full strength
MILLION = 1_000_000  # grades are in millionths
_NODE_BITS, _TIE_BITS = 31, 12  # of the key that sorts the members, below the grade


class Memberships(NamedTuple):
    sets: Sets  # with the most typical members first
    grades: Array
    alpha_min: Array  # for each set
    alpha_max: Array
    n_seeds: Array  # the members whose whole seed lies in it


class Scratch(NamedTuple):
    k_inter: Array
    inside: Array
    nodes: Array
    scores: Array


def _new_scratch(n: int) -> Scratch:
    return Scratch(
        np.zeros(n, np.int64), np.zeros(n, bool), np.empty(n + 1, np.int32), np.empty(n + 1)
    )


def measure_memberships(net: FixedPointGraph, sets: Sets, seeds: Seeding) -> Memberships:
    """A grade is the geometric mean of a member's share of links inside, and of their strength.

    A node with a single link has all of it inside, but is hardly a typical member.
    """
    keys, alphas = np.empty(len(sets.members), np.int64), np.empty((sets.n_sets, 2))
    n_seeds, given = np.zeros(sets.n_sets, np.int64), (net, sets, seeds.sets, seeds.of_node)

    def new_worker(stop: Array) -> parallel.Worker[None]:
        s = _new_scratch(len(net.degree))
        return lambda lo, hi: _measure_sets(*given, lo, hi, s, keys, alphas, n_seeds)

    parallel.map_ranges_with_state(new_worker, sets.n_sets)
    keys = Sets(sets.offsets, keys).ascending().members
    members = (keys & (1 << _NODE_BITS) - 1).astype(np.int32)
    grades = (MILLION - (keys >> _NODE_BITS + _TIE_BITS)) / MILLION
    alphas.sort(axis=1)
    return Memberships(Sets(sets.offsets, members), grades, alphas[:, 0], alphas[:, 1], n_seeds)


@helper
def _gather_neighbours(net: FixedPointGraph, members: Array, s: Scratch) -> int:
    """Marks the members and sums every k_inter. Lists the other nodes met, and returns their number."""
    count = 0
    for node in members:
        s.inside[node] = True
    for node in members:
        neighbours, weights = row(net, node)
        for e in range(len(neighbours)):
            s.nodes[count] = other = neighbours[e]
            count += (s.k_inter[other] == 0) & (not s.inside[other])
            s.k_inter[other] += weights[e]
    return count


@helper
def _nth_highest(s: Scratch, count: int, n: int) -> float:
    if not count:
        return 0.0
    quickselect(s.nodes[:count], s.scores, min(n, count - 1))
    return s.scores[min(n, count - 1)]


@helper
def _find_alphas(net: FixedPointGraph, members: Array, count: int, s: Scratch, out: Array) -> None:
    """Where a quarter as many neighbours would join, and where a quarter of the members would leave."""
    k_in = k_tot = 0
    for node in members:
        k_in, k_tot = k_in + s.k_inter[node], k_tot + net.degree[node]
    for j in range(count):
        node = s.nodes[j]
        s.scores[j] = alpha_incl(s.k_inter[node], net.degree[node], k_in, k_tot, net.one)
        s.k_inter[node] = 0
    out[0] = _nth_highest(s, count, min(len(members) // 4, count // 2))
    for j in range(len(members)):
        k, degree = s.k_inter[members[j]], net.degree[members[j]]
        s.scores[j] = alpha_incl(k, degree, k_in - 2 * k, k_tot - degree, net.one)
    out[1] = _nth_highest(s, len(members), 3 * len(members) // 4)


@helper
def _write_keys(net: FixedPointGraph, members: Array, s: Scratch, keys: Array) -> None:
    """A key holds the grade, then the inner weight to break ties, and then the node."""
    size, strongest = len(members), 1
    for j in range(size):
        s.scores[j], strongest = s.k_inter[members[j]], max(strongest, s.k_inter[members[j]])
    well_tied = max(_nth_highest(s, size, size - 1 - int(WELL_TIED * (size - 1))), 1.0)
    for j in range(size):
        k, degree = s.k_inter[members[j]], max(net.degree[members[j]], 1)
        grade = max(int(math.sqrt(k / degree * min(k / well_tied, 1.0)) * MILLION + 0.5), 1)
        weaker = (strongest - k) * ((1 << _TIE_BITS) - 1) // strongest
        keys[j] = ((MILLION - grade) << _TIE_BITS | weaker) << _NODE_BITS | int(members[j])


@helper
def _lies_inside(nodes: Array, s: Scratch) -> bool:
    is_inside = True
    for node in nodes:
        is_inside &= s.inside[node]
    return is_inside


@kernel
def _measure_sets(
    net: FixedPointGraph,
    sets: Sets,
    seeds: Sets,
    seed_of_node: Array,
    lo: int,
    hi: int,
    s: Scratch,
    keys: Array,
    alphas: Array,
    n_seeds: Array,
) -> None:
    for i in range(lo, hi):
        members = members_of(sets, i)
        _find_alphas(net, members, _gather_neighbours(net, members, s), s, alphas[i])
        _write_keys(net, members, s, keys[sets.offsets[i] : sets.offsets[i + 1]])
        for node in members:
            if seed_of_node[node] >= 0:
                n_seeds[i] += _lies_inside(members_of(seeds, seed_of_node[node]), s)
        for node in members:
            s.k_inter[node], s.inside[node] = 0, False
