"""Links between papers in which a work counts less the more often it is cited.

The weight is still a cosine. A paper is one of its own works, which it shares with those who cite it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from monc_gpu.networks.notes import ThinningNotes
from monc_gpu.networks.papers import Papers
from monc_gpu.support.arrays import Array, offsets_of
from monc_gpu.support.work import Runner

from .rows import add_masks, build_incidence, compute_all_rows
from .salton_rows import ONE_WORK

UNIT = 4096  # works are worth whole numbers, whose sums are the same in any order
RARITY = 0.4  # a work counts with its citations to the power of minus this
DIRECT = 3  # citing a paper counts as much as sharing it this many times


class Rarity(NamedTuple):
    of_work: Array  # in units of 1 / UNIT
    of_paper: Array  # as a work
    length: Array  # for each paper, the sum over all its works


def measure_rarity(papers: Papers) -> Rarity:
    cited, n = papers.cited, papers.cited.n_sets
    of_work = np.ceil(UNIT * np.maximum(np.bincount(cited.members), 1) ** -RARITY).astype(np.int64)
    of_paper = np.ceil(UNIT * (1 + np.bincount(papers.cites.members, minlength=n)) ** -RARITY)
    cited_by_no_other = papers.n_works - cited.sizes
    return Rarity(
        of_work, of_paper, cited.sums(of_work[cited.members]) + UNIT * cited_by_no_other + of_paper
    )


def strongest_links(
    papers: Papers, rarity: Rarity, k: int, notes: ThinningNotes, runner: Runner
) -> Any:
    """A sparse matrix with each paper's k strongest, among the links that the run's options allow."""
    limits = notes.get("min_weight", 0.0), notes.get("max_citations")
    plain, n = build_incidence(papers.cited, papers.n_works, *limits), papers.cited.n_sets
    weighed = plain._replace(share=ONE_WORK + rarity.of_work, length=rarity.length, floor=0.0)
    rows = compute_all_rows(add_masks(weighed), k, runner)
    return csr_array((rows.weights, rows.nodes, offsets_of(rows.kept)), shape=(n, n))


def direct_citations(papers: Papers, rarity: Rarity) -> Any:
    """A symmetric sparse matrix."""
    citing, cited, n = papers.cites.owners, papers.cites.members, papers.cites.n_sets
    weights = (
        DIRECT * rarity.of_paper[cited] / np.sqrt(rarity.length[citing] * rarity.length[cited])
    )
    one_way = coo_array((weights, (citing, cited)), (n, n)).tocsr()
    return one_way.maximum(one_way.T)
