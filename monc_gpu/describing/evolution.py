"""The history of a field: the topics of each period, their links, and what happened to each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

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
    number: int  # within the period: the topic's own in the overview, or else a higher one
    label: str
    confidence: float | None
    members: list[int]  # positions in the graph, the most typical first
    origin: str = ""  # born, split, merged, grew, shrank or continued; empty in the first period
    fate: str = ""  # ended, split, merged or continued; empty in the last period
    # The next two are empty in an evolution that was stored without them.
    topics: Sequence[str] = ()  # the numbers of the run's topics that it stands for
    colour: int | None = None  # that of the first of them

    @property
    def cited_as(self) -> str:
        return "+".join(self.topics) or str(self.number)

    @property
    def size(self) -> int:
        return len(self.members)


class Link(NamedTuple):
    earlier: int  # places in `Evolution.topics`
    later: int
    likeness: float  # from 0 to 1, by the literature that they share


class Evolution(NamedTuple):
    periods: list[Period]
    topics: list[PeriodTopic]
    links: list[Link]
    basis: str  # what the topics are compared by, in words
    communities: int | None = None  # the number of topics that was asked for

    @property
    def follows_the_run(self) -> bool:
        """Earlier releases searched each period by itself."""
        return all(topic.topics for topic in self.topics)

    @property
    def columns(self) -> tuple[str, ...]:
        return EVOLUTION_COLUMNS + ("topics",) * self.follows_the_run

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
                *["; ".join(f"T{number}" for number in topic.topics)] * bool(topic.topics),
            ]

        return [
            dict(zip(self.columns, cells(at, topic), strict=True))
            for at, topic in enumerate(self.topics)
        ]

    def to_frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=self.columns)

    def as_json(self) -> list[Any]:
        return [*([list(item) for item in items] for items in self[:3]), *self[3:]]

    @staticmethod
    def from_json(stored: list[Any]) -> Evolution:
        periods, topics, links, *rest = stored
        return Evolution(
            list(map(Period._make, periods)),
            [PeriodTopic(*row) for row in topics],
            list(map(Link._make, links)),
            *rest,
        )
