"""What the draws agree on, and how well a set comes back in them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of

from .engine.interface import NONE, Engine, Matches
from .engine.labels import compact_labels, sets_of

Match = Callable[[Sets, Array, Array], Matches]
Vote = Callable[[Array, Array], Array]

VOTES = 2  # rounds
_WHOLE_VOTE = 1 << 16  # for an F1 of 1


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
        return self._match(sets, self.draws, self._weight).f1.mean(axis=0, dtype=np.float64)

    def agreements(self) -> Array:
        """For each draw, the mean F1 with which its communities come back in the others, by size."""
        count, sizes = len(self.draws), self.sets.sums(self._weight[self.sets.members])
        draw = np.repeat(np.arange(count, dtype=np.int64), np.diff(self._starts))
        in_others = (self.support * count - 1) / (count - 1)
        return np.bincount(draw, in_others * sizes, count) / np.bincount(draw, sizes, count).clip(1)

    def agreement_with(self, partition: Array) -> float:
        """The sum of two mean F1, by size: of its communities in the draws, and of theirs in it."""
        sets = sets_of(partition[:, None])
        theirs = self._match(self.sets, partition[None, :, None], self._weight).f1[0]
        both = (sets, self.support_of(sets)), (self.sets, theirs)
        return sum(float(np.average(f1, weights=s.sums(self._weight[s.members]))) for s, f1 in both)

    def voted(self, vote: Vote, partition: Array) -> Array:
        """One round. Each community of a draw votes for the one of `partition` that is most like it.

        A vote counts with the F1 of the two, and each node goes where its communities' votes send it.
        """
        labels, f1 = self._match(self.sets, partition[None, :, None], self._weight)
        own = self.draws[:, :, 0]
        places = np.where(own == NONE, NONE, own + self._starts[:-1, None])
        choices, weights = np.append(labels[0], NONE), np.append(np.ceil(_WHOLE_VOTE * f1[0]), 0)
        return vote(choices.astype(np.int32)[places], weights.astype(np.int32)[places])


def find_consensus(engine: Engine, draws: Array) -> tuple[Sets, float]:
    """A partition, and the mean F1 with which the draws agree.

    Each node starts in the one of its communities that comes back best.
    """
    pool = Ensemble(engine.match, draws)
    best = engine.highest(pool.sets, pool.support[None].astype(np.float32))
    partition = compact_labels(best)[0, :, 0]
    for _ in range(VOTES):
        partition = pool.voted(engine.vote, partition)
    return Sets.of_labels(partition), float(pool.agreements().mean())
