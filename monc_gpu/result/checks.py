"""Compiled code does not check its indices, so a saved file must not lead it astray."""

from __future__ import annotations

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.consistency import expect


def within(values: Array, low: int, end: int) -> bool:
    return not len(values) or bool(low <= values.min() and values.max() < end)


def check_sets(sets: Sets, count: int, end: int, what: str, low: int = 0) -> None:
    expect(sets.n_sets == count and sets.offsets[0] == 0 and (sets.sizes >= 0).all(), what)
    expect(sets.offsets[-1] == len(sets.members) and within(sets.members, low, end), what)


def check_forest(f: Forest, n: int) -> None:
    check_sets(f.seeds, len(f.join), n, "seeds")
    check_sets(Sets(f.offsets, f.node), len(f.join), n, "states", low=-1)
    expect(len(f.node) == len(f.alpha) and (f.alpha >= 0).all(), "states")
    end, linked = f.seeds.sizes + np.diff(f.offsets), f.join >= 0
    expect((f.join >= -1).all() and (f.join < f.offsets[:-1]).all(), "merges")
    expect((f.size_of(f.join[linked]) == end[linked]).all() and within(end, 1, n + 2), "merges")
    last = f.offsets[1:][~linked] - 1
    expect(
        np.array_equal(np.flatnonzero(f.node < 0), last) and (f.alpha[last] < np.inf).all(), "ends"
    )
