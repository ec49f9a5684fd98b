"""One search for a cover with a short description."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.support.arrays import Array, Sets, best_of

from . import greedy
from .cuts import Cuts, cuts_of
from .description import Blocks, Measured, blocks_of, free_naming, naming_cost, noise_of, saving
from .grouping import by_modularity, communities_of
from .merging import merged
from .observations import Observations, block_links
from .plateaus import MIN_SIZE
from .settle import MOST, SECOND_SHARE, settle
from .structure import is_evident

FEW_SWEEPS = 5  # the vote settles what is left
ROUNDS = 3  # of offering candidates, where nodes overlap
# A power of the size: a union is about as dense as its parts, and can be made later.
PARTS_FIRST = 0.15
CLEARLY = 1.25  # the saving with which a coarser cover replaces a finer one
SHARE_BY_GAIN = (
    (-0.06, 0.06),
    (0.8, SECOND_SHARE),
)  # the gain is in nats for each end of an inner link
CUTS = 16  # of the tree of merges, whose saving is estimated beside that of its own cuts


class Way(NamedTuple):
    """How to search.

    Where nodes may overlap from the start, close neighbours fuse; where they may not, communities
    that share most of their nodes never form. Merging finds groups that are too large for growth.
    Where communities are mere trees, the description cannot tell how far to merge, and modularity does.
    """

    overlap_first: bool
    merging: bool
    joining_trees: bool = False


class Trial(NamedTuple):
    cover: Sets
    blocks: Blocks
    cuts: Cuts
    saving: float  # of the cover and its cuts


def searched(g: Observations, candidates: Measured, way: Way, luck: Array) -> Sets:
    """Offers the candidates, densest first, and lets the nodes choose. `luck` changes that order."""
    priority = candidates.gain / candidates.k_tot * luck
    if not way.overlap_first:
        priority /= candidates.sets.sizes**PARTS_FIRST
    offered = candidates.sets.take(np.argsort(-priority, kind="stable"))
    if way.overlap_first:
        cover = completed(g, _overlapping(g, offered))
    else:
        cover = completed(g, settle(g, offered, 0.5, most=1, sweeps=FEW_SWEEPS)[0])
    if way.joining_trees:
        group = by_modularity(communities_of(g, cover, block_links(g, cover)))
        cover = completed(g, settle(g, cover.united(group, len(g.degree)), 0.5, 1, sweeps=1)[0])
    return coarsened(g, trial_of(g, cover)).cover if way.merging else cover


def with_overlap(g: Observations, homes: Trial) -> Trial:
    """Lets each node choose once more, now as many communities as its links support.

    The less that overlap shortens the description, the more links a further community takes.
    That changes by degrees, so that overlap is never all or nothing.
    """

    def tried(share: float) -> Trial:
        noise = noise_of(g, homes.blocks.links)
        return trial_of(g, completed(g, settle(g, homes.cover, noise, MOST, 1, share)[0]))

    freely = tried(SECOND_SHARE)
    gain = (freely.saving - homes.saving) / homes.blocks.links.diagonal().sum()
    share = float(np.interp(gain, *SHARE_BY_GAIN))
    return freely if share == SECOND_SHARE else tried(share)


def trial_of(g: Observations, cover: Sets) -> Trial:
    blocks = blocks_of(g, cover, block_links(g, cover))
    cuts = cuts_of(communities_of(g, cover, blocks.links), blocks)
    return Trial(cover, blocks, cuts, saving(g, blocks, free_naming(g, cover)) + cuts.saving)


def _overlapping(g: Observations, waiting: Sets) -> Sets:
    """In each round, the candidates that explain new links are added."""
    cover, noise = Sets.of([]), 0.5
    for _ in range(ROUNDS):
        offered = greedy.novel(g, cover.plus(waiting), cover.n_sets)[cover.n_sets :]
        if not offered.any():
            break
        cover, waiting = cover.plus(waiting.where(offered)), waiting.where(~offered)
        cover, noise = settle(g, cover, noise, MOST)
        cover = cover.take(np.argsort(-cover.sizes, kind="stable"))
        cover = cover.where(greedy.novel(g, cover))
    return cover


def coarsened(g: Observations, fine: Trial) -> Trial:
    """Merges communities for as long as that saves clearly more."""
    best = coarse = fine
    while (coarser := _merged(g, coarse)) and coarser.saving > coarse.saving:
        coarse = coarser
        if _clearly_better(g, coarse, best) and is_evident(g, coarse.cover, coarse.blocks):
            best = coarse
    return best


def _clearly_better(g: Observations, coarse: Trial, fine: Trial) -> bool:
    """A finer cover still has the coarser one among its levels, so it has the benefit of the doubt.

    It loses if it saves far less, or if it names nodes twice and gains nothing by that.
    """
    costs = [naming_cost(t.blocks.size) - free_naming(g, t.cover) for t in (fine, coarse)]
    gains_more = coarse.saving + costs[1] >= fine.saving + costs[0]
    fewer_names = len(coarse.cover.members) < len(fine.cover.members)
    return (fewer_names and gains_more) or coarse.saving > CLEARLY * fine.saving


def _merged(g: Observations, trial: Trial) -> Trial | None:
    """The cut of the tree of merges that promises the largest saving, settled; None if none does."""
    merges, n = trial.cuts.merges, len(g.degree)
    from_an_end = np.geomspace(1, len(merges.first) + 1, CUTS // 2).round().astype(np.int64) - 1

    def promised(count: int) -> float:
        group = merges.groups(count)
        united = trial.cover.united(group, n)
        blocks = blocks_of(g, united, merged(trial.blocks.links, group))
        return saving(g, blocks, free_naming(g, united))

    spread = np.union1d(from_an_end, len(merges.first) - from_an_end).tolist()
    count = max([*spread, *trial.cuts.counts], key=promised)
    if not count:
        return None
    group = merges.groups(count)
    noise = noise_of(g, merged(trial.blocks.links, group))
    most = MOST if len(trial.cover.members) > np.count_nonzero(g.degree) else 1
    return trial_of(g, completed(g, settle(g, trial.cover.united(group, n), noise, most)[0]))


def completed(g: Observations, cover: Sets) -> Sets:
    """Each connected piece of unplaced nodes becomes a community, or if too small joins one."""
    n, linked = len(g.degree), cover.sums(g.degree[cover.members]) > 0  # a draw may unlink nodes
    cover = cover.where(linked & (cover.sizes >= MIN_SIZE))
    held = cover.transposed(n)
    free = np.flatnonzero((held.sizes == 0) & (g.degree > 0))
    if not len(free):
        return cover
    links = csr_array((g.counts, g.indices.view(np.int32), g.indptr), (n, n))[free]
    count, piece = connected_components(links[:, free], directed=False)
    cells = links.tocoo()
    outward = np.flatnonzero(
        (held.sizes[cells.col] > 0) & (np.bincount(piece) < MIN_SIZE)[piece[cells.row]]
    )
    strongest = best_of(count, piece[cells.row[outward]], cells.data[outward])
    group = cover.n_sets + np.arange(count, dtype=np.int64)
    group[strongest >= 0] = held.members[
        held.offsets[cells.col[outward[strongest[strongest >= 0]]]]
    ]
    singles = Sets(np.arange(len(free) + 1, dtype=np.int64), free.astype(np.int32))
    own = np.arange(cover.n_sets, dtype=np.int64)
    cover = cover.plus(singles).united(np.concatenate([own, group[piece]]), n)
    return cover.where(cover.sizes > 0)
