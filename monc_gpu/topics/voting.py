"""What the covers of many draws have in common."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, offsets_of, strongest_column
from monc_gpu.support.jit import kernel
from monc_gpu.support.kernel_tools import members_of

ROUNDS = 4


class Ballots(NamedTuple):
    """The sets of all draws. Their members are nodes, or communities that weigh as their nodes do."""

    sets: Sets
    holding: Sets  # for each member, the sets that hold it
    draw: Array  # of each set
    size: Array  # of each set: the weight of its members
    weight: Array  # of each member
    n_draws: int


class Matches(NamedTuple):
    """For each set and each draw, the draw's set that is most like it."""

    which: Array
    f1: Array  # 0 where none overlaps


def ballots_of(covers: Sequence[Sets], weight: Array) -> Ballots:
    sets = reduce(Sets.plus, covers)
    draw = np.repeat(np.arange(len(covers), dtype=np.int64), [cover.n_sets for cover in covers])
    size = sets.sums(weight[sets.members])
    return Ballots(sets, sets.transposed(len(weight)), draw, size, weight, len(covers))


@kernel
def _match(
    b: Ballots, sets: Sets, lo: int, hi: int, shared: Array, met: Array, best: Matches
) -> None:
    for i in range(lo, hi):
        count, size = 0, 0.0
        for member in members_of(sets, i):
            size += b.weight[member]
            for other in members_of(b.holding, member):
                met[count] = other
                count += shared[other] == 0
                shared[other] += b.weight[member]
        for other in met[:count]:
            f1, shared[other] = 2 * shared[other] / (size + b.size[other]), 0
            if f1 > best.f1[i, b.draw[other]]:
                best.f1[i, b.draw[other]], best.which[i, b.draw[other]] = f1, other


def matches(b: Ballots, sets: Sets) -> Matches:
    shape = sets.n_sets, b.n_draws
    best = Matches(np.zeros(shape, np.int32), np.zeros(shape))

    def new_worker(stop: Array) -> parallel.Worker[None]:
        shared, met = np.zeros(b.sets.n_sets), np.empty(b.sets.n_sets + 1, np.int32)
        return lambda lo, hi: _match(b, sets, lo, hi, shared, met, best)

    parallel.in_order(new_worker, sets.n_sets)
    return best


def support(b: Ballots, sets: Sets) -> Array:
    """For each set, the mean F1 with which it comes back in the draws."""
    return matches(b, sets).f1.mean(axis=1)


def voted(b: Ballots, sets: Sets, keep_all: bool = False) -> Sets:
    """Gives each member to the set whose likenesses in the draws hold it most often.

    A likeness counts with its F1. A set may lose all its members, unless `keep_all`.
    """
    holds = b.sets.incidence(len(b.weight))
    for _ in range(ROUNDS):
        best = matches(b, sets)
        rows = offsets_of(np.full(sets.n_sets, b.n_draws, np.int64))
        likeness = csr_array(
            (best.f1.ravel(), best.which.ravel(), rows), (sets.n_sets, holds.shape[0])
        )
        winner = strongest_column((likeness @ holds).T)
        chosen = Sets.of_labels(winner)
        if keep_all and (chosen.n_sets < sets.n_sets or winner.min() < 0):
            break
        if np.array_equal(chosen.members, sets.members) and chosen.n_sets == sets.n_sets:
            return chosen
        sets = chosen
    return sets
