"""Who works on what, and how topics stand to each other. Both divide a member between its topics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.errors import MoncError, shorten
from monc_gpu.networks.graph import NOUNS, Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, concatenate, ranges_of_rows

from .field_numbers import UNITS, Table, explain_absence, need_corpus
from .topic import Topic

DIVIDED = (
    "A paper that is in several topics is divided between them in proportion to its memberships, so "
    "that a row adds up to its papers."
)
STRATEGIC = (
    "Density is the mean weight of a link between two members of a topic, and centrality that between "
    "a member and a non-member. Pairs without a link count as 0. Both are given over the mean of the "
    "whole network, so 1 is what a random set has. The medians divide the four quadrants."
)
# By whether centrality and density are above their medians.
QUADRANTS = {
    (True, True): "motor",
    (False, True): "niche",
    (True, False): "basic",
    (False, False): "emerging or declining",
}
LEAST_GRADE = 1e-9  # so that a member whose memberships are all 0 is divided equally


def divide_between_topics(members: Sequence[Array], grades: Sequence[Array], count: int) -> Any:
    """A sparse matrix of `count` members by topics. The row of a member of any topic adds up to 1."""
    sets, weights = Sets.of(members), np.maximum(concatenate(grades, np.float64), LEAST_GRADE)
    weights /= np.bincount(sets.members, weights, count)[sets.members]
    return csr_array((weights, (sets.members, sets.owners)), (count, sets.n_sets))


def cross_with_topics(graph: Graph, topics: Sequence[Topic], unit: str, top: int | None) -> Table:
    """For the names with most papers, their papers in each topic."""
    if unit not in UNITS:
        raise MoncError(f"Choose one of {', '.join(UNITS)}, not {shorten(unit)}.")
    corpus = need_corpus(graph)
    names = corpus.names_of(unit)
    if not (counts := names.counts).any():
        raise MoncError(explain_absence(unit, corpus))
    ids = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)][:top]
    papers = [topic.statistics.papers_of(topic.id) for topic in topics]
    shares = divide_between_topics(
        [own.rows for own in papers], [own.grades for own in papers], len(corpus.titles)
    )
    cells = (
        names.of_paper.transposed(len(counts)).take(ids).incidence(shares.shape[0]) @ shares
    ).toarray()
    cells = np.column_stack([cells, np.maximum(counts[ids] - cells.sum(axis=1), 0)]).round(3)
    return Table(
        (NOUNS[unit], "papers", *(f"T{t.number} {t.label}" for t in topics), "in no topic"),
        [
            (names.spellings[id], int(counts[id]), *row)
            for id, row in zip(ids.tolist(), cells.tolist(), strict=True)
        ],
        int(np.count_nonzero(counts)),
    )


def place_strategically(graph: Graph, topics: Sequence[Topic]) -> Table:
    """Callon's two measures, as means for each pair rather than as sums, which would only tell the size."""
    n = graph.n_nodes
    shares = divide_between_topics([t.members for t in topics], [t.grades for t in topics], n)
    inside, in_all, total = _sum_link_weights(graph, shares)
    sizes = shares.sum(axis=0)
    inner_pairs = sizes**2 - (shares * shares).sum(axis=0)
    mean = max(total, 1e-300) / max(n * (n - 1), 1)
    density = inside / np.maximum(inner_pairs, 1e-9) / mean
    centrality = (
        np.maximum(in_all - inside, 0) / np.maximum(sizes * (n - 1) - inner_pairs, 1e-9) / mean
    )
    measures = np.column_stack([centrality, density]).round(4)
    is_high = measures > np.median(measures, axis=0) if len(topics) else measures
    rows = [
        (f"T{t.number}", t.label, t.size, *own, QUADRANTS[central, dense], t.id)
        for t, own, (central, dense) in zip(
            topics, measures.tolist(), is_high.tolist(), strict=True
        )
    ]
    return Table(
        ("number", "name", "size", "centrality", "density", "quadrant", "topic"), rows, len(rows)
    )


def _sum_link_weights(graph: Graph, shares: Any) -> tuple[Array, Array, float]:
    """For each topic, the weight of its members' links that stay inside, and of all; and the graph's."""

    def of_rows(ends: tuple[int, int]) -> tuple[Array, Array, float]:
        lo, hi = ends
        offsets, own = graph.indptr[lo : hi + 1], shares[lo:hi]
        part = slice(offsets[0], offsets[-1])
        links = csr_array(
            (
                graph.link_weights[part],
                graph.indices[part],
                (offsets - offsets[0]).astype(np.int32),
            ),
            (hi - lo, graph.n_nodes),
        )
        degrees = links.sum(axis=1)
        return (own * (links @ shares)).sum(axis=0), degrees @ own, float(degrees.sum())

    inside, in_all = np.zeros((2, shares.shape[1]))
    total = 0.0
    for parts in parallel.map_lazily(of_rows, ranges_of_rows(graph.indptr)):
        inside, in_all, total = inside + parts[0], in_all + parts[1], total + parts[2]
    return inside, in_all, total
