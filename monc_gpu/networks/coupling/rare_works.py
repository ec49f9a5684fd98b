"""Links between papers in which a work counts less the more often it is cited.

The weight is still a cosine. A paper is one of its own works, which it shares with those who cite it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import coo_array

from monc_gpu.networks.notes import ThinningNotes
from monc_gpu.networks.papers import Papers
from monc_gpu.support.work import Runner

from .rows import add_masks, build_incidence, iterate_rows
from .salton_rows import Links, Rarity, TopK

STRONGEST = 30  # links a node
UNIT = 4096  # works are worth whole numbers, whose sums are the same in any order
RARITY = 0.4  # a work counts with its citations to the power of minus this
DIRECT = 3  # citing a paper counts as much as sharing it this many times


def measure_rarity(papers: Papers) -> Rarity:
    cited, n = papers.cited, papers.cited.n_sets
    of_work = np.ceil(UNIT * np.maximum(np.bincount(cited.members), 1) ** -RARITY).astype(np.int32)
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
    incidence = add_masks(build_incidence(papers.cited, papers.n_works, *limits, rarity))
    return Links.stacked(
        [own.by_rarity for own in iterate_rows(incidence, TopK(0, k), runner)]
    ).as_matrix()


def direct_citations(papers: Papers, rarity: Rarity) -> Any:
    """A symmetric sparse matrix."""
    citing, cited, n = (
        papers.cites.owners.astype(np.int32),
        papers.cites.members,
        papers.cites.n_sets,
    )
    weights = (
        DIRECT * rarity.of_paper[cited] / np.sqrt(rarity.length[citing] * rarity.length[cited])
    )
    one_way = coo_array((weights, (citing, cited)), (n, n)).tocsr()
    return one_way.maximum(one_way.T)
