"""Topics and their levels, as users see them: views of the rows of a `TopicTable`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, Protocol, Self, TypeVar, overload

import numpy as np

from monc_gpu.growth.hierarchy.communities import Community
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.cached import cached
from monc_gpu.support.safe_text import one_line
from monc_gpu.topics.results import AT_A_GLANCE

from .numbering import number_topics
from .statistics import CLEAR, MARKED, Counts, KeyPaper, TopicStatistics
from .topic_table import MEASURES, TopicColumns, TopicTable

Value = TypeVar("Value")

CORE = 5
NAMED_AFTER_MEMBERS = "authors", "countries", "institutions", "sources"  # as keywords are, too
DOUBTFUL = 0.7  # the confidence below which a topic is shown as doubtful


class _Column(Generic[Value]):
    """A topic's value in the column of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._is_measure = name, name in MEASURES

    @overload
    def __get__(self, topic: None, owner: type) -> Self: ...
    @overload
    def __get__(self, topic: Topic, owner: type) -> Value: ...
    def __get__(self, topic: Topic | None, owner: type) -> Any:
        if topic is None:
            return self
        if self._is_measure:
            return getattr(topic._measures, self._name)[topic._row]
        return getattr(topic.among.table.columns, self._name)[topic.id]

    def __set__(self, topic: Topic, value: Value) -> None:
        if self._name != "label":
            raise AttributeError(
                f"A topic's {self._name} cannot be set. Use rename, merge or split."
            )
        topic.among.rename({topic.id: str(value)})


class Topic(Community):
    """A stable community. `id` is its place in `Hierarchy.topics()`; typical members come first."""

    members = _Column[Array]()  # type: ignore[assignment]
    grades = _Column[Array]()
    evidence = _Column[float]()
    alpha_min = _Column[float]()
    alpha_max = _Column[float]()
    n_seeds = _Column[int]()
    is_island = _Column[bool]()
    stability = _Column[float]()
    confidence = _Column[float | None]()
    levels = _Column[tuple[int, ...]]()
    parents = _Column[tuple[int, ...]]()
    is_edited = _Column[bool]()
    label = _Column[str]()
    automatic_label = _Column[str | None]()
    terms = _Column[tuple[str, ...]]()
    coverage = _Column[float | None]()
    top_references = _Column[tuple[tuple[str, int], ...]]()
    comes_from = _Column[tuple[int, ...] | None]()
    change = _Column[str | None]()

    def __init__(self, among: TopicList, measures: TopicColumns, row: int, id: int | None) -> None:
        """Without an `id`, it is at this `row` of level 0, and the other levels are not yet known."""
        self.among, self.graph, self.size = among, among.graph, len(measures.members[row])
        self._measures, self._row, self._id = measures, row, id

    @property
    def id(self) -> int:
        return self.among.table.levels[0][self._row] if self._id is None else self._id

    @property
    def is_described(self) -> bool:
        return self.among.is_ranked

    @property
    def colours(self) -> dict[int, int]:
        """Those that it has from an earlier run or from before a correction, by level."""
        return dict(self.among.table.columns.colours[self.id])

    @property
    def statistics(self) -> TopicStatistics:
        return self.among.statistics

    @property
    def number(self) -> str:
        """For citing it: "3" in the overview, "3.1" for a part of that. Empty outside the levels."""
        return self.among.numbers.get(self.id, "")

    @property
    def heading(self) -> str:
        return f"Topic {self.number or f'with the id {self.id}'}: {self.label}"

    @property
    def short_label(self) -> str:
        """How its label begins, for a map. A name of the user's is never cut."""
        return (
            self.label
            if self.automatic_label
            else self.label.partition(label_separator(self.graph))[0]
        )

    @property
    def paper_rows(self) -> Array:
        """Its papers in `graph.corpus`. Where the nodes are papers, those are its members."""
        return self.statistics.paper_rows[self.id]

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
        if self.among.table.n_draws is not None and self.statistics.has_peaked(self.paper_rows):
            return "peaked"
        ratio, score = self.trend_and_score
        if not ratio or abs(score) < CLEAR or 1 / MARKED < ratio < MARKED:
            return ""
        return "rising" if score > 0 else "fading"

    @property
    def most_cited(self) -> Counts:
        """(paper, citations)."""
        return tuple((self.graph.paper_ids[row], count) for row, count in self.most_cited_rows)

    @cached_property
    def most_cited_rows(self) -> Counts:
        return self.statistics.most_cited(self.paper_rows)

    @cached_property
    def key_papers(self) -> tuple[KeyPaper, ...]:
        """The five most cited of the papers whose membership is at least a half."""
        return self.statistics.key_papers(self.statistics.papers_of(self.id))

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
        if not self.is_described:
            return f"<Topic of level 0: {self.size:,} nodes>"
        return f"<Topic {self.id} {self.label!r}: {self.size:,} nodes>"


