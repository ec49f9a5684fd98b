"""Drops near-copies, but not a topic's halves, which resemble it just as much."""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from .grouping import are_leaders

NEAR_COPY = 0.5  # Jaccard index
HALF = 0.65  # the most that a community may be of its union with another
EVEN = 0.58  # the most that a half may be of a community; two thirds are no half
OTHER_HALF = 0.7  # the Jaccard index at which a set is the rest


def originals(sets: Sets, in_cover: Array, n: int) -> Array:
    """Whether each set is kept. Earlier ones have priority.

    A near-copy of a community of the cover stays if it is one half of it, or if it is that
    community and one more.
    """
    kept = are_leaders(sets, n, NEAR_COPY)
    leaders, dropped = np.flatnonzero(kept), np.flatnonzero(~kept)
    row, column, jaccard = sets.take(dropped).jaccard(sets.take(leaders), n)
    settled = in_cover[leaders[column]]
    ruled_out = row[(jaccard > HALF) | ((jaccard >= NEAR_COPY) & ~settled)]
    close = (jaccard >= NEAR_COPY) & ~np.isin(row, ruled_out)
    copies, models = dropped[row[close]], leaders[column[close]]
    rests = Sets.of(map(np.setxor1d, map(sets.get, copies), map(sets.get, models)))
    row, column, jaccard = rests.jaccard(sets, n)
    smaller = (sets.sizes[copies] <= EVEN * sets.sizes[models])[row]
    larger = (sets.sizes[copies] > sets.sizes[models])[row]
    halved = np.unique(
        copies[row[(jaccard >= OTHER_HALF) & (smaller | (larger & in_cover[column]))]]
    )
    kept[halved[are_leaders(sets.take(halved), n, NEAR_COPY)]] = True
    return kept
