"""Cuts a run's papers into periods, and finds each period's own topics."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from monc_gpu.describing.evolution import Evolution, Period, PeriodTopic, link_periods
from monc_gpu.describing.labelling import index_terms
from monc_gpu.describing.topic import without_islands
from monc_gpu.errors import MoncError, check_count, shorten, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, is_integer
from monc_gpu.support.hardware import Hardware

from .on_demand import OnDemand
from .topic_hierarchy import TopicHierarchy

DEFAULT_PERIODS = 4
FEWEST_PAPERS = 300  # of a period, unless the user chooses; there are always two
MOST_PERIODS = 30  # a higher number is meant as a year


def trace_evolution(
    graph: Graph, periods: int | Iterable[int] | None, communities: int | None
) -> Evolution:
    """`Hierarchy.evolution` describes the options."""
    if not graph.papers:
        raise MoncError(
            f"An evolution needs papers with their years, and this run's nodes are {graph.noun}s. "
            "Run monc on an export, with --unit papers."
        )
    if communities is not None:
        check_count("communities", communities)
    years = graph.papers.year_numbers
    spans, topics = cut_into_periods(years[years > 0], periods), list[PeriodTopic]()
    if undated := np.count_nonzero(years == 0):
        warn(f"{undated:,} papers have no year, and are in no period.")
    for place, period in enumerate(spans):
        nodes = np.flatnonzero((years >= period.first) & (years <= period.last))
        topics += _find_topics(graph, nodes, place, communities)
        if not topics or topics[-1].period != place:
            warn(
                f"The {period.n_papers:,} papers of {period} form no topics. Choose longer periods."
            )
    literature, basis = _list_literature(graph)
    uses = Sets.of(topic.members for topic in topics).incidence(graph.n_nodes) @ literature
    return link_periods(spans, topics, uses.astype(np.float64), basis)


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


def _find_topics(graph: Graph, nodes: Array, period: int, count: int | None) -> list[PeriodTopic]:
    """The overview of these papers, or the level with `count` topics; without the islands."""
    part = graph.subgraph(nodes)
    found = TopicHierarchy(part, OnDemand(part, Hardware(), None, count).topics)
    level = found.nearest_level(count) if count else found.overview()
    largest_first = sorted(without_islands(level), key=lambda topic: -topic.size)
    return [
        PeriodTopic(period, number, topic.label, topic.confidence, nodes[topic.members].tolist())
        for number, topic in enumerate(largest_first, 1)
    ]


def _list_literature(graph: Graph) -> tuple[Any, str]:
    """A sparse matrix of the papers by what they use, and that in words."""
    assert graph.papers
    if graph.linked_by == "words" and (terms := index_terms(graph, Hardware())):
        rarity = np.log(graph.n_nodes / terms.of_paper.sum(axis=0))
        return terms.of_paper.multiply(rarity).tocsr(), "the terms of their titles and keywords"
    return graph.papers.cited.incidence(len(graph.papers.works)), "the works that they cite"
