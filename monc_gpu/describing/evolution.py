"""The history of a field: the topics of each period, their links, and what happened to each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

MARKED_CHANGE = 1.2  # the ratio from which a topic's share of the papers has grown or shrunk


EVOLUTION_COLUMNS = (
    "period", "number", "label", "size", "share", "confidence", "origin", "comes_from", "fate", "goes_to",
)  # fmt: skip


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
