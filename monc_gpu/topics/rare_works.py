"""Links between papers in which a work counts less the more often it is cited.

The weight is still a cosine. A paper is one of its own works, which it shares with those who cite it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from monc_gpu.couplings.papers import Papers
from monc_gpu.graph.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import kernel
from monc_gpu.support.kernel_tools import members_of

RARITY = 0.4  # a work counts with its citations to the power of minus this
DIRECT = 3  # citing a paper counts as much as sharing it this many times


class Rarity(NamedTuple):
    of_work: Array  # float32
    of_paper: Array  # as a work
    scale: Array  # for each paper, 1 / the length of its vector


def rarity_of(papers: Papers) -> Rarity:
    cited, n = papers.cited, papers.cited.n_sets
    of_work = np.maximum(np.bincount(cited.members), 1) ** -RARITY
    of_paper = (1 + np.bincount(papers.cites.members, minlength=n)) ** -RARITY
    cited_by_no_other = papers.n_works - cited.sizes
    squares = cited.sums(of_work[cited.members]) + cited_by_no_other + of_paper
    return Rarity(of_work.astype(np.float32), of_paper, squares**-0.5)


@kernel
def _reweigh(
    links: Sets, cited: Sets, rarity: Rarity, papers: Array, mine: Array, weights: Array
) -> None:
    for paper in papers:
        for work in members_of(cited, paper):
            mine[work] = rarity.of_work[work]
        for e in range(links.offsets[paper], links.offsets[paper + 1]):
            other, shared = links.members[e], 0.0
            for work in members_of(cited, other):
                shared += mine[work]
            weights[e] = shared * (rarity.scale[paper] * rarity.scale[other])
        for work in members_of(cited, paper):
            mine[work] = 0


def reweighed(graph: Graph, rarity: Rarity) -> Array:
    """New weights for the links of a coupling network."""
    assert graph.papers
    links, weights = Sets(graph.indptr, graph.indices.view(np.uint32)), np.empty_like(graph.weights)
    cited = Sets(graph.papers.cited.offsets, graph.papers.cited.members.view(np.uint32))
    order = graph.in_local_order()

    def new_worker(stop: Array) -> parallel.Worker[None]:
        mine = np.zeros_like(rarity.of_work)
        return lambda lo, hi: _reweigh(links, cited, rarity, order[lo:hi], mine, weights)

    parallel.in_order(new_worker, graph.n_nodes, "weighing")
    return weights


def direct_citations(papers: Papers, rarity: Rarity) -> Any:
    """A symmetric sparse matrix."""
    citing, cited, n = papers.cites.owners, papers.cites.members, papers.cites.n_sets
    weights = DIRECT * rarity.of_paper[cited] * rarity.scale[citing] * rarity.scale[cited]
    one_way = coo_array((weights, (citing, cited)), (n, n)).tocsr()
    return one_way.maximum(one_way.T)
