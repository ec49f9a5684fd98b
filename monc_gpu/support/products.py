"""Products of sparse matrices on all cores. SciPy's own let go of the GIL, but take one."""

from __future__ import annotations

from typing import Any

from scipy.sparse import csr_array, vstack

from . import parallel

THREADS_FROM = 100_000  # cells of the left matrix


def multiplied(left: Any, right: Any) -> Any:
    if left.nnz < THREADS_FROM:
        return left @ right
    right = right.tocsr()
    parts = parallel.each_range(lambda lo, hi: left[lo:hi] @ right, left.shape[0])
    return csr_array(vstack(parts, format="csr"))
