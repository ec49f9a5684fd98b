"""The passes on the CPU's threads. `interface.py` says what each one gives."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of
from monc_gpu.support.executors import parallel

from .interface import NONE, InnerLinks, Matches, Moves, totals_of
from .moving import Draw, Tally, apply_choices, choose_communities, new_tally

Scratch = TypeVar("Scratch")

THREADS_FROM = 100_000  # entries that a pass reads; below it, starting threads takes longer


def _in_ranges(
    work: Callable[[Scratch, int, int], object],
    new_scratch: Callable[[], Scratch],
    count: int,
    entries: int,
) -> None:
    if entries < THREADS_FROM:
        work(new_scratch(), 0, count)
    else:
        parallel.map_ranges_with_state(lambda stop: partial(work, new_scratch()), count)


class CpuEngine(NamedTuple):
    net: FixedPointGraph
    tags: Array

    def highest(self, sets: Sets, values: Array) -> Array:
        out = np.zeros((len(values), len(self.tags)), np.int64)
        _in_ranges(
            lambda _, lo, hi: _highest(sets, values[lo:hi], out[lo:hi]),
            tuple,
            len(values),
            len(values) * len(sets.members),
        )
        return out

    def move(self, labels: Array, moves: Moves) -> Array:
        """Several draws take a thread each. A single one divides each class between the threads."""
        labels, entries = labels.copy(), len(self.net.indices)
        volumes = totals_of(labels, self.net.degree, moves.n_communities)
        total, scratch = int(self.net.degree.sum()), partial(new_tally, moves.n_communities)
        in_a_class = entries // max(moves.classes.n_sets, 1) if len(labels) == 1 else 0

        def choose(draw: Draw, nodes: Array, tally: Tally, lo: int, hi: int) -> None:
            choose_communities(self.net, self.tags, draw, nodes[lo:hi], tally)

        def move_draws(_: object, lo: int, hi: int) -> None:
            for i in range(lo, hi):
                draw = Draw(
                    labels[i], labels[i].copy(), volumes[i], np.ones(len(self.tags), bool), total,
                    int(moves.folds[i]), moves.most, moves.price, moves.keeps_first, moves.odds,
                )  # fmt: skip
                for nodes in moves.sweeps * [*map(moves.classes.get, range(moves.classes.n_sets))]:
                    parallel.check_not_stopped()
                    _in_ranges(partial(choose, draw, nodes), scratch, len(nodes), in_a_class)
                    apply_choices(self.net, draw, nodes)

        _in_ranges(move_draws, tuple, len(labels), (len(labels) - 1) * entries)
        return labels

    def match(self, sets: Sets, labels: Array, weight: Array) -> Matches:
        return match(sets, labels, weight)

    def vote(self, choices: Array, weights: Array) -> Array:
        return vote(choices, weights)

    def inner_links(self, sets: Sets) -> InnerLinks:
        held, parts = sets.transposed(len(self.tags)), []

        def new_scratch() -> tuple[Array, Array]:
            parts.append(sums := np.zeros((2, sets.n_sets), np.int64))
            return sums, np.full(sets.n_sets, NONE, np.int64)

        def add(scratch: tuple[Array, Array], lo: int, hi: int) -> None:
            _inner_links(self.net, held, lo, hi, *scratch)

        _in_ranges(add, new_scratch, held.n_sets, len(self.net.indices))
        return InnerLinks(*np.sum(parts, axis=0))


def match(sets: Sets, labels: Array, weight: Array) -> Matches:
    """Needs no graph, so it also serves the small graph of the communities."""
    shape, count = (len(labels), sets.n_sets), int(labels.max(initial=NONE)) + 1
    best = Matches(np.full(shape, NONE, np.int32), np.zeros(shape, np.int64))
    sizes = totals_of(labels, weight, count)
    _in_ranges(
        lambda tally, lo, hi: _match(sets, labels, weight, sizes, lo, hi, tally, best),
        partial(new_tally, count),
        best.label.size,
        len(labels) * len(sets.members),
    )
    return best


def vote(choices: Array, weights: Array) -> Array:
    """Needs no graph either."""
    winners = np.empty(choices.shape[1], np.int32)
    _in_ranges(
        lambda _, lo, hi: _vote(choices, weights, lo, hi, winners),
        tuple,
        len(winners),
        choices.size,
    )
    return winners


@kernel
def _highest(sets: Sets, values: Array, out: Array) -> None:
    for draw in range(len(values)):
        for i in range(len(sets.offsets) - 1):
            for node in members_of(sets, i):
                out[draw, node] = max(out[draw, node], values[draw, i])


@kernel
def _match(
    sets: Sets,
    labels: Array,
    weight: Array,
    sizes: Array,
    lo: int,
    hi: int,
    tally: Tally,
    best: Matches,
) -> None:
    for item in range(lo, hi):
        draw, i = divmod(item, len(sets.offsets) - 1)
        met = size = 0
        for node in members_of(sets, i):
            size += weight[node]
            for j in range(labels.shape[2]):
                label = labels[draw, node, j]
                if label == NONE or not weight[node]:  # a sum of 0 means that it was not met
                    break
                tally.met[met] = label
                met += tally.sums[label] == 0
                tally.sums[label] += weight[node]
        winner, shared, together = NONE, 0, 1
        for label in tally.met[:met]:
            lead = tally.sums[label] * together - shared * (size + sizes[draw, label])
            if lead > 0 or (lead == 0 and label < winner):
                winner, shared, together = label, tally.sums[label], size + sizes[draw, label]
            tally.sums[label] = 0
        best.label[draw, i], best.shared[draw, i] = winner, shared


@helper
def _votes_for(choices: Array, weights: Array, column: int, choice: int) -> int:
    votes = 0
    for row in range(len(choices)):
        votes += weights[row, column] * (choices[row, column] == choice)
    return votes


@kernel
def _vote(choices: Array, weights: Array, lo: int, hi: int, winners: Array) -> None:
    for column in range(lo, hi):
        winner, most = NONE, 0
        for row in range(len(choices)):
            choice = choices[row, column]
            if choice != NONE and choice != winner:
                votes = _votes_for(choices, weights, column, choice)
                if votes > most or (votes == most and choice < winner):
                    winner, most = choice, votes
        winners[column] = winner


@kernel
def _inner_links(
    net: FixedPointGraph, held: Sets, lo: int, hi: int, sums: Array, holds: Array
) -> None:
    """`holds[s]` is the node at hand if set s holds it. Each link is read at its higher end."""
    for node in range(lo, hi):
        for i in members_of(held, node):
            holds[i] = node
        for e in range(net.indptr[node], net.indptr[node + 1]):
            if net.indices[e] > node:
                break
            unclaimed = both_ends = 2 * net.weights[e]
            for i in members_of(held, net.indices[e]):
                inside = holds[i] == node
                sums[0, i] += both_ends * inside
                sums[1, i] += unclaimed * inside
                unclaimed *= 1 - inside
