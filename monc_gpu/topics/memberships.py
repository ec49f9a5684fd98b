"""How firmly each member belongs to a topic, at which resolutions it holds, and which topics hold it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.networks.fixed_point import FixedPointGraph, alpha_incl, row
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of, quickselect
from monc_gpu.support.executors import parallel

INSIDE = 0.7  # the share of a topic's nodes that a parent holds
WELL_TIED = 0.9  # the quantile of the members' inner weight that counts as full strength


class Memberships(NamedTuple):
    sets: Sets  # with the most typical members first
    grades: Array
    alpha_min: Array  # for each set
    alpha_max: Array


class Scratch(NamedTuple):
    k_inter: Array
    inside: Array
    nodes: Array
    scores: Array


def new_scratch(n: int) -> Scratch:
    return Scratch(
        np.zeros(n, np.int64), np.zeros(n, bool), np.empty(n + 1, np.int32), np.empty(n + 1)
    )


@helper
def gather_neighbours(net: FixedPointGraph, members: Array, s: Scratch) -> int:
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


@kernel
def _measure_sets(
    net: FixedPointGraph, sets: Sets, lo: int, hi: int, s: Scratch, inner: Array, alphas: Array
) -> None:
    for i in range(lo, hi):
        members, k_in, k_tot = members_of(sets, i), 0, 0
        count = gather_neighbours(net, members, s)
        for node in members:
            k_in, k_tot = k_in + s.k_inter[node], k_tot + net.degree[node]
        for j in range(count):
            node = s.nodes[j]
            s.scores[j] = alpha_incl(s.k_inter[node], net.degree[node], k_in, k_tot, net.one)
            s.k_inter[node] = 0
        alphas[i, 0] = _nth_highest(s, count, min(len(members) // 4, count // 2))
        for j in range(len(members)):
            k, degree = s.k_inter[members[j]], net.degree[members[j]]
            s.scores[j] = alpha_incl(k, degree, k_in - 2 * k, k_tot - degree, net.one)
            inner[sets.offsets[i] + j] = k
            s.k_inter[members[j]], s.inside[members[j]] = 0, False
        alphas[i, 1] = _nth_highest(s, len(members), 3 * len(members) // 4)


def grade_members(net: FixedPointGraph, sets: Sets) -> Memberships:
    """A grade is the geometric mean of a member's share of links inside, and of their strength.

    A node with a single link has all of it inside, but is hardly a typical member.
    """
    n, inner, alphas = len(net.degree), np.empty(len(sets.members)), np.empty((sets.n_sets, 2))

    def new_worker(stop: Array) -> parallel.Worker[None]:
        s = new_scratch(n)
        return lambda lo, hi: _measure_sets(net, sets, lo, hi, s, inner, alphas)

    parallel.map_ranges_with_state(new_worker, sets.n_sets)
    owners, share = sets.owners, inner / net.degree[sets.members]
    place = sets.offsets[:-1] + (WELL_TIED * (sets.sizes - 1)).astype(np.int64)
    strength = inner / np.maximum(inner[np.lexsort((inner, owners))[place]], 1)[owners]
    grades = np.clip(np.sqrt(share * np.minimum(strength, 1)), 1e-6, 1).round(6)
    order = np.lexsort((sets.members, -inner, -grades, owners))
    alphas.sort(axis=1)
    return Memberships(Sets(sets.offsets, sets.members[order]), grades[order], *alphas.T)


def count_seeds_within(sets: Sets, seeds: Sets, seed_of_node: Array) -> Array:
    """For each set, the number of its members whose whole seed lies in it."""
    n, grown = len(seed_of_node), seed_of_node[sets.members] >= 0
    shared = sets.overlaps(seeds, n)
    whole = shared.data == seeds.sizes[shared.col]
    inside = shared.row[whole].astype(np.int64) * seeds.n_sets + shared.col[whole]
    own = pa.array(sets.owners * seeds.n_sets + seed_of_node[sets.members])
    return sets.sums(grown & np.asarray(pc.is_in(own, pa.array(inside))))


def find_parents(sets: Sets, n: int) -> list[tuple[int, ...]]:
    """For each set, the larger ones that hold most of it and no other of those."""
    shared, sizes = sets.overlaps(sets, n), sets.sizes
    inside = (shared.data >= INSIDE * sizes[shared.row]) & (sizes[shared.col] > sizes[shared.row])
    above: list[set[int]] = [set() for _ in range(sets.n_sets)]
    for child, parent in zip(shared.row[inside].tolist(), shared.col[inside].tolist(), strict=True):
        above[child].add(parent)
    direct = (mine.difference(*(above[parent] for parent in mine)) for mine in above)
    return [tuple(sorted(mine)) for mine in direct]
