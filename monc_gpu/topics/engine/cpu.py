"""The passes on the CPU's threads. `interface.py` says what each one gives."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .interface import NONE, InnerLinks, Links, Matches, Moves, Rule, shares_of_volume
from .labels import count_labels, sets_of, totals_of
from .moving import (
    Draw,
    Tally,
    add_to_tally,
    apply_choices,
    choose_communities,
    new_tally,
    sweep_classes,
)
from .sharpening import new_rivals, sharpen

Scratch = TypeVar("Scratch")

THREADS_FROM = 100_000  # entries that a pass reads; below it, starting threads takes longer


def _in_ranges(
    work: Callable[[Scratch, int, int], object],
    new_scratch: Callable[[], Scratch],
    count: int,
    entries: int,
) -> None:
    if entries < THREADS_FROM or count < 2:
        work(new_scratch(), 0, count)
    else:
        parallel.map_ranges_with_state(lambda stop: partial(work, new_scratch()), count)


class CpuEngine(NamedTuple):
    net: Links
    tags: Array

    def on(self, net: Links, tags: Array) -> CpuEngine:
        return CpuEngine(net, tags)

    def highest(self, sets: Sets, values: Array) -> Array:
        labels = np.full((len(values), self.net.n_nodes, 1), NONE, np.int32)
        _in_ranges(
            lambda best, lo, hi: _highest(sets, values[lo:hi], best, labels[lo:hi]),
            partial(np.empty, self.net.n_nodes, np.float32),
            len(values),
            len(values) * len(sets.members),
        )
        return labels

    def move(self, labels: Array, moves: Moves) -> Array:
        """Several draws take a thread each. A single one divides each class between the threads."""
        net, tags, labels, classes = self.net, self.tags, labels.copy(), moves.classes
        volumes, rule = totals_of(labels, net.degree), Rule.of(moves, net)
        scratch = partial(new_tally, volumes.shape[1])
        in_a_class = len(net.indices) // max(classes.n_sets, 1) if len(labels) == 1 else 0

        def choose(draw: Draw, nodes: Array, tally: Tally, lo: int, hi: int) -> None:
            choose_communities(net, tags, draw, nodes[lo:hi], tally)

        def sweep(draw: Draw, tally: Tally) -> None:
            if in_a_class < THREADS_FROM:
                sweep_classes(net, tags, draw, classes, tally)
                return
            for nodes in map(classes.get, range(classes.n_sets)):
                _in_ranges(partial(choose, draw, nodes), scratch, len(nodes), in_a_class)
                apply_choices(net, draw, nodes)

        def move_draws(tally: Tally, lo: int, hi: int) -> None:
            for i in range(lo, hi):
                awake, fold = np.ones(net.n_nodes, bool), int(moves.folds[i])
                draw = Draw(labels[i], labels[i].copy(), volumes[i], awake, fold, rule)
                for _ in range(moves.sweeps):
                    parallel.check_not_stopped()
                    sweep(draw, tally)

        _in_ranges(move_draws, scratch, len(labels), len(labels) * len(net.indices))
        return labels

    def aggregate(self, labels: Array) -> list[Links]:
        graphs: dict[int, Links] = {}

        def aggregate_draws(tally: Tally, lo: int, hi: int) -> None:
            graphs.update((i, _aggregate(self.net, labels[i], tally)) for i in range(lo, hi))

        scratch = partial(new_tally, count_labels(labels))
        _in_ranges(aggregate_draws, scratch, len(labels), len(labels) * len(self.net.indices))
        return [graphs[i] for i in range(len(labels))]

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

    def sharpen(self, sets: Sets) -> Sets:
        result, chances = (
            sets._replace(members=sets.members.copy()),
            shares_of_volume(self.net, sets),
        )
        _in_ranges(
            lambda rivals, lo, hi: sharpen(self.net, result, chances, lo, hi, rivals),
            partial(new_rivals, self.net.n_nodes),
            sets.n_sets,
            len(sets.members) * len(self.net.indices) // self.net.n_nodes,
        )
        return result


def match(sets: Sets, labels: Array, weight: Array) -> Matches:
    """Needs no graph, so it also serves the small graph of the communities."""
    shape, sizes = (len(labels), sets.n_sets), totals_of(labels, weight)
    best = Matches(np.empty(shape, np.int32), np.empty(shape, np.float32))
    _in_ranges(
        lambda tally, lo, hi: _match(sets, labels, weight, sizes, lo, hi, tally, best),
        partial(new_tally, sizes.shape[1]),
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


def _aggregate(net: Links, draw: Array, tally: Tally) -> Links:
    sets = sets_of(draw)
    room = min(len(net.indices) * draw.shape[1] ** 2, sets.n_sets**2)
    if draw.shape[1] > 1:
        room = min(room, int(np.diff(net.indptr)[sets.members].sum()) * draw.shape[1])
    indptr, degree = np.zeros(sets.n_sets + 1, np.int64), np.zeros(sets.n_sets, np.int64)
    out = Links(indptr, np.empty(room, np.uint32), np.empty(room, np.int64), degree)
    _sum_links(net, sets, draw, tally, out)
    return Links(indptr, out.indices[: indptr[-1]].copy(), out.weights[: indptr[-1]].copy(), degree)


@kernel
def _sum_links(net: Links, sets: Sets, draw: Array, tally: Tally, out: Links) -> None:
    for community in range(len(out.degree)):
        met, used = 0, out.indptr[community]
        for node in members_of(sets, community):
            out.degree[community] += net.degree[node]
            for e in range(net.indptr[node], net.indptr[node + 1]):
                met = add_to_tally(tally, met, draw, net.indices[e], net.weights[e])
        for other in tally.met[:met]:
            out.indices[used], out.weights[used] = other, tally.sums[other]
            used, tally.sums[other] = used + 1, 0
        out.indptr[community + 1] = used


@kernel
def _highest(sets: Sets, values: Array, best: Array, labels: Array) -> None:
    for draw in range(len(values)):
        for node in range(len(best)):
            best[node] = 0
        for i in range(len(sets.offsets) - 1):
            for node in members_of(sets, i):
                if values[draw, i] > best[node]:
                    best[node], labels[draw, node, 0] = values[draw, i], i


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
            if weight[node]:
                met = add_to_tally(tally, met, labels[draw], node, weight[node])
        winner, highest = NONE, np.float32(0)
        for label in tally.met[:met]:
            f1 = np.float32(2 * tally.sums[label]) / np.float32(size + sizes[draw, label])
            if f1 > highest or (f1 == highest and label < winner):
                winner, highest = label, f1
            tally.sums[label] = 0
        best.label[draw, i], best.f1[draw, i] = winner, highest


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
def _inner_links(net: Links, held: Sets, lo: int, hi: int, sums: Array, holds: Array) -> None:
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
