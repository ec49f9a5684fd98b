"""Follows the topics of a run through periods. docs/study.md gives the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.support.arrays import Array, Sets

from .events import AS_ONE, FEWEST_PAPERS, Literature, Span, find_span, name_change
from .evolution import Link, Period
from .layout.colours import main_topics
from .numbering import find_enclosing_topics
from .topic import Topic

WORTH_SHOWING = 0.015  # the share of a period from which a sub-topic may stand beside its topic


@dataclass(eq=False)
class _Strand:
    """A topic of the run, and the periods in which it is shown."""

    topic: Topic
    papers: list[Array]  # in each period
    span: Span
    parent: _Strand | None = None  # of a sub-topic
    leaves_parent: bool = (
        False  # before and after its span, it is a part of its parent like any other
    )

    def is_there(self, period: int) -> bool:
        return self.span.first <= period <= self.span.last and len(self.papers[period]) > 0


class Phase(NamedTuple):
    """One topic of the run in one period, or several that are one there."""

    period: int
    topics: list[Topic]
    members: Array  # the most typical first
    origin: str = ""
    fate: str = ""


def trace_history(
    level: Sequence[Topic], finer: Sequence[Topic], periods: list[Period], literature: Literature
) -> tuple[list[Phase], list[Link]]:
    """`finer` are the sub-topics of the level's topics, the broader ones first."""
    placed = np.unique(Sets.of(topic.members for topic in level).members)
    overall, n_tests = (
        np.array(list(map(len, literature.by_period(placed))), np.int64),
        len(level) + len(finer),
    )

    def as_strand(topic: Topic, parent: _Strand | None = None) -> _Strand:
        papers = literature.by_period(topic.members)
        span = find_span(np.array(list(map(len, papers)), np.int64), overall, n_tests)
        return _Strand(topic, papers, span, parent)

    strands = list(map(as_strand, level))
    as_one = _find_pairs_as_one(strands, literature, len(periods))
    parents = find_enclosing_topics(finer, level, level[0].graph.n_nodes) if finer else []
    parts = (as_strand(topic, strands[at]) for topic, at in zip(finer, parents, strict=True))
    strands += _choose_sub_topics(list(parts), overall, literature)
    groups = [_group_strands(strands, as_one[period], period) for period in range(len(periods))]
    return _link_phases(groups, periods, literature)


def _find_pairs_as_one(
    strands: list[_Strand], literature: Literature, n_periods: int
) -> list[list[tuple[int, int]]]:
    """For each period. Two topics are one only up to their split, or from their merger."""
    main = main_topics([own.topic for own in strands], strands[0].topic.graph.n_nodes)
    cores = [np.flatnonzero(main == own.topic.id) for own in strands]
    by_period = list(zip(*map(literature.by_period, cores), strict=True))
    highest = np.max([literature.likeness(list(own), list(own)) for own in by_period], axis=0)
    pairs: list[list[tuple[int, int]]] = [[] for _ in range(n_periods)]
    for a, b in combinations(range(len(strands)), 2):
        turns = dict(literature.find_turns(cores[a], cores[b])) if highest[a, b] >= AS_ONE else {}
        are_one = bool(turns) and not turns[min(turns)]
        for period in range(n_periods):
            if are_one := turns.get(period, are_one):
                pairs[period].append((a, b))
    return pairs


def _choose_sub_topics(
    parts: list[_Strand], overall: Array, literature: Literature
) -> list[_Strand]:
    """Those to which something happens that does not happen to their topics."""
    chosen: list[_Strand] = []
    for part in parts:
        parent, own = part.parent, part.topic.members
        assert parent
        rest = np.setdiff1d(parent.topic.members, own)
        taken = Sets.of(other.topic.members for other in chosen).members
        if 2 * len(rest) < len(own) or np.isin(own, taken).mean() >= 0.5:
            continue
        large = [
            len(papers) >= max(WORTH_SHOWING * n, FEWEST_PAPERS)
            for papers, n in zip(part.papers, overall, strict=True)
        ]
        span = Span(max(part.span.first, parent.span.first), min(part.span.last, parent.span.last))
        if span == parent.span and sum(large) and len(own) <= len(rest):
            turns = dict(literature.find_turns(own, rest))
            first = min((at for at, are_one in turns.items() if not are_one), default=span.first)
            last = min(
                (at - 1 for at, are_one in turns.items() if are_one and at > first),
                default=span.last,
            )
            span, part.leaves_parent = Span(first, last), True
        if span != parent.span and any(large[span.first : span.last + 1]):
            part.span = span
            chosen.append(part)
    return chosen


