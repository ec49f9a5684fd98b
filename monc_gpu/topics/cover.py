"""The search for the cover with the shortest description."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, best_of

from . import greedy
from .description import Blocks, Measured, blocks_of, free_naming, naming_cost, noise_of, saving
from .levels import Levels, levels_of
from .merging import merged
from .observations import Observations, block_links
from .plateaus import MIN_SIZE
from .settle import MOST, settle

ROUNDS = 3  # of offering candidates, where nodes overlap
PARTS_FIRST = (
    0.15  # a power of the size: a union is about as dense as its parts, and can be made later
)
CLEARLY = 1.25  # the saving with which a coarser cover replaces a finer one
CUTS = 16  # of the tree of merges, whose saving is estimated beside that of the levels


class Trial(NamedTuple):
    cover: Sets
    blocks: Blocks
    levels: Levels
    saving: float  # of the cover and its broader levels


def best_cover(g: Observations, candidates: Measured) -> tuple[Trial, Sets]:
    """The best trial, in which every linked node has a place; and the first, finest partition.

    Where nodes may overlap from the start, close neighbours fuse; where they may not, communities
    that share most of their nodes never form. So the search starts both ways.
    """
    density = candidates.gain / candidates.k_tot

    def in_order_of(score: Array) -> Sets:
        return candidates.sets.take(np.argsort(-score, kind="stable"))

    def homes_first() -> list[Trial]:
        small_first = in_order_of(density / candidates.sets.sizes**PARTS_FIRST)
        homes = _trial(g, _settled(g, small_first, most=1, rounds=1))
        shared, _ = settle(g, homes.cover, noise_of(g, homes.blocks.links), MOST, sweeps=1)
        return [homes, _trial(g, shared)]

    def overlap_first() -> list[Trial]:
        return [_trial(g, _settled(g, in_order_of(density), MOST, ROUNDS))]

    trials = list(chain.from_iterable(parallel.together(homes_first, overlap_first)))
    best = coarse = max(trials, key=lambda trial: trial.saving)
    while (coarser := _merged(g, coarse)) and coarser.saving > coarse.saving:
        coarse = coarser
        if _clearly_better(g, coarse, best):
            best = coarse
    return best, trials[0].cover


def _clearly_better(g: Observations, coarse: Trial, fine: Trial) -> bool:
    """A finer cover still has the coarser one among its levels, so it has the benefit of the doubt.

    It loses if it saves far less, or if it names nodes twice and gains nothing by that.
    """
    costs = [naming_cost(t.blocks.size) - free_naming(g, t.cover) for t in (fine, coarse)]
    gains_more = coarse.saving + costs[1] >= fine.saving + costs[0]
    fewer_names = len(coarse.cover.members) < len(fine.cover.members)
    return (fewer_names and gains_more) or coarse.saving > CLEARLY * fine.saving


def has_structure(g: Observations, trial: Trial) -> bool:
    """Whether the cover shortens the description.

    Few random links always form small components with one cycle or none, so those do not count,
    unless they are triangles.
    """
    cover, blocks = trial.cover, trial.blocks
    closed = blocks.links.diagonal() >= blocks.volume * (1 - 1e-6)
    links = cover.sums(np.diff(g.indptr)[cover.members]) / 2
    kept = np.flatnonzero(~closed | (links > cover.sizes) | ((links == 3) & (cover.sizes == 3)))
    if len(kept) < 2:
        return False
    rest = g._replace(total=g.total - np.delete(blocks.volume, kept).sum())
    part = Blocks(blocks.links[kept][:, kept], *(column[kept] for column in blocks[1:]))
    # No link joins a node to itself, so chance leaves fewer links inside a small community.
    squares = cover.sums(g.degree[cover.members] ** 2)[kept]
    rarer = np.log1p(-squares.sum() / rest.total**2) - np.log1p(-squares / part.volume**2)
    return bool(
        saving(rest, part, free_naming(g, cover)) + part.links.diagonal() @ rarer / 2
        > np.log(len(g.degree))
    )


def _settled(g: Observations, waiting: Sets, most: int, rounds: int) -> Sets:
    """Offers the candidates that explain new links, and lets the nodes choose among them."""
    cover, noise = Sets.of([]), 0.5
    for _ in range(rounds):
        offered = greedy.novel(g, cover.plus(waiting), cover.n_sets)[cover.n_sets :]
        if not offered.any():
            break
        cover, waiting = cover.plus(waiting.where(offered)), waiting.where(~offered)
        cover, noise = settle(g, cover, noise, most)
        cover = cover.take(np.argsort(-cover.sizes, kind="stable"))
        cover = cover.where(greedy.novel(g, cover)) if most > 1 else cover
    return cover


def _merged(g: Observations, trial: Trial) -> Trial | None:
    """The cut of the tree of merges that promises the largest saving, settled; None if none does."""
    merges, n = trial.levels.merges, len(g.degree)
    from_an_end = np.geomspace(1, len(merges.first) + 1, CUTS // 2).round().astype(np.int64) - 1

    def promised(count: int) -> float:
        group = merges.groups(count)
        united = trial.cover.united(group, n)
        blocks = blocks_of(g, united, merged(trial.blocks.links, group))
        return saving(g, blocks, free_naming(g, united))

    spread = np.union1d(from_an_end, len(merges.first) - from_an_end).tolist()
    count = max([*spread, *trial.levels.cuts], key=promised)
    if not count:
        return None
    group = merges.groups(count)
    noise = noise_of(g, merged(trial.blocks.links, group))
    most = MOST if len(trial.cover.members) > np.count_nonzero(g.degree) else 1
    return _trial(g, settle(g, trial.cover.united(group, n), noise, most)[0])


def _trial(g: Observations, cover: Sets) -> Trial:
    cover = _completed(g, cover)
    blocks = blocks_of(g, cover, block_links(g, cover))
    levels = levels_of(g, cover, blocks)
    return Trial(cover, blocks, levels, saving(g, blocks, free_naming(g, cover)) + levels.saving)


def _completed(g: Observations, cover: Sets) -> Sets:
    """Each connected piece of unplaced nodes becomes a community, or if too small joins one."""
    n, cover = len(g.degree), cover.where(cover.sizes >= MIN_SIZE)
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


def evident_sets(g: Observations, candidates: Measured) -> Sets:
    """In place of a cover: the candidates that pay for their own naming, and explain new links."""
    clearest_first = np.argsort(-candidates.evidence, kind="stable")
    sets = candidates.sets.take(clearest_first[candidates.evidence[clearest_first] > 1])
    return sets.where(greedy.novel(g, sets))
