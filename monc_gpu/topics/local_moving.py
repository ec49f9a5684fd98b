"""The steps that every model of level 0 is made of: local moving, and the choice among sets."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array, Sets, argmax_by_group

from .candidates import MIN_SIZE
from .description_length import NOISE_RANGE
from .engine.interface import ALL_LINKS, LOG_BITS, NONE, Engine, Links, Moves, classes_of
from .engine.labels import count_labels, sets_of

SWEEPS = 6
MOST_MEMBERSHIPS = 12  # of a node
OVERLAP_ROUNDS, OVERLAP_SWEEPS = 3, 2  # the price of overlap is set anew for each round
NAMING_SHARE = 0.85  # of the cost of naming a community; at the full cost, small ones starve
# Of the odds that a link stays inside. Links that leave do not end anywhere, but mostly close by.
ODDS_SHARE = 1 / 3
SELECTION_ROUNDS = 3


def move_nodes(engine: Engine, labels: Array, folds: list[int], free: Array | None = None) -> Array:
    """Each node takes its best community. With `free`, the other nodes stay where they are."""
    return engine.move(labels, _plan_moves(engine, folds, free))


def move_with_overlap(
    engine: Engine,
    labels: Array,
    fold: int = ALL_LINKS,
    keeps_first: bool = False,
    free: Array | None = None,
) -> Array:
    """Each node also takes the further communities that gain more than it costs to state them.

    It costs bits to name a community, and the more bits to say that there is one, the fewer nodes
    have several.
    """
    moves = _plan_moves(engine, [fold], free)._replace(
        sweeps=OVERLAP_SWEEPS, most=MOST_MEMBERSHIPS, keeps_first=keeps_first
    )
    naming = NAMING_SHARE * math.log2(count_labels(labels) + 1)
    for done in range(OVERLAP_ROUNDS):
        placed, several = np.count_nonzero(labels[0, :, :2] != NONE, axis=0)
        bits = naming + (math.log2(max(placed, 1) / max(several, 1)) if done or several else 0)
        price, odds = round(bits * (FULL_LINK << LOG_BITS)), _odds_of_inner_links(engine, labels[0])
        labels = engine.move(labels, moves._replace(price=price, odds=odds))
    return labels


def _odds_of_inner_links(engine: Engine, draw: Array) -> int:
    inside = engine.inner_links(sets_of(draw)).claimed.sum() / engine.net.degree.sum()
    noise = np.clip(1 - inside, *NOISE_RANGE)
    return math.ceil(ODDS_SHARE * (1 - noise) / noise)


def _plan_moves(engine: Engine, folds: list[int], free: Array | None) -> Moves:
    may_move = engine.net.degree > 0
    classes = classes_of(engine.tags, np.flatnonzero(may_move if free is None else may_move & free))
    return Moves(np.array(folds, np.int64), classes, SWEEPS)


def explains_new_links(engine: Engine, sets: Sets, given: int = 0) -> Array:
    """Which of these sets, that come best first, have most of their inner links in no earlier one.

    The first `given` sets are taken in any case. A set must not lose its links to one that is dropped
    itself, so the share that it needs rises to a half over a few rounds.
    """
    kept = np.ones(sets.n_sets, bool)
    for step in range(1, SELECTION_ROUNDS + 1):
        k_in, claimed = engine.inner_links(sets.where(kept))
        kept[kept] = 2 * SELECTION_ROUNDS * claimed > step * k_in
        kept[:given] = True
    return kept


def count_inner_links(net: Links, sets: Sets) -> Any:
    """A sparse matrix with a row for each set: how many links each member has to the others."""
    n = len(net.degree)
    holds, links = sets.incidence(n), net.rows.incidence(n)
    return (holds @ links).multiply(holds)


def complete_cover(net: Links, cover: Sets) -> Sets:
    """Each connected piece of unplaced nodes becomes a community, or if too small joins one."""
    n, cover = len(net.degree), cover.where(cover.sizes >= MIN_SIZE)
    held = cover.transposed(n)
    free = np.flatnonzero((held.sizes == 0) & (net.degree > 0))
    if not len(free):
        return cover
    links = csr_array((net.weights, net.indices.view(np.int32), net.indptr), (n, n))[free]
    count, piece = connected_components(links[:, free], directed=False)
    cells = links.tocoo()
    outward = np.flatnonzero(
        (held.sizes[cells.col] > 0) & (np.bincount(piece) < MIN_SIZE)[piece[cells.row]]
    )
    strongest = argmax_by_group(count, piece[cells.row[outward]], cells.data[outward])
    group = cover.n_sets + np.arange(count, dtype=np.int64)
    group[strongest >= 0] = held.members[
        held.offsets[cells.col[outward[strongest[strongest >= 0]]]]
    ]
    singles = Sets(np.arange(len(free) + 1, dtype=np.int64), free.astype(np.int32))
    own = np.arange(cover.n_sets, dtype=np.int64)
    cover = cover.plus(singles).united(np.concatenate([own, group[piece]]), n)
    return cover.where(cover.sizes > 0)
