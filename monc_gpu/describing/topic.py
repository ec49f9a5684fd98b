"""Topics and their levels, as users see them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from monc_gpu.growth.hierarchy.communities import Community
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.topics.results import ISLAND

from .statistics import CLEAR, MARKED, Counts, TopicStatistics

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


class Topic(Community):
    """A stable community. `id` is its place in `Hierarchy.topics()`; typical members come first."""

    statistics: TopicStatistics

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
        self.top_references: tuple[tuple[str, int], ...] = ()
        # These three are set in a run that continues another.
        self.comes_from: tuple[int, ...] | None = None  # ids in that run, the closest first
        self.change: str | None = None
        self.colours: dict[int, int] = {}  # that it has inherited, by level

    def postpone_ranking(self, finish: Callable[[], object]) -> None:
        """Forgets what needs the other levels. Reading any of it calls `finish`, which must set it."""
        postponed = {*vars(self), "statistics"} - {*_OWN}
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

    @property
    def new_members(self) -> Array:
        return self.members[self.statistics.is_new[self.members]]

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
        return self.statistics.by_year(self.members)

    @property
    def share_by_year(self) -> dict[int, float]:
        """Its share of all papers, in each year that has any."""
        own = self.papers_by_year
        return {
            year: own.get(year, 0) / count for year, count in self.statistics.all_by_year.items()
        }

    @cached_property
    def trend_and_score(self) -> tuple[float | None, float]:
        return self.statistics.trend(self.members)

    @property
    def trend(self) -> float | None:
        """Its share of the latest third of the papers, over its share of the earlier ones."""
        return self.trend_and_score[0]

    @cached_property
    def direction(self) -> str:
        """ "rising", "fading" or "peaked" where that is marked and more than chance; else empty."""
        # A run that was stored without confidences keeps the two directions that its tables have.
        if self.confidence is not None and self.statistics.has_peaked(self.members):
            return "peaked"
        ratio, score = self.trend_and_score
        if not ratio or abs(score) < CLEAR or 1 / MARKED < ratio < MARKED:
            return ""
        return "rising" if score > 0 else "fading"

    @cached_property
    def most_cited(self) -> Counts:
        """(paper, citations)."""
        top = self.statistics.most_cited(self.members)
        return tuple(
            zip(self.graph.labels_at(top), self.statistics.citations[top].tolist(), strict=True)
        )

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


class TopicList:
    """The topics of a run, best first, and in words the graph whose growth they come from."""

    def __init__(
        self,
        topics: list[Topic],
        grown_on: str,
        n_draws: int | None = 0,
        in_doubt: bool = False,
        best_level: int | None = None,
    ) -> None:
        self.topics, self.grown_on, self.n_draws = topics, grown_on, n_draws
        self.in_doubt = in_doubt  # the links are too few to prove any division
        self.best_level = best_level  # None without levels, or in a run that was stored without it
        self.continuation: Continuation | None = None
        count = 1 + max((max(topic.levels) for topic in topics if topic.levels), default=-1)
        self.levels = [[t for t in topics if i in t.levels] for i in range(count)]  # fine to broad
        if topics:
            statistics = TopicStatistics(
                topics[0].graph, [t.members for t in topics], [t.levels for t in topics]
            )
            for topic in topics:
                topic.statistics = statistics

    def complete(self, postponed: list[Topic]) -> None:
        """The topics of level 0 that were handed out earlier get what they lack, and take their places."""
        for early, topic in zip(postponed, self.levels[0] if postponed else (), strict=True):
            early.complete_from(topic)
            self.topics[topic.id] = early
        self.levels = [[self.topics[topic.id] for topic in level] for level in self.levels]

    def continue_from(self, continuation: Continuation) -> None:
        self.continuation = continuation
        for topic in self.topics[:1]:  # all share their statistics
            topic.statistics.is_new[continuation.new_nodes] = True
