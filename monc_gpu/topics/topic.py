"""A topic, as users see it."""

from __future__ import annotations

from typing import Any

from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.communities import Community
from monc_gpu.support.arrays import Array


class Topic(Community):
    """A stable community. `id` is its place in `Hierarchy.topics()`; firm members come first."""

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
    ) -> None:
        super().__init__(graph, members, grades)
        self.id, self.stability, self.evidence, self.n_seeds = id, stability, evidence, n_seeds
        self.alpha_min, self.alpha_max = alpha_min, alpha_max
        self.parents: tuple[int, ...] = ()
        self.core_members = members[:0]
        self.label = ""
        self.terms: tuple[str, ...] = ()
        self.top_references: tuple[tuple[str, int], ...] = ()

    @property
    def core(self) -> list[Any]:
        """The most central members."""
        return self.graph.labels_at(self.core_members)

    def __repr__(self) -> str:
        return f"<Topic {self.id} {self.label!r}: {self.size:,} nodes>"
