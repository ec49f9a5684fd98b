"""Helpers that the kernels of several modules share."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Sets
from .jit import helper, slicer


@slicer
def members_of(sets: Sets, i: int) -> Array:
    return sets.members[sets.offsets[i] : sets.offsets[i + 1]]


@helper
def position(ascending: Array, value: int) -> int:
    """Where `value` stands, or -1."""
    lo, hi = 0, len(ascending)
    while lo < hi:
        middle = (lo + hi) >> 1
        if ascending[middle] < value:
            lo = middle + 1
        else:
            hi = middle
    return lo if lo < len(ascending) and ascending[lo] == value else -1


def new_record(**fields: type) -> Array:
    """One zeroed record: the scalars that a kernel shares with its helpers."""
    return np.zeros(1, np.dtype(list(fields.items()), align=True)).view(np.recarray)
