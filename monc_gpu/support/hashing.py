"""A hash for kernels, with the same values under every Numba and in plain Python."""

from __future__ import annotations

from typing import Any

import numpy as np

from .jit import NUMBA_PROBLEM, helper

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
def hashed(value: int, more: int) -> int:
    """The hash so far, which is not negative, with one more number in it."""
    value = _scrambled(value ^ int(more))
    return value ^ (value >> 29)
