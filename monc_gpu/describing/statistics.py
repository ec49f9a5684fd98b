"""What users ask about a topic: its years, most cited papers, authors, journals and overlaps."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, offsets_of, run_starts
from monc_gpu.support.executors import parallel
from monc_gpu.support.strongest_links import select_strongest
from monc_gpu.topics.memberships import INSIDE

LISTED = 5
AT_ONCE = 500  # topics
OVERLAPS = 8
RECENT = 1 / 3  # of the dated papers
CLEAR = 2.0  # standard deviations from which a trend is more than chance
MARKED = 1.2  # the ratio from which it is worth a word
PERIODS = 8  # of about equal numbers of papers, in which a peak is looked for
PEAK = 1.5, 2.5  # the ratio and standard deviations by which it stands above the first and the last
SHARED = 0.05  # of the smaller topic

Counts = tuple[tuple[Any, int], ...]


class NameCounter:
    """Names that papers have, with the spellings of one name counted together."""

    def __init__(self, texts: list[str], between: str | None, key: Callable[[str], str]) -> None:
        """Each paper has one text, with `between` between its names if there can be several."""
        papers, uses = Counter(texts), Counter[str]()
        lists = [
            list(map(str.strip, text.split(between) if between else [text])) for text in papers
        ]
        for names, count in zip(lists, papers.values(), strict=True):
            for name in names:
                uses[name] += count
        spellings = defaultdict(list)
        for name, _ in uses.most_common():
            spellings[key(name)].append(name)
        spellings.pop("", None)
        self._names = [names[0] for names in spellings.values()]
        ids = {name: id for id, names in enumerate(spellings.values()) for name in names}
        own = [{ids[name] for name in names if name in ids} for names in lists]
        of_text = Sets(offsets_of(list(map(len, own))), np.fromiter(chain(*own), np.int32))
        number = {text: i for i, text in enumerate(papers)}
        self._of_paper = of_text.take(np.fromiter(map(number.__getitem__, texts), np.int64))

    def leading(self, topics: Sets) -> list[Counts]:
        found = most_common_by_topic(topics, self._of_paper, len(self._names))
        return [tuple((self._names[id], count) for id, count in own) for own in found]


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


def _author_key(name: str) -> str:
    """The surname and first initial, from `Royle, J. Andrew` or `Royle J.A.`; else the whole name."""
    parts = re.fullmatch(r"([^,]+), *(\w).*|(.+?) ([A-Z])[A-Z. -]*", name)
    key = letters_only("".join(filter(None, parts.groups())) if parts else name)
    return "" if key.lower() in ("anonymous", "noauthornameavailable") else key


class TopicStatistics:
    """Shared by the topics of one run. Each part is computed when it is first needed."""

    def __init__(self, graph: Graph, members: list[Array], levels: list[tuple[int, ...]]) -> None:
        self._graph, self._members, self._papers = graph, members, graph.papers
        self.is_new = np.zeros(graph.n_nodes, bool)  # since the run that this one continues
        self._levels = np.array([sum(1 << level for level in own) for own in levels], np.int64)

    @cached_property
    def authors(self) -> list[Counts]:
        lists = self._papers.authors if self._papers else [""] * self._graph.n_nodes
        return NameCounter(lists, ";", _author_key).leading(Sets.of(self._members))

    @cached_property
    def sources(self) -> list[Counts]:
        names = self._papers.sources if self._papers else [""] * self._graph.n_nodes
        return NameCounter(names, None, letters_only).leading(Sets.of(self._members))

    @cached_property
    def years(self) -> Array:
        """0 where unknown."""
        known = self._papers.years if self._papers else [0] * self._graph.n_nodes
        return np.array([year or 0 for year in known], np.int64)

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

    @cached_property
    def citations(self) -> Array:
        """As the database counts them, or else from the papers of the collection."""
        papers, n = self._papers, self._graph.n_nodes
        if papers and papers.times_cited:
            return np.array([count or 0 for count in papers.times_cited], np.int64)
        return np.bincount(papers.cites.members, minlength=n) if papers else np.zeros(n, np.int64)

    def most_cited(self, papers: Array) -> Array:
        top = papers[np.argsort(-self.citations[papers], kind="stable")[:LISTED]]
        return top[self.citations[top] > 0]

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
