"""What the draws agree on, and how well a set comes back in them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of

from .engine.interface import NONE, Engine, Matches, sets_of, totals_of

Match = Callable[[Sets, Array, Array], Matches]
Vote = Callable[[Array, Array], Array]

VOTES = 2  # rounds
_WHOLE_VOTE = 1 << 16  # for an F1 of 1


def assign_to_best_sets(engine: Engine, sets: Sets, priorities: Array) -> Array:
    """For each row of positive priorities, the partition in which each node takes its best set."""
    # Positive floats order as their bits do. The low half tells the set, and lets the first win a tie.
    bits = np.ascontiguousarray(priorities, np.float32).view(np.int32).astype(np.int64)
    best = engine.highest(sets, bits << 32 | sets.n_sets - np.arange(sets.n_sets, dtype=np.int64))
    labels = np.where(best > 0, sets.n_sets - (best & 0xFFFFFFFF), NONE)
    return labels.astype(np.int32)[:, :, None]


def compact_labels(labels: Array) -> Array:
    """In each draw, the labels that occur are numbered from 0 in their order."""
    result = np.empty_like(labels)
    for new, old in zip(result, labels, strict=True):
        occurs = np.bincount(old.ravel() + 1)[1:] > 0
        new[:] = np.append(np.cumsum(occurs, dtype=np.int32) - 1, NONE)[old]
    return result


def best_matches(match: Match, sets: Sets, draws: Array, weight: Array) -> tuple[Array, Array]:
    """For each draw and each set, the community that is most like it, and their F1."""
    labels, shared = match(sets, draws, weight)
    sizes = totals_of(draws, weight, int(draws.max(initial=NONE)) + 2)  # the last is for NONE
    together = sets.sums(weight[sets.members]) + np.take_along_axis(sizes, labels, axis=1)
    return labels, 2 * shared / np.maximum(together, 1)


class Ensemble:
    """The communities of all draws, whose labels have no gaps. A node counts with its `weight`."""

    def __init__(self, match: Match, draws: Array, weight: Array | None = None) -> None:
        self._match, self.draws = match, draws
        self._weight = np.ones(draws.shape[1], np.int64) if weight is None else weight
        covers = [sets_of(draw) for draw in draws]
        self.sets, self._starts = Sets.stacked(covers), offsets_of([c.n_sets for c in covers])
        self.support = self.support_of(self.sets)

    def support_of(self, sets: Sets) -> Array:
        """The mean F1 with which each set comes back in the draws."""
        return best_matches(self._match, sets, self.draws, self._weight)[1].mean(axis=0)

    def agreements(self) -> Array:
        """For each draw, the mean F1 with which its communities come back in the others, by size."""
        count, sizes = len(self.draws), self.sets.sums(self._weight[self.sets.members])
        draw = np.repeat(np.arange(count, dtype=np.int64), np.diff(self._starts))
        in_others = (self.support * count - 1) / (count - 1)
        return np.bincount(draw, in_others * sizes, count) / np.bincount(draw, sizes, count).clip(1)

    def voted(self, vote: Vote, partition: Array) -> Array:
        """One round. Each community of a draw votes for the one of `partition` that is most like it.

        A vote counts with the F1 of the two, and each node goes where its communities' votes send it.
        """
        labels, f1 = best_matches(self._match, self.sets, partition[None, :, None], self._weight)
        own = self.draws[:, :, 0]
        places = np.where(own == NONE, NONE, own + self._starts[:-1, None])
        choices, weights = np.append(labels[0], NONE), np.append(np.ceil(_WHOLE_VOTE * f1[0]), 0)
        return vote(choices.astype(np.int32)[places], weights.astype(np.int32)[places])


def find_consensus(engine: Engine, pool: Ensemble) -> Array:
    """A partition. Each node starts in the one of its communities that comes back best."""
    partition = compact_labels(assign_to_best_sets(engine, pool.sets, pool.support[None]))[0, :, 0]
    for _ in range(VOTES):
        partition = pool.voted(engine.vote, partition)
    return partition
