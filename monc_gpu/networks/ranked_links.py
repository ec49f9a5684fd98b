"""The graph on which topics are found: each node's strongest links, weighed by their rank.

Weights have no unit, and may span many orders of magnitude or hardly differ. Their order is what
every graph can tell. It also drops the weak links by which a few much-cited works couple all papers.
"""

from __future__ import annotations

import math
import zlib
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.coded_array import CodedArray
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.hashing import splitmix64
from monc_gpu.support.strongest_links import select_strongest
from monc_gpu.support.work import Runner

from . import locality
from .coupling import rare_works
from .coupling.rare_works import STRONGEST
from .fixed_point import PIECE, FixedPointGraph, from_integer_weights
from .graph import Graph

FULL_LINK = 256  # the weight of the strongest link
IN_SMALL_GRAPHS = 1.5  # times the root of the number of nodes, if that is fewer
GIVEN = "the given graph"


class RankedNetwork(NamedTuple):
    graph: Graph  # its nodes are known by their positions
    net: FixedPointGraph  # the same links in whole numbers, of which the strongest is FULL_LINK
    keys: Array  # uint64: a hash of each node's label, from which every random choice is made
    original_node: Array  # the position of each of its nodes in the given graph
    description: str

    @property
    def tags(self) -> Array:
        """A random byte for each node."""
        return self.keys.astype(np.uint8)


def build_ranked_network(given: Graph, runner: Runner) -> RankedNetwork:
    links, words = _select_links(given, runner)
    order, strongest = np.arange(given.n_nodes, dtype=np.int32), links.data.max(initial=0)
    if given.n_nodes >= locality.RENUMBER_FROM:  # neighbours are numbered together, for the cache
        own = links.indptr.astype(np.int64), links.indices.astype(np.int32, copy=False), links.data
        order = locality.order_by_locality(*own)
        links = locality.renumber_nodes(links, order)
    weights = np.empty(links.nnz, np.uint16)
    for lo in range(0, links.nnz, PIECE):
        shares = links.data[lo : lo + PIECE].astype(np.float64) / float(strongest)
        weights[lo : lo + PIECE] = np.ceil(shares * FULL_LINK)
    coded = CodedArray(weights, np.arange(FULL_LINK + 1, dtype=np.float64))
    graph = Graph.from_csr(
        cast(list[int], range(given.n_nodes)), (links.indptr, links.indices, coded)
    )
    del links
    # The fitness's +1 is a link of mean weight, as it is in an unweighted graph.
    one = float(weights.mean()) if len(weights) else 1.0
    net = from_integer_weights(graph.indptr, graph.indices, weights.astype(np.int64), one)
    return RankedNetwork(graph, net, _hash_labels(given.labels)[order], order, words)


def _hash_labels(labels: list[Any]) -> Array:
    """A node keeps its key when others come or go, so a rerun on similar data makes similar draws.

    Only texts and whole numbers read the same in every process. Other nodes go by their positions.
    """
    lasting = str, int, np.integer
    names = [str(label if isinstance(label, lasting) else i) for i, label in enumerate(labels)]
    hashes = [zlib.crc32(name.encode("utf-8", "replace")) for name in names]
    return splitmix64(np.array(hashes, np.uint64), 0)


def _select_links(graph: Graph, runner: Runner) -> tuple[Any, str]:
    if not graph.is_weighted:
        return graph.to_scipy(), GIVEN
    rows, linked = graph.rows, np.count_nonzero(np.diff(graph.indptr))
    k = min(STRONGEST, round(IN_SMALL_GRAPHS * math.sqrt(linked)))
    if graph.papers and graph.linked_by == "references":
        rarity = rare_works.measure_rarity(graph.papers)
        links, graph.rare_links = graph.rare_links, None
        if links is None:  # the graph was stored, or has been searched before
            links = rare_works.strongest_links(graph.papers, rarity, k, graph.notes, runner)
        elif k < STRONGEST:
            links = select_strongest(
                Sets(links.indptr.astype(np.int64), links.indices), links.data, k
            )
        links = links + rare_works.direct_citations(graph.papers, rarity)
        links = weigh_by_rank(Sets(links.indptr.astype(np.int64), links.indices), links.data, k)
        words = (
            f"each paper's {k} strongest links, with rare references weighing more, and direct "
            "citations"
        )
    elif graph.weights.min() == graph.weights.max():
        links, words = graph.to_scipy(), "the given graph without its equal weights"
    else:
        links, words = weigh_by_rank(rows, graph.weights, k), f"each node's {k} strongest links"
    links.sort_indices()
    return links, words


def weigh_by_rank(links: Sets, weights: Array, k: int) -> Any:
    """A symmetric sparse matrix of what each link counts at the end where it ranks higher."""
    counts = _rank_weights(links, weights, k)
    one_way = _keep_entries(links, counts > 0, counts)
    return one_way.maximum(one_way.T)


def _keep_entries(links: Sets, keep: Array, values: Array) -> Any:
    indptr = offsets_of(links.sums(keep).astype(np.int64))
    cells = (
        values[keep],
        links.members[keep],
        indptr.astype(np.int32 if indptr[-1] < 2**31 else np.int64),
    )
    return csr_array(cells, shape=(links.n_sets, links.n_sets))


def _rank_weights(links: Sets, weights: Array, k: int) -> Array:
    top, counts = select_strongest(links, weights, k), np.empty(len(weights), np.float32)
    tops = top.indptr.astype(np.int64)
    parallel.map_ranges(
        lambda lo, hi: _weigh_rows(links.offsets, weights, tops, top.data, lo, hi, counts),
        links.n_sets,
    )
    return counts


@helper
def _cumulative_weight(ranks: int, k: int) -> float:
    """What a node's first so many links count together. The count falls evenly from 1 to 0 at k."""
    return min(ranks, k) * (1 - min(ranks, k) / (2 * k))


@kernel
def _weigh_rows(
    indptr: Array, weights: Array, tops: Array, top_weights: Array, lo: int, hi: int, counts: Array
) -> None:
    """Equal links share what their ranks count."""
    for node in range(lo, hi):
        top, floor, at_floor = top_weights[tops[node] : tops[node + 1]], math.inf, 0
        for weight in top:
            floor = min(floor, weight)
        for e in range(indptr[node], indptr[node + 1]):
            at_floor += weights[e] == floor
        for e in range(indptr[node], indptr[node + 1]):
            counts[e] = above = equal = 0
            if weights[e] >= floor:
                for weight in top:
                    above += weight > weights[e]
                    equal += weight == weights[e]
                equal = at_floor if weights[e] == floor else equal
                shared = _cumulative_weight(above + equal, len(top)) - _cumulative_weight(
                    above, len(top)
                )
                counts[e] = shared / equal
