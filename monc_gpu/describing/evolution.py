"""The history of a field: the topics of each period, their links, and what happened to each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from monc_gpu.support.arrays import Array, Sets

MARKED_CHANGE = 1.2  # the ratio from which a topic's share of the papers has grown or shrunk


EVOLUTION_COLUMNS = (
    "period", "number", "label", "size", "share", "confidence", "origin", "comes_from", "fate", "goes_to",
)  # fmt: skip

# Fields differ in how much they cite alike. So two topics are related from this share of the typical
# likeness of two that are each other's closest, but never below LEAST_LIKENESS.
RELATED_FROM, LEAST_LIKENESS = 0.45, 0.05
RIVAL_SHARE = 0.6  # of a topic's highest likeness, from which another topic is linked to it too


class Period(NamedTuple):
    first: int
    last: int
    n_papers: int

    def __str__(self) -> str:
        return f"{self.first}" + f"-{self.last}" * (self.last > self.first)


class PeriodTopic(NamedTuple):
    period: int  # its place among the periods
    number: int  # within the period, from 1 and by size
    label: str
    confidence: float | None
    members: list[int]  # positions in the graph, the most typical first
    origin: str = ""  # born, split, merged, grew, shrank or continued; empty in the first period
    fate: str = ""  # ended, split, merged or continued; empty in the last period

    @property
    def size(self) -> int:
        return len(self.members)


class Link(NamedTuple):
    earlier: int  # places in `Evolution.topics`
    later: int
    likeness: float  # the cosine of the two topics' counts of citations


class Evolution(NamedTuple):
    periods: list[Period]
    topics: list[PeriodTopic]
    links: list[Link]
    basis: str  # what the topics are compared by, in words

    def rows(self) -> list[dict[str, Any]]:
        """Those of evolution.csv: one for each topic of each period."""

        def name(at: int) -> str:
            return f"{self.periods[self.topics[at].period]}: {self.topics[at].number}"

        def cells(at: int, topic: PeriodTopic) -> list[Any]:
            period = self.periods[topic.period]
            return [
                str(period),
                topic.number,
                topic.label,
                topic.size,
                round(topic.size / period.n_papers, 3),
                topic.confidence,
                topic.origin,
                " | ".join(
                    f"{name(a)} ({likeness:.2f})" for a, b, likeness in self.links if b == at
                ),
                topic.fate,
                " | ".join(
                    f"{name(b)} ({likeness:.2f})" for a, b, likeness in self.links if a == at
                ),
            ]

        return [
            dict(zip(EVOLUTION_COLUMNS, cells(at, topic), strict=True))
            for at, topic in enumerate(self.topics)
        ]

    def to_frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=EVOLUTION_COLUMNS)

    def as_json(self) -> list[Any]:
        return [*([list(item) for item in items] for items in self[:3]), self.basis]

    @staticmethod
    def from_json(stored: list[Any]) -> Evolution:
        periods, topics, links, basis = stored
        return Evolution(
            list(map(Period._make, periods)),
            list(map(PeriodTopic._make, topics)),
            list(map(Link._make, links)),
            basis,
        )


def name_events(
    periods: Sequence[Period], topics: list[PeriodTopic], links: list[Link]
) -> list[PeriodTopic]:
    ancestors = [[link.earlier for link in links if link.later == at] for at in range(len(topics))]
    successors = [[link.later for link in links if link.earlier == at] for at in range(len(topics))]
    shares = [topic.size / periods[topic.period].n_papers for topic in topics]

    def origin(at: int) -> str:
        if len(ancestors[at]) != 1:
            return "merged" if ancestors[at] else "born"
        if len(successors[ancestors[at][0]]) > 1:
            return "split"
        ratio = shares[at] / shares[ancestors[at][0]]
        return (
            "grew"
            if ratio >= MARKED_CHANGE
            else "shrank"
            if ratio <= 1 / MARKED_CHANGE
            else "continued"
        )

    def fate(at: int) -> str:
        if len(successors[at]) != 1:
            return "split" if successors[at] else "ended"
        return "merged" if len(ancestors[successors[at][0]]) > 1 else "continued"

    return [
        topic._replace(
            origin=origin(at) if topic.period else "",
            fate=fate(at) if topic.period < len(periods) - 1 else "",
        )
        for at, topic in enumerate(topics)
    ]


class Division(NamedTuple):
    """A period's topics and their sub-topics, as sets of the whole collection's papers."""

    topics: Sets
    parts: Sets  # the broader ones first
    owner: Array  # the topic of each part


class Kinship:
    """Which topics of two consecutive periods are related by the literature that they share.

    The likeness of two topics is the cosine of their counts of citations to each work.
    """

    def __init__(self, earlier: Division, later: Division, literature: Any) -> None:
        """`literature` is a sparse matrix of the papers by the works that they cite."""
        self._earlier, self._later = earlier, later
        before, after = (
            _unit_vectors(own.topics.plus(own.parts), literature) for own in (earlier, later)
        )
        self._likeness = np.minimum((before @ after.T).toarray(), 1)
        self._of_topics = own = self._likeness[: earlier.topics.n_sets, : later.topics.n_sets]
        mutual = own[(own == own.max(axis=0)) & (own == own.max(axis=1, keepdims=True))]
        self._least = max(RELATED_FROM * float(np.median(mutual)), LEAST_LIKENESS)

    def find_distinct_parts(self, least_size: float) -> list[int]:
        """The later sub-topics without any relative in topics that have one, and the other way round."""
        later, is_new = self._later, self._likeness.max(axis=0) < self._least
        differs = (is_new[later.topics.n_sets :] != is_new[later.owner]) & (
            later.parts.sizes >= least_size
        )
        distinct, taken = [], np.zeros(later.topics.members.max() + 1, bool)
        for part in np.flatnonzero(differs).tolist():
            members = later.parts.get(part)
            if (
                taken[members].mean() < 0.5
                and 3 * len(members) < 2 * later.topics.sizes[later.owner[part]]
            ):
                distinct.append(part)
                taken[members] = True
        return distinct

    def list_links(self) -> list[tuple[int, int, float]]:
        """Pairs of an earlier and a later topic, with their likeness.

        One must be the other's closest, or each nearly so. A topic that this leaves alone is linked
        to the one that holds its closest sub-topic. A later topic without an ancestor counts as new,
        though, even if an earlier one lives on in a part of it.
        """
        own, (n_earlier, n_later) = self._of_topics.copy(), self._of_topics.shape
        forward, backward = own.max(axis=1, keepdims=True), own.max(axis=0)
        is_close = (own == np.minimum(forward, backward)) | (
            own >= RIVAL_SHARE * np.maximum(forward, backward)
        )
        own[~is_close | (own < self._least)] = 0
        self._link_through_parts(own.T, self._likeness[n_earlier:, :n_later].T, self._earlier.owner)
        has_ancestor = own.any(axis=0)[self._later.owner]
        self._link_through_parts(
            own, self._likeness[:n_earlier, n_later:] * has_ancestor, self._later.owner
        )
        return [(a, b, round(float(own[a, b]), 4)) for a, b in np.argwhere(own).tolist()]

    def _link_through_parts(self, links: Array, to_parts: Array, owner: Array) -> None:
        """Gives each empty row of `links` the owner of the part that is most like it."""
        for topic in np.flatnonzero(~links.any(axis=1) & (to_parts >= self._least).any(axis=1)):
            links[topic, owner[to_parts[topic].argmax()]] = to_parts[topic].max()


def _unit_vectors(sets: Sets, literature: Any) -> Any:
    """A length leaves out each citation's product with itself, or small topics would seem less alike."""
    uses = sets.incidence(literature.shape[0]) @ literature
    squares = (uses**2).sum(axis=1) - sets.sums((literature**2).sum(axis=1)[sets.members])
    return diags_array(1 / np.sqrt(np.maximum(squares, 1))) @ uses
