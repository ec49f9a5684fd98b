"""Topics and their levels, as users see them."""

from __future__ import annotations

from typing import Any, NamedTuple

from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.communities import Community
from monc_gpu.support.arrays import (
    Array,
)

CORE = 5


class Topic(Community):
    """A stable community. `id` is its place in `Hierarchy.topics()`; typical members come first."""

    def __init__(
        self,
        graph: Graph,
        members: Array,
        grades: Array,
        *,
        id: int,
        stability: float,
        evidence: float,
        alpha_min: float,
        alpha_max: float,
        n_seeds: int,
        parents: tuple[int, ...] = (),
        levels: tuple[int, ...] = (),
    ) -> None:
        super().__init__(graph, members, grades)
        self.id, self.stability, self.evidence, self.n_seeds = id, stability, evidence, n_seeds
        self.alpha_min, self.alpha_max = alpha_min, alpha_max
        self.parents, self.levels = parents, levels
        self.label = ""
        self.terms: tuple[str, ...] = ()
        self.top_references: tuple[tuple[str, int], ...] = ()

    @property
    def core_members(self) -> Array:
        return self.members[:CORE]

    @property
    def core(self) -> list[Any]:
        """The most typical members."""
        return self.graph.labels_at(self.core_members)

    def __repr__(self) -> str:
        return f"<Topic {self.id} {self.label!r}: {self.size:,} nodes>"


class Found(NamedTuple):
    topics: list[Topic]  # best first
    grown_on: str  # the graph whose growth they come from, in words

    @property
    def levels(self) -> list[list[Topic]]:
        """From fine to broad."""
        count = 1 + max((max(topic.levels) for topic in self.topics if topic.levels), default=-1)
        return [[topic for topic in self.topics if i in topic.levels] for i in range(count)]
