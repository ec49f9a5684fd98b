"""What users ask about a topic: its years, most cited papers, authors, journals and overlaps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.networks.identities.names import Names
from monc_gpu.networks.papers import Items
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, run_starts
from monc_gpu.support.strongest_links import select_strongest
from monc_gpu.topics.parents import INSIDE

LISTED = 5
AT_ONCE = 500  # topics
OVERLAPS = 8
RECENT = 1 / 3  # of the dated papers
CLEAR = 2.0  # standard deviations from which a trend is more than chance
MARKED = 1.2  # the ratio from which it is worth a word
PERIODS = 8  # of about equal numbers of papers, in which a peak is looked for
PEAK = 1.5, 2.5  # the ratio and standard deviations by which it stands above the first and the last
CORE_MEMBERSHIP = 0.5
ABOVE_CHANCE = 3  # times
SHARED = 0.05  # of the smaller topic

Counts = tuple[tuple[Any, int], ...]


class KeyPaper(NamedTuple):
    id: Any
    title: str
    authors: str
    year: int | None
    doi: str
    citations: int
    membership: float


class TopicPapers(NamedTuple):
    """A topic's papers in the corpus, the most typical first."""

    rows: Array
    grades: Array


def find_papers_of_items(items: Items, topics: Sets) -> list[TopicPapers]:
    """A paper belongs to a topic of items if it has clearly more of them than chance would give it.

    It needs two of them, or its only one. Its grade is the share of its items that are in the topic.
    """
    of_paper = np.bincount(items.occurrences.members, minlength=len(items.paper_ids))
    held = topics.incidence(len(items.counts)) @ items.occurrences.incidence(len(of_paper))
    by_chance = topics.sums(items.counts[topics.members]) / of_paper.sum()
    found = []
    for (lo, hi), chance in zip(pairwise(held.indptr.tolist()), by_chance, strict=True):
        rows, counts = held.indices[lo:hi], held.data[lo:hi]
        shares = counts / of_paper[rows]
        belongs = ((counts > 1) | (shares == 1)) & (shares >= min(ABOVE_CHANCE * chance, 0.5))
        order = np.lexsort((rows, -counts, -shares))
        order = order[belongs[order]]
        found.append(TopicPapers(rows[order], shares[order]))
    return found


def most_common_by_topic(
    topics: Sets, of_paper: Sets, n_things: int
) -> list[list[tuple[int, int]]]:
    """For each topic, the things that most of its papers have, and how many do: at least two."""
    things = of_paper.incidence(n_things)

    def of_some(lo: int) -> list[list[tuple[int, int]]]:
        hi = min(lo + AT_ONCE, topics.n_sets)
        counts = topics.take(np.arange(lo, hi, dtype=np.int64)).incidence(of_paper.n_sets) @ things
        rows = Sets(counts.indptr.astype(np.int64), counts.indices)
        tops = select_strongest(rows, counts.data.astype(np.float64), LISTED, np.ones(n_things))
        pairs = list(zip(tops.indices.tolist(), tops.data.astype(np.int64).tolist(), strict=True))
        return [
            sorted(
                (pair for pair in pairs[a:b] if pair[1] > 1), key=lambda pair: (-pair[1], pair[0])
            )
            for a, b in pairwise(tops.indptr.tolist())
        ]

    parts = parallel.map_lazily(of_some, range(0, topics.n_sets, AT_ONCE))
    return [own for part in parts for own in part]