def label_separator(graph: Graph) -> str:
    """Between the terms of a label. The names of people and institutions have commas of their own."""
    return "; " if graph.items and graph.items.unit in NAMED_AFTER_MEMBERS else ", "


def without_islands(topics: Iterable[Topic]) -> list[Topic]:
    """Those that are no islands; or all, if there are only islands."""
    topics = list(topics)
    return [topic for topic in topics if not topic.is_island] or topics


class TopicStages(Protocol):
    """The stages of a run that give its topics. Each is done when it is first asked for."""

    @property
    def graph(self) -> Graph: ...
    @property
    def finest_topics(self) -> TopicColumns: ...
    @property
    def topics(self) -> TopicTable: ...
    def has_run(self, stage: str) -> bool: ...


class TopicList:
    """The views of one table's rows, and what is derived from the table.

    A new name shows in the views that there are. Any other edit gives a new list.
    """

    def __init__(
        self, source: TopicTable | TopicStages, numbers: dict[int, str] | None = None
    ) -> None:
        """`numbers` are those that were stored with the table."""
        self._source, self.graph, self._stored_numbers = source, source.graph, numbers

    @property
    def is_ranked(self) -> bool:
        return isinstance(self._source, TopicTable) or self._source.has_run("topics")

    @cached
    def table(self) -> TopicTable:
        return self._source if isinstance(self._source, TopicTable) else self._source.topics

    def rename(self, names: Mapping[int, str]) -> None:
        names = {id: one_line(name or "").strip() for id, name in names.items()}
        vars(self)["table"] = self.table.renamed(names)

    @cached
    def finest(self) -> list[Topic]:
        """Level 0, which takes less work than all the topics do."""
        if isinstance(self._source, TopicTable) or self._source.has_run("ranked") or self.is_ranked:
            return self.levels[0] if self.levels else []
        measures = self._source.finest_topics
        return [Topic(self, measures, row, None) for row in range(len(measures.members))]

    @cached
    def topics(self) -> list[Topic]:
        columns, early = self.table.columns, {t.id: t for t in vars(self).get("finest", ())}
        return [early.get(id) or Topic(self, columns, id, id) for id in range(len(columns.members))]

    @cached
    def levels(self) -> list[list[Topic]]:
        """From fine to broad."""
        return [[self.topics[id] for id in ids] for ids in self.table.levels]

    @cached
    def statistics(self) -> TopicStatistics:
        own = self.table.columns
        return TopicStatistics(self.graph, own.members, own.grades, own.levels)

    @cached
    def overview_level(self) -> int:
        """The one that is taken in at a glance. Edits do not move it."""
        if own_edits := [edit for edit in self.table.edits if edit.earlier_values is not None]:
            return own_edits[0].overview_level
        if self.table.fixed_overview is not None:
            return self.table.fixed_overview
        counts = (len(without_islands(level)) for level in self.levels)
        return int(np.argmin([abs(math.log(count / AT_A_GLANCE)) for count in counts]))

    @cached
    def numbers(self) -> dict[int, str]:
        if self._stored_numbers or not self.levels:
            return self._stored_numbers or {}
        return number_topics(self.levels, self.overview_level, self.graph.n_nodes)

    @cached
    def is_new(self) -> Array:
        """For each node, whether the run that this one continues lacked it."""
        is_new, before = np.zeros(self.graph.n_nodes, bool), self.table.continuation
        is_new[before.new_nodes if before else []] = True
        return is_new

    def nearest_level(self, count: int) -> int | None:
        """Islands do not count, but a level also answers to its whole length."""
        distances = [
            min(abs(len(without_islands(level)) - count), 0.5 if len(level) == count else math.inf)
            for level in self.levels
        ]
        return int(np.argmin(distances)) if distances else None


def describe_count(level: Sequence[Topic]) -> str:
    """Its topics in words, with the islands apart."""
    core = len(without_islands(level))
    islands = len(level) - core
    return f"{core:,} topic{'s' * (core != 1)}" + (
        f" and {islands:,} island{'s' * (islands != 1)}" if islands else ""
    )
