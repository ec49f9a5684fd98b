"""Products of sparse matrices on all cores. SciPy's own let go of the GIL, but take one."""

from __future__ import annotations

from typing import Any

from scipy.sparse import csr_array, vstack

from .executors import parallel

THREADS_FROM = 100_000  # cells of the left matrix


def multiply_sparse(left: Any, right: Any) -> Any:
    if left.nnz < THREADS_FROM:
        return left @ right
    right = right.tocsr()
    parts = parallel.map_ranges(lambda lo, hi: left[lo:hi] @ right, left.shape[0])
    return csr_array(vstack(parts, format="csr"))
