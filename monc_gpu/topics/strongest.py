"""The graph on which topics are found: each node's strongest links.

A few much-cited works couple nearly all papers, and their weak links drown the structure.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.graph import locality
from monc_gpu.graph.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import kernel
from monc_gpu.support.strongest import strongest

from . import rare_works

STRONGEST = 30  # links a node
SMALL_WEIGHT = 0.25  # below this mean, the +1 of the fitness would steer growth
GIVEN = "the given graph"


class TopicGraph(NamedTuple):
    graph: Graph  # may be the given one
    in_words: str
    given_node: Array | None = None  # of each of its nodes, if they were renumbered


def has_own_links(graph: Graph) -> bool:
    """Whether the topics of a run that grows every node are sure not to need its hierarchy."""
    by_references = bool(graph.papers) and graph.notes.get("links", "references") == "references"
    return by_references and not (graph.weights == 1).all()


def topic_graph(graph: Graph) -> TopicGraph:
    if not graph.n_edges:
        return TopicGraph(graph, GIVEN)
    if graph.papers and has_own_links(graph):
        rarity = rare_works.rarity_of(graph.papers)
        links = _strongest(graph, rare_works.reweighed(graph, rarity))
        links = links + rare_works.direct_citations(graph.papers, rarity)
        words = (
            f"each paper's {STRONGEST} strongest links, with rare references weighing more, and "
            "direct citations"
        )
    elif (graph.weights == 1).all():
        return TopicGraph(graph, GIVEN)
    else:
        links, words = _strongest(graph, graph.weights), f"each node's {STRONGEST} strongest links"
        if links.nnz == len(graph.weights):
            if graph.weights.mean() >= SMALL_WEIGHT:
                return TopicGraph(graph, GIVEN)
            words = "the given graph with its weights scaled up"
    links.sort_indices()
    links.data /= links.data.mean()  # the fitness's +1 then has its part in an unweighted graph
    return _with_links(graph, links, words)


def for_the_cache(given: Graph) -> TopicGraph:
    """The given graph; or if that is large, a copy with neighbours numbered together."""
    if given.n_nodes < locality.RENUMBER_FROM:
        return TopicGraph(given, GIVEN)
    return _with_links(given, given.to_scipy(), GIVEN)


def _with_links(given: Graph, links: Any, words: str) -> TopicGraph:
    labels, order = given.labels, None
    if given.n_nodes >= locality.RENUMBER_FROM:
        order = given.in_local_order()
        labels, links = given.labels_at(order), locality.renumbered(links, order)
    return TopicGraph(
        Graph.from_csr(labels, (links.indptr, links.indices, links.data)), words, order
    )


def _strongest(graph: Graph, weights: Array) -> Any:
    """The links that are among the strongest of either end, as a sparse matrix."""
    floor, keep = _floors(graph, weights), np.empty(len(weights), bool)
    parallel.each_range(
        lambda lo, hi: _mark_kept(graph.indptr, graph.indices, weights, floor, lo, hi, keep),
        graph.n_nodes,
    )
    kept = np.flatnonzero(keep)
    cells = weights[kept], graph.indices[kept], np.searchsorted(kept, graph.indptr)
    return csr_array(cells, shape=(graph.n_nodes, graph.n_nodes))


def _floors(graph: Graph, weights: Array) -> Array:
    """The weight of each node's weakest chosen link. It keeps all links that are as strong."""
    chosen = strongest(Sets(graph.indptr, graph.indices), weights, STRONGEST)
    floor, filled = np.zeros(graph.n_nodes), np.diff(chosen.indptr) > 0
    floor[filled] = np.minimum.reduceat(chosen.data, chosen.indptr[:-1][filled])
    return floor


@kernel
def _mark_kept(
    indptr: Array, indices: Array, weights: Array, floor: Array, lo: int, hi: int, keep: Array
) -> None:
    for node in range(lo, hi):
        for e in range(indptr[node], indptr[node + 1]):
            keep[e] = weights[e] >= min(floor[node], floor[indices[e]])
