"""Cuts a run's papers into periods, and finds each period's own topics."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from monc_gpu.describing.evolution import (
    Division,
    Evolution,
    Kinship,
    Link,
    Period,
    PeriodTopic,
    name_events,
)
from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.numbering import find_enclosing_topics
from monc_gpu.describing.stages import tabulate_topics
from monc_gpu.describing.topic import Topic, TopicList, without_islands
from monc_gpu.describing.topic_table import TopicColumns, TopicTable
from monc_gpu.errors import MoncError, check_count, shorten, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, is_integer

from .run_stages import RunStages

DEFAULT_PERIODS = 4
FEWEST_PAPERS = 300  # of a period, unless the user chooses; there are always two
SMALLEST_PART = 10  # papers; smaller sub-topics are too noisy to compare
WORTH_SHOWING = 0.015  # the share of a period from which a sub-topic may stand beside its topics
# A shared work with c citations counts c ** -RARITY, or the classics of a method would relate all topics.
RARITY = 0.5
MOST_PERIODS = 30  # a higher number is meant as a year


def trace_evolution(
    stages: RunStages, periods: int | Iterable[int] | None, communities: int | None
) -> Evolution:
    """`Hierarchy.evolution` describes the options."""
    graph = stages.graph
    if not graph.papers:
        raise MoncError(
            f"An evolution needs papers with their years, and this run's nodes are {graph.noun}s. "
            "Run monc on an export, with --unit papers."
        )
    if communities is not None:
        check_count("communities", communities)
    years = graph.papers.year_numbers
    spans, (literature, basis) = (
        cut_into_periods(years[years > 0], periods),
        _list_literature(graph),
    )
    if undated := np.count_nonzero(years == 0):
        warn(f"{undated:,} papers have no year, and are in no period.")
    topics, links, earlier = list[PeriodTopic](), list[Link](), None
    for place, period in enumerate(spans):
        nodes = np.flatnonzero((years >= period.first) & (years <= period.last))
        later = _PeriodSearch(stages, nodes, communities)
        if not later.topics:
            warn(
                f"The {period.n_papers:,} papers of {period} form no topics. Choose longer periods."
            )
            earlier = None
            continue
        if earlier:
            kinship = Kinship(earlier, later.division(), literature)
            later.set_apart(kinship.find_distinct_parts(WORTH_SHOWING * len(nodes)))
            first = len(topics) - earlier.topics.n_sets
            pairs = Kinship(earlier, later.division(), literature).list_links()
            links += [Link(first + a, len(topics) + b, likeness) for a, b, likeness in pairs]
        topics += later.label(place)
        earlier = later.division()
    return Evolution(spans, name_events(spans, topics, links), links, basis)


@dataclass(frozen=True, eq=False)
class _Remainder:
    """What is left of a topic when a sub-topic has been set apart."""

    id: int
    members: Array
    grades: Array
    is_island: bool
    confidence: None = None

    @property
    def size(self) -> int:
        return len(self.members)


class _PeriodSearch:
    """The topics that some of a graph's papers have by themselves: the overview, or `count` of them."""

    def __init__(self, whole: RunStages, nodes: Array, count: int | None) -> None:
        self._nodes, self._stages = nodes, whole.for_part(whole.graph.subgraph(nodes), count)
        found = TopicList(tabulate_topics(self._stages.graph, self._stages.ranked))
        self.topics: list[Topic | _Remainder] = []
        self._parts: list[Topic] = []
        if not found.levels:
            return
        number = (found.nearest_level(count) if count else found.overview_level) or 0
        self.topics += sorted(without_islands(found.levels[number]), key=lambda topic: -topic.size)
        finer = dict.fromkeys(topic for own in found.levels[:number][::-1] for topic in own)
        self._parts += (
            t
            for t in finer
            if t.size >= SMALLEST_PART and number not in t.levels and not t.is_island
        )

    def division(self) -> Division:
        owner = (
            find_enclosing_topics(self._parts, self.topics, len(self._nodes)) if self._parts else []
        )
        topics = Sets.of(self._nodes[topic.members] for topic in self.topics)
        parts = Sets.of(self._nodes[part.members] for part in self._parts)
        return Division(topics, parts, np.array(owner, np.int64))

    def set_apart(self, parts: list[int]) -> None:
        """These sub-topics leave their topics, and stand beside them."""
        owners, apart = self.division().owner, [self._parts[part] for part in parts]
        for owner, part in zip(owners[parts].tolist(), apart, strict=True):
            topic = self.topics[owner]
            stays = ~np.isin(topic.members, part.members)
            left = topic.members[stays], topic.grades[stays]
            self.topics[owner] = _Remainder(topic.id, *left, topic.is_island)
        self.topics += apart
        self.topics = sorted((t for t in self.topics if t.size), key=lambda topic: -topic.size)
        self._parts = [topic for topic in self._parts if topic not in apart]

    def label(self, period: int) -> list[PeriodTopic]:
        shown = TopicColumns.filled(
            members=(topic.members for topic in self.topics),
            grades=(topic.grades for topic in self.topics),
            levels=[(0,)] * len(self.topics),
        )
        labelled = label_topics(TopicTable(self._stages.graph, shown), self._stages.terms)
        return [
            PeriodTopic(period, number, label, t.confidence, self._nodes[t.members].tolist())
            for number, (t, label) in enumerate(
                zip(self.topics, labelled.columns.label, strict=True), 1
            )
        ]


def cut_into_periods(years: Array, wanted: int | Iterable[int] | None) -> list[Period]:
    present, counts = np.unique(years, return_counts=True)
    if len(present) < 2:
        raise MoncError(
            "An evolution needs papers of at least two years. Add more years to the run."
        )
    given: list[Any] = [wanted] if not isinstance(wanted, Iterable) else list(wanted)
    if wanted is None:
        given = [int(np.clip(len(years) // FEWEST_PAPERS, 2, DEFAULT_PERIODS))]
    if not (given and all(map(is_integer, given))):
        raise MoncError(
            f"--periods: write {shorten(wanted)} as years, such as 2005,2015, or as a number."
        )
    if len(given) == 1 and 2 <= given[0] <= MOST_PERIODS:
        before = np.cumsum(counts, dtype=np.int64)[:-1]  # the papers before each later year
        targets = len(years) * np.arange(1, given[0], dtype=np.int64) / given[0]
        given = present[1 + np.abs(before - targets[:, None]).argmin(axis=1)].tolist()
    starts, periods = [int(present[0]), *sorted(set(map(int, given))), int(present[-1]) + 1], []
    for first, end in pairwise(starts):
        if not (count := int(counts[(present >= first) & (present < end)].sum())):
            raise MoncError(
                f"--periods: with {', '.join(map(str, starts[1:-1]))}, a period has no papers. They "
                f"are from {present[0]} to {present[-1]}: give the first years of the later periods."
            )
        periods.append(Period(first, end - 1, count))
    return periods


def _list_literature(graph: Graph) -> tuple[Any, str]:
    """A sparse matrix of the papers by what they use, and that in words."""
    assert graph.papers
    if graph.linked_by == "words" and (terms := index_terms(graph)):
        rarity = np.log(graph.n_nodes / terms.of_paper.sum(axis=0))
        return terms.of_paper.multiply(rarity).tocsr(), "the terms of their titles and keywords"
    cited = graph.papers.cited.incidence(len(graph.papers.works))
    worth = np.maximum(cited.sum(axis=0), 1) ** -(RARITY / 2)
    return cited.multiply(worth).tocsr(), "the works that they cite, with rare ones weighing more"
