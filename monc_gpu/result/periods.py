"""Cuts a run's papers into periods, and gives the evolution of its topics through them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count, pairwise
from typing import Any

import numpy as np

from monc_gpu.describing.events import FEWEST_PAPERS as SMALLEST_PART
from monc_gpu.describing.events import Literature
from monc_gpu.describing.evolution import Evolution, Period, PeriodTopic
from monc_gpu.describing.history import Phase, trace_history
from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.layout import colours
from monc_gpu.describing.numbering import find_enclosing_topics
from monc_gpu.describing.topic import TopicList, without_islands
from monc_gpu.describing.topic_table import TopicColumns, TopicTable
from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, is_integer

DEFAULT_PERIODS = 4
FEWEST_PAPERS = 300  # of a period, unless the user chooses; there are always two
# A shared work with c citations counts c ** -RARITY, or the classics of a method would relate all topics.
RARITY = 0.5
MOST_PERIODS = 30  # a higher number is meant as a year


def choose_periods(graph: Graph, wanted: int | Iterable[int] | None) -> list[Period]:
    if not graph.papers:
        raise MoncError(
            f"An evolution needs papers with their years, and this run's nodes are {graph.nouns}. "
            "Run monc on an export, with --unit papers."
        )
    years = graph.papers.year_numbers
    periods = cut_into_periods(years[years > 0], wanted)
    if undated := np.count_nonzero(years == 0):
        warn(f"{undated:,} papers have no year, and are in no period.")
    return periods


def trace_evolution(
    found: TopicList, positions: Array, periods: list[Period], communities: int | None
) -> Evolution:
    """Of the overview, or of the level whose number of topics is nearest to `communities`."""
    graph = found.graph
    assert graph.papers
    uses, basis = _list_literature(graph)
    if not found.levels:
        warn("The run has no topics, and so no evolution.")
        return Evolution(periods, [], [], basis, communities)
    number = (found.nearest_level(communities) if communities else found.overview_level) or 0
    level = sorted(without_islands(found.levels[number]), key=lambda topic: -topic.size)
    finer = dict.fromkeys(topic for own in found.levels[:number][::-1] for topic in own)
    parts = [
        t for t in finer if t.size >= SMALLEST_PART and number not in t.levels and not t.is_island
    ]
    period_of = (
        np.searchsorted([own.first for own in periods], graph.papers.year_numbers, "right") - 1
    )
    phases, links = trace_history(level, parts, periods, Literature(uses, period_of, len(periods)))

    colour_of = colours.colour_levels(found.levels, positions)[number].colours
    homes = find_enclosing_topics(parts, level, graph.n_nodes) if parts else []
    colour_of |= {part.id: colour_of[level[at].id] for part, at in zip(parts, homes, strict=True)}
    places, further = {topic.id: at for at, topic in enumerate(level, 1)}, count(len(level) + 1)
    topics = []
    for (period, own, members, origin, fate), label in zip(
        phases, _label_phases(graph, phases), strict=True
    ):
        first, confidence = own[0].id, own[0].confidence if len(own) == 1 else None
        place = places.get(first) or places.setdefault(first, next(further))
        numbers = [topic.number for topic in own]
        topics.append(
            PeriodTopic(
                period,
                place,
                label,
                confidence,
                members.tolist(),
                origin,
                fate,
                numbers,
                colour_of[first],
            )
        )
    return Evolution(periods, topics, links, basis, communities)


def _label_phases(graph: Graph, phases: list[Phase]) -> list[str]:
    """Topics that are one in a period are labelled by its words, unless the user has named any."""
    labels = [" + ".join(topic.label for topic in phase.topics) for phase in phases]
    united = [
        at
        for at, own in enumerate(phases)
        if len(own.topics) > 1 and not any(t.automatic_label for t in own.topics)
    ]
    terms = index_terms(graph) if united else None
    for at in united:
        members = phases[at].members
        alone = TopicColumns.filled(members=[members], grades=[np.ones(len(members))])
        (labels[at],) = label_topics(TopicTable(graph, alone), terms).columns.label
    return labels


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
