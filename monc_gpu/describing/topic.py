"""Topics and their levels, as users see them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from monc_gpu.growth.hierarchy.communities import Community
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.topics.previous_run import group_by_level
from monc_gpu.topics.results import AT_A_GLANCE, ISLAND

from .numbering import number_topics
from .statistics import CLEAR, MARKED, Counts, KeyPaper, TopicStatistics

CORE = 5
DOUBTFUL = 0.7  # the confidence below which a topic is shown as doubtful

# What a topic of level 0 knows before the other levels are found.
_OWN = (
    "graph",
    "members",
    "size",
    "_grades",
    "evidence",
    "alpha_min",
    "alpha_max",
    "n_seeds",
    "is_island",
)


class Continuation(NamedTuple):
    """What a run remembers of the one that it continues."""

    name: str
    n_nodes: int
    topics: list[dict[str, Any]]  # by id: label, size, levels, and whether it has vanished
    new_nodes: Array


class Edit(NamedTuple):
    """A merger or a split that the user has made."""

    kind: str  # "merge" or "split"
    level: int  # the finest that it concerns
    labels: list[str]  # of the topics that it took, at that time
    n_made: int  # the topics that it gave, which it added at the end of the list
    overview_level: int  # before it
    # For undoing it: by id, the earlier values of the fields that it changed. None if the edit was
    # made in a previous run.
    earlier_values: list[tuple[int, dict[str, Any]]] | None


class Topic(Community):
    """A stable community. `id` is its place in `Hierarchy.topics()`; typical members come first."""

    among: TopicList  # all topics of its run

    def __init__(
        self,
        graph: Graph,
        members: Array,
        grades: Array,
        *,
        id: int = 0,
        stability: float = 0.0,
        evidence: float,
        alpha_min: float,
        alpha_max: float,
        n_seeds: int,
        parents: tuple[int, ...] = (),
        levels: tuple[int, ...] = (),
        confidence: float | None = None,
        is_island: bool | None = None,
    ) -> None:
        super().__init__(graph, members, grades)
        self.id, self.stability, self.evidence, self.n_seeds = id, stability, evidence, n_seeds
        self.alpha_min, self.alpha_max = alpha_min, alpha_max
        self.parents, self.levels = parents, levels
        self.confidence = confidence  # None in a run that was stored without one
        # A run that was stored without the mark had this rule.
        self.is_island = self.size < ISLAND and alpha_min == 0 if is_island is None else is_island
        self.label = ""
        self.automatic_label: str | None = None  # kept while `label` is the user's own name
        self.terms: tuple[str, ...] = ()
        self.coverage: float | None = None  # the share of its papers that use its first term
        self.is_edited = False  # the user has made or changed it, so a continued run keeps it
        self.top_references: tuple[tuple[str, int], ...] = ()
        # These three are set in a run that continues another.
        self.comes_from: tuple[int, ...] | None = None  # ids in that run, the closest first
        self.change: str | None = None
        self.colours: dict[int, int] = {}  # that it has inherited, by level

    def postpone_ranking(self, finish: Callable[[], object]) -> None:
        """Forgets what needs the other levels. Reading any of it calls `finish`, which must set it."""
        postponed = {*vars(self), "among"} - {*_OWN}
        self.__dict__ = {name: vars(self)[name] for name in _OWN}
        self._finish, self._postponed = finish, postponed

    def complete_from(self, ranked: Topic) -> None:
        """Takes what was postponed, except for values that the user has set meanwhile."""
        own = {name: value for name, value in vars(self).items() if name in self._postponed}
        self.__dict__ = vars(ranked) | own

    if not TYPE_CHECKING:  # which would take it to allow any name

        def __getattr__(self, name: str) -> Any:
            if name in vars(self).get("_postponed", ()):
                self._finish()
            return object.__getattribute__(self, name)

    def copy(self, **changes: Any) -> Topic:
        """Without what it has derived, for another list of topics."""
        other = copy(self)
        derived = {name for name in vars(self) if hasattr(Topic, name)}
        other.__dict__ = {k: v for k, v in vars(self).items() if k not in derived} | changes
        other.size = len(other.members)
        return other

    @property
    def statistics(self) -> TopicStatistics:
        return self.among.statistics

    @property
    def number(self) -> str:
        """For citing it: "3" in the overview, "3.1" for a part of that. Empty outside the levels."""
        return self.among.numbers.get(self.id, "")

    @property
    def paper_rows(self) -> Array:
        """Its papers in `graph.corpus`. Where the nodes are papers, those are its members."""
        return self.statistics.papers[self.id].rows

    @property
    def new_members(self) -> Array:
        return self.members[self.among.is_new[self.members]]

    @property
    def new_nodes(self) -> list[Any]:
        """Those that were not in the run that this one continues."""
        return self.graph.labels_at(self.new_members)

    @property
    def core_members(self) -> Array:
        return self.members[:CORE]

    @property
    def core(self) -> list[Any]:
        """The most typical members."""
        return self.graph.labels_at(self.core_members)

    @cached_property
    def papers_by_year(self) -> dict[int, int]:
        return self.statistics.by_year(self.paper_rows)

    @property
    def share_by_year(self) -> dict[int, float]:
        """Its share of all papers, in each year that has any."""
        own = self.papers_by_year
        return {
            year: own.get(year, 0) / count for year, count in self.statistics.all_by_year.items()
        }

    @cached_property
    def trend_and_score(self) -> tuple[float | None, float]:
        return self.statistics.trend(self.paper_rows)

    @property
    def trend(self) -> float | None:
        """Its share of the latest third of the papers, over its share of the earlier ones."""
        return self.trend_and_score[0]

    @cached_property
    def direction(self) -> str:
        """ "rising", "fading" or "peaked" where that is marked and more than chance; else empty."""
        # A run that was stored without its draws keeps the two directions that its tables have.
        if self.among.n_draws is not None and self.statistics.has_peaked(self.paper_rows):
            return "peaked"
        ratio, score = self.trend_and_score
        if not ratio or abs(score) < CLEAR or 1 / MARKED < ratio < MARKED:
            return ""
        return "rising" if score > 0 else "fading"

    @cached_property
    def most_cited(self) -> Counts:
        """(paper, citations)."""
        return self.statistics.most_cited(self.paper_rows)

    @cached_property
    def key_papers(self) -> tuple[KeyPaper, ...]:
        """The five most cited of the papers whose membership is at least a half."""
        return self.statistics.key_papers(self.statistics.papers[self.id])

    @cached_property
    def top_authors(self) -> Counts:
        """(author, papers)."""
        return self.statistics.authors[self.id]

    @cached_property
    def top_sources(self) -> Counts:
        """(journal, papers)."""
        return self.statistics.sources[self.id]

    @cached_property
    def overlaps(self) -> Counts:
        """(topic's id, shared nodes)."""
        return self.statistics.overlaps(self.id)

    @property
    def is_doubtful(self) -> bool:
        return self.confidence is not None and round(self.confidence, 2) < DOUBTFUL

    def __repr__(self) -> str:
        return f"<Topic {self.id} {self.label!r}: {self.size:,} nodes>"


def without_islands(topics: Iterable[Topic]) -> list[Topic]:
    """Those that are no islands; or all, if there are only islands."""
    topics = list(topics)
    return [topic for topic in topics if not topic.is_island] or topics


@dataclass(eq=False)
class TopicList:
    """The topics of a run, best first."""

    topics: list[Topic]
    grown_on: str  # in words, the graph whose growth they come from
    n_draws: int | None = 0
    in_doubt: bool = False  # the links are too few to prove any division
    best_level: int | None = None  # None without levels, or in a run that was stored without it
    continuation: Continuation | None = None
    edits: tuple[Edit, ...] = ()
    supported_levels: tuple[int, ...] | None = None  # None in a run that was stored without them

    def __post_init__(self) -> None:
        for topic in self.topics:
            topic.among = self
        self.levels = group_by_level(self.topics)  # from fine to broad

    @cached_property
    def statistics(self) -> TopicStatistics:
        fields = (
            [getattr(t, name) for t in self.topics] for name in ("members", "grades", "levels")
        )
        return TopicStatistics(self.topics[0].graph, *fields)

    @cached_property
    def overview_level(self) -> int:
        """The one that is taken in at a glance. Edits do not move it."""
        if own_edits := [edit for edit in self.edits if edit.earlier_values is not None]:
            return own_edits[0].overview_level
        counts = (len(without_islands(level)) for level in self.levels)
        return int(np.argmin([abs(math.log(count / AT_A_GLANCE)) for count in counts]))

    @cached_property
    def numbers(self) -> dict[int, str]:
        if not self.levels:
            return {}
        return number_topics(self.levels, self.overview_level, self.topics[0].graph.n_nodes)

    @cached_property
    def is_new(self) -> Array:
        """For each node, whether the run that this one continues lacked it."""
        is_new = np.zeros(self.topics[0].graph.n_nodes, bool)
        is_new[self.continuation.new_nodes if self.continuation else []] = True
        return is_new

    def complete(self, postponed: list[Topic]) -> None:
        """The topics of level 0 that were handed out earlier get what they lack, and take their places."""
        for early, topic in zip(postponed, self.levels[0] if postponed else (), strict=True):
            early.complete_from(topic)
            self.topics[topic.id] = early
        self.levels = group_by_level(self.topics)
