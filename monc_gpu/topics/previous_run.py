"""The topics of an earlier run, on the nodes of this one; and which of them the links still bear out."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from .engine import cpu

# A power of the F1 with single draws gives that with a rerun, whose consensus varies less.
STEADIER = 0.5
USUAL_CONFIDENCE = 0.8  # stands in, for judging only, where a run was stored without any
# A topic falls only if even the draws that are kindest to it find it clearly less well than before.
KINDEST, CLEARLY_LESS = 0.75, 0.75
OUTGROWN = 3  # times the growth of the whole collection


class PreviousTopic(NamedTuple):
    id: int
    label: str
    is_named: bool  # by the user
    size: int
    levels: tuple[int, ...]
    members: Array  # those that are still there
    confidence: float | None
    is_island: bool
    colours: dict[int, int]  # by level
    is_edited: bool = False  # by the user


class PreviousRun(NamedTuple):
    name: str
    n_nodes: int
    topics: list[PreviousTopic]
    is_old: Array  # for each node of this run
    is_touched: Array  # likewise: whether its links have changed
    positions: Array  # likewise; NaN for those that need a place
    edits: tuple[Any, ...] = ()
    fixed_overview: int | None = None  # its level, if the user has named or corrected topics

    @property
    def levels(self) -> list[list[PreviousTopic]]:
        """From fine to broad."""
        count = 1 + max((level for topic in self.topics for level in topic.levels), default=-1)
        return [[topic for topic in self.topics if i in topic.levels] for i in range(count)]

    def renumbered(self, place: Array) -> PreviousRun:
        topics = [topic._replace(members=place[topic.members]) for topic in self.topics]
        order = np.argsort(place)
        return self._replace(
            topics=topics, is_old=self.is_old[order], is_touched=self.is_touched[order]
        )

    def old_part(self, sets: Sets) -> Sets:
        return sets.only(self.is_old[sets.members])

    def are_mostly_new(self, sets: Sets) -> Array:
        return 2 * self.old_part(sets).sizes < sets.sizes

    def have_outgrown(self, sets: Sets) -> Array:
        """So far that they are new subjects, whatever their few old nodes were part of."""
        return np.asarray(OUTGROWN * self.old_part(sets).sizes < self.is_old.mean() * sets.sizes)

    def are_upheld(self, topics: list[PreviousTopic], draws: Array) -> Array:
        """`draws` are the labels of the draws at their level. Only old nodes count, and the user's edits stand."""
        f1 = cpu.match(members_of(topics), draws, self.is_old.astype(np.int64)).f1
        now = np.quantile(f1, KINDEST, axis=0)
        before = np.array([topic.confidence or USUAL_CONFIDENCE for topic in topics], np.float64)
        is_whole = np.array(
            [len(t.members) == t.size and not self.is_touched[t.members].any() for t in topics],
            bool,
        )
        is_edited = np.array([topic.is_edited for topic in topics], bool)
        return np.asarray(is_whole | is_edited | (now >= CLEARLY_LESS * before ** (1 / STEADIER)))


def members_of(topics: list[PreviousTopic]) -> Sets:
    return Sets.of(topic.members for topic in topics)