class TopicStatistics:
    """Shared by the topics of one run. Each part is computed when it is first needed."""

    def __init__(
        self,
        graph: Graph,
        members: Sequence[Array],
        grades: Sequence[Array],
        levels: Sequence[tuple[int, ...]],
    ) -> None:
        self._graph, self._members, self._grades, self._corpus = (
            graph,
            members,
            grades,
            graph.corpus,
        )
        self._levels = np.array([sum(1 << level for level in own) for own in levels], np.int64)

    @cached_property
    def paper_rows(self) -> Sequence[Array]:
        return [own.rows for own in self._papers_of_items] if self._graph.items else self._members

    @cached_property
    def _papers_of_items(self) -> list[TopicPapers]:
        assert self._graph.items
        return find_papers_of_items(self._graph.items, Sets.of(self._members))

    def papers_of(self, id: int) -> TopicPapers:
        return (
            self._papers_of_items[id]
            if self._graph.items
            else TopicPapers(self._members[id], self._grades[id])
        )

    def _count_names(self, names: Names | None) -> list[Counts]:
        if not names:
            return [()] * len(self._members)
        papers = Sets.of(self.paper_rows)
        found = most_common_by_topic(papers, names.of_paper, len(names.spellings))
        return [tuple((names.spellings[id], count) for id, count in own) for own in found]

    @cached_property
    def authors(self) -> list[Counts]:
        return self._count_names(self._corpus.people.as_names() if self._corpus else None)

    @cached_property
    def sources(self) -> list[Counts]:
        return self._count_names(self._corpus.journals if self._corpus else None)

    @cached_property
    def years(self) -> Array:
        """0 where unknown."""
        return (
            self._corpus.year_numbers if self._corpus else np.zeros(self._graph.n_nodes, np.int64)
        )

    @cached_property
    def all_by_year(self) -> dict[int, int]:
        return self.by_year(slice(None))

    def by_year(self, papers: Array | slice) -> dict[int, int]:
        years, counts = np.unique(self.years[papers], return_counts=True)
        return {year: n for year, n in zip(years.tolist(), counts.tolist(), strict=True) if year}

    @cached_property
    def recent(self) -> tuple[int, float] | None:
        """The year from which about a third of the papers appeared, and their exact share."""
        counts = self.all_by_year
        later = np.cumsum(list(counts.values())[::-1], dtype=np.int64)[::-1]
        if len(later) < 2:
            return None
        at = 1 + int(np.abs(later[1:] / later[0] - RECENT).argmin())
        return list(counts)[at], float(later[at] / later[0])

    def trend(self, papers: Array) -> tuple[float | None, float]:
        """Their share of the recent papers over that of the earlier ones, and its z-score.

        One more paper, spread as the corpus is, keeps the ratio finite.
        """
        years = self.years[papers]
        dated = np.count_nonzero(years)
        if not self.recent or not dated:
            return None, 0.0
        start, share = self.recent
        late = np.count_nonzero(years >= start)
        ratio = (late / share + 1) / ((dated - late) / (1 - share) + 1)
        return float(ratio), float((late - dated * share) / (dated * share * (1 - share)) ** 0.5)

    @cached_property
    def _periods(self) -> tuple[Array, Array]:
        """The year in which each period begins, and its papers."""
        years = np.array(list(self.all_by_year), np.int64)
        counts = np.array(list(self.all_by_year.values()), np.int64)
        middle = np.cumsum(counts, dtype=np.int64) - counts / 2
        starts = run_starts(PERIODS * middle // max(counts.sum(), 1))
        return years[starts], np.add.reduceat(counts, starts)

    def has_peaked(self, papers: Array) -> bool:
        """Whether their share was once clearly higher than both at first and of late."""
        starts, overall = self._periods
        if len(starts) < 3:
            return False
        period = np.searchsorted(starts, self.years[papers], "right")  # 0 without a year
        own = np.bincount(period, minlength=len(starts) + 1)[1:]
        peak, ends = int((own / overall).argmax()), [0, -1]
        both, part = own[peak] + own[ends], overall[peak] / (overall[peak] + overall[ends])
        clear = own[peak] - both * part > PEAK[1] * np.sqrt(both * part * (1 - part))
        marked = own[peak] / overall[peak] >= PEAK[0] * own[ends] / overall[ends]
        return bool((clear & marked).all())

    def most_cited(self, papers: Array) -> Counts:
        """Pairs of a paper's row and its citations."""
        if not self._corpus:
            return ()
        citations = self._corpus.citations
        top = papers[np.argsort(-citations[papers], kind="stable")[:LISTED]].tolist()
        return tuple((row, int(citations[row])) for row in top if citations[row])

    def key_papers(self, papers: TopicPapers) -> tuple[KeyPaper, ...]:
        """The most cited core members. If it has none, its most typical member stands in.

        A retracted paper is never one.
        """
        if not (corpus := self._corpus):
            return ()
        papers = TopicPapers(*(own[~corpus.is_retracted[papers.rows]] for own in papers))
        core = papers.rows[: max(np.count_nonzero(papers.grades >= CORE_MEMBERSHIP), 1)]
        top = np.argsort(-corpus.citations[core], kind="stable")[:LISTED]
        columns = (
            self._graph.paper_ids,
            corpus.titles,
            corpus.shown_authors,
            corpus.years,
            corpus.dois,
        )
        return tuple(
            KeyPaper._make([*(own[row] for own in columns), int(corpus.citations[row]), grade])
            for row, grade in zip(core[top].tolist(), papers.grades[top].tolist(), strict=True)
        )

    @cached_property
    def _shared(self) -> Any:
        sets = Sets.of(self._members)
        return sets.overlaps(sets, self._graph.n_nodes).tocsr()

    @cached_property
    def _sizes(self) -> Array:
        return np.array(list(map(len, self._members)), np.int64)

    def overlaps(self, id: int) -> Counts:
        """Those that share most, though neither lies in the other: in its levels, or else in any."""
        row = slice(*self._shared.indptr[id : id + 2])
        others, shared = self._shared.indices[row], self._shared.data[row]
        share = shared / np.minimum(self._sizes[others], self._sizes[id])
        beside = self._levels[others] & (self._levels[id] or -1) != 0
        kept = np.flatnonzero(beside & (share >= SHARED) & (share < INSIDE))
        top = kept[np.lexsort((others[kept], -shared[kept]))[:OVERLAPS]]
        return tuple(zip(others[top].tolist(), map(int, shared[top]), strict=True))
