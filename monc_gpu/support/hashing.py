"""Hashes with the same values under every Numba and NumPy, and in plain Python."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Array
from .compiling.jit import NUMBA_PROBLEM, helper

_FACTOR, _ALL_BITS = 0x5851F42D4C957F2D, (1 << 63) - 1

if NUMBA_PROBLEM is None:

    @helper
    def _scrambled(value: int) -> Any:
        """Unsigned, as the compiler may assume that a signed product never overflows."""
        return np.int64(np.uint64(value) * np.uint64(_FACTOR) & np.uint64(_ALL_BITS))

else:

    def _scrambled(value: int) -> Any:
        return int(value) * _FACTOR & _ALL_BITS


@helper
def extend_hash(value: int, more: int) -> int:
    """The hash so far, which is not negative, with one more number in it."""
    value = _scrambled(value ^ int(more))
    return value ^ (value >> 29)


def splitmix64(keys: Array, seed: int) -> Array:
    """For arrays of uint64: SplitMix64's number at place `seed` in the stream of each key."""
    values = keys + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values = (values ^ values >> np.uint64(shift)) * np.uint64(factor)
    return values ^ values >> np.uint64(31)