def _group_strands(
    strands: list[_Strand], as_one: list[tuple[int, int]], period: int
) -> list[list[_Strand]]:
    links = np.zeros((len(strands), len(strands)), bool)
    for a, b in as_one:
        links[a, b] = True
    groups = Sets.of_labels(connected_components(links, directed=False)[1]).as_tuples()
    there = ([strands[at] for at in group if strands[at].is_there(period)] for group in groups)
    return list(filter(None, there))


def _link_phases(
    groups: list[list[list[_Strand]]], periods: list[Period], literature: Literature
) -> tuple[list[Phase], list[Link]]:
    strands = [group for own in groups for group in own]
    phases = [
        Phase(period, [s.topic for s in group], _unite([s.papers[period] for s in group]))
        for period, own in enumerate(groups)
        for group in own
    ]
    places = [
        [at for at, phase in enumerate(phases) if phase.period == i] for i in range(len(periods))
    ]
    links = []
    for earlier, later in pairwise(places):
        if earlier and later:
            likeness = literature.likeness(
                *([phases[at].members for at in own] for own in (earlier, later))
            )
            related = _relate(
                [strands[at] for at in earlier],
                [strands[at] for at in later],
                likeness,
                phases[later[0]].period,
            )
            links += [
                Link(earlier[a], later[b], round(float(likeness[a, b]), 4))
                for a, b in np.argwhere(related).tolist()
            ]
    return _name_events(phases, strands, links, periods), links


def _unite(papers: list[Array]) -> Array:
    return np.array(list(dict.fromkeys(np.concatenate(papers).tolist())), np.int32)


def _relate(
    earlier: list[list[_Strand]], later: list[list[_Strand]], likeness: Array, period: int
) -> Array:
    """A topic goes on as itself. One that begins or ends is linked to the likest, if they are as one."""

    def goes_on(a: _Strand, b: _Strand) -> bool:
        branches = b.leaves_parent and b.parent is a and b.span.first == period
        return a is b or branches or (a.leaves_parent and a.parent is b and a.span.last < period)

    related = np.array(
        [[any(goes_on(a, b) for a in one for b in other) for other in later] for one in earlier],
        bool,
    )
    begins = np.array(
        [all(s.span.first == period for s in own) for own in later], bool
    ) & ~related.any(axis=0)
    ends = np.array(
        [all(s.span.last < period for s in own) for own in earlier], bool
    ) & ~related.any(axis=1)
    is_likest = begins & (likeness == likeness.max(axis=0))
    is_likest |= ends[:, None] & (likeness == likeness.max(axis=1, keepdims=True))
    return np.asarray(related | (is_likest & (likeness >= AS_ONE)))


def _name_events(
    phases: list[Phase], strands: list[list[_Strand]], links: list[Link], periods: list[Period]
) -> list[Phase]:
    """A topic that merely has no paper in the period before or after gets no word for that."""
    ancestors = [[link.earlier for link in links if link.later == at] for at in range(len(phases))]
    successors = [[link.later for link in links if link.earlier == at] for at in range(len(phases))]

    def origin(at: int, period: int) -> str:
        if not ancestors[at]:
            return "born" * (period > 0 and all(own.span.first == period for own in strands[at]))
        if len(ancestors[at]) > 1:
            return "merged"
        (before,) = ancestors[at]
        if len(successors[before]) > 1:
            return "split"
        sizes = len(phases[before].members), len(phases[at].members)
        return name_change(sizes, (periods[period - 1].n_papers, periods[period].n_papers))

    def fate(at: int, period: int) -> str:
        if not successors[at]:
            return "ended" * (
                period < len(periods) - 1 and all(own.span.last == period for own in strands[at])
            )
        if len(successors[at]) > 1:
            return "split"
        return "merged" if len(ancestors[successors[at][0]]) > 1 else "continued"

    return [
        own._replace(origin=origin(at, own.period), fate=fate(at, own.period))
        for at, own in enumerate(phases)
    ]
