"""When topics are born or end, and when two are one. An event must be clear, and beyond chance.

Chance is what the same topics give when their papers' years are shuffled.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.stats import hypergeom

from monc_gpu.support.arrays import Array, Sets

FALSE_ALARMS = 0.01  # the chance that any of a run's topics is born or ends by accident
ABSENT = 0.1  # of a topic's share of the papers, up to which it was not there before, or after
MARKED_CHANGE, CHANGE_BY_CHANCE = 1.2, 0.005  # a ratio of shares, and its greatest one-sided p
AS_ONE = 0.5  # the likeness from which two sets of papers are one topic
APART = 0.5  # of that likeness, up to which they are two
FEWEST_PAPERS = 10  # of a set whose likeness is measured
SHUFFLES, DEVIATIONS = 50, 4


class Span(NamedTuple):
    """The periods in which a topic is there."""

    first: int
    last: int


def find_span(own: Array, overall: Array, n_tests: int) -> Span:
    """From a topic's papers and from all that could be in one, in each period."""
    before, after = (_count_absent(own[::step], overall[::step], n_tests) for step in (1, -1))
    return Span(before, max(len(own) - 1 - after, before))


def _count_absent(own: Array, overall: Array, n_tests: int) -> int:
    """The periods before the one in which it is born."""
    for period in range(1, len(own)):
        early, of_early = own[:period].sum(), overall[:period].sum()
        if early * overall[period] <= ABSENT * own[period] * of_early:
            in_all, so_far = (
                hypergeom.cdf(early, overall[:end].sum(), own[:end].sum(), of_early)
                for end in (len(own), period + 1)
            )
            if in_all < FALSE_ALARMS / n_tests and so_far < FALSE_ALARMS:
                return period
    return 0


def name_change(sizes: tuple[int, int], periods: tuple[int, int]) -> str:
    """For a topic that goes on as one, from its papers and from all in the two periods."""
    ratio = (sizes[1] / periods[1]) / (sizes[0] / periods[0])
    rarer = int(ratio < 1)
    by_chance = hypergeom.cdf(sizes[rarer], sum(periods), sum(sizes), periods[rarer])
    if 1 / MARKED_CHANGE < ratio < MARKED_CHANGE or by_chance > CHANGE_BY_CHANCE:
        return "continued"
    return "grew" if ratio > 1 else "shrank"


class Literature:
    """Compares sets of papers by the works that they cite.

    Their likeness is the mean link between them, over the geometric mean of that within each. So it
    is about 1 for two halves of one topic, whatever their sizes, and 0 without a shared work.
    """

    def __init__(self, uses: Any, period_of: Array, n_periods: int) -> None:
        """`uses` is a sparse matrix of the papers by the works."""
        self._uses, self._period_of, self._n_periods = uses, period_of, n_periods
        self._with_itself = (uses**2).sum(axis=1)

    def likeness(self, some: list[Array], others: list[Array]) -> Array:
        """Of each of some sets to each of others, with which they share no paper."""
        return np.minimum((self._vectors(some) @ self._vectors(others).T).toarray(), 1)

    def _vectors(self, papers: list[Array]) -> Any:
        sets = Sets.of(papers)
        sums = sets.incidence(len(self._period_of)) @ self._uses
        within = (sums**2).sum(axis=1) - sets.sums(self._with_itself[sets.members])
        squares = within * sets.sizes / np.maximum(sets.sizes - 1, 1)
        is_measurable = squares > 1e-9
        return diags_array(is_measurable / np.sqrt(np.where(is_measurable, squares, 1))) @ sums

    def _pairwise(self, some: list[Array], others: list[Array]) -> Array:
        return np.minimum(self._vectors(some).multiply(self._vectors(others)).sum(axis=1), 1)

    def by_period(self, papers: Array) -> list[Array]:
        return [papers[self._period_of[papers] == period] for period in range(self._n_periods)]

    def find_turns(self, one: Array, other: Array) -> Iterator[tuple[int, bool]]:
        """The periods from which two sets of papers are one topic (True), or are two (False)."""
        own, theirs = self.by_period(one), self.by_period(other)
        likeness = self._pairwise(own, theirs)
        is_known = [min(len(a), len(b)) >= FEWEST_PAPERS for a, b in zip(own, theirs, strict=True)]
        for before, now in pairwise(range(self._n_periods)):
            low, high = sorted(likeness[[before, now]])
            if is_known[before] and is_known[now] and high >= AS_ONE and low <= APART * high:
                by_chance = self._shuffled_changes(own[before : now + 1], theirs[before : now + 1])
                change = likeness[now] - likeness[before]
                if abs(change - by_chance.mean()) > DEVIATIONS * by_chance.std():
                    yield now, bool(change > 0)

    def _shuffled_changes(self, *sides: list[Array]) -> Array:
        """Of the likeness from one period to the next, if each set's papers are dealt out anew."""
        rng = np.random.default_rng(0)
        own, theirs = (
            [
                part
                for _ in range(SHUFFLES)
                for part in np.split(rng.permutation(np.concatenate(side)), [len(side[0])])
            ]
            for side in sides
        )
        return np.diff(self._pairwise(own, theirs).reshape(SHUFFLES, 2)).ravel()
