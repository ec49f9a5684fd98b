"""Helpers that the kernels of several modules share."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from .jit import NUMBA_PROBLEM, helper, slicer

if NUMBA_PROBLEM is None:
    from llvmlite import ir
    from numba.core import cgutils, types
    from numba.extending import intrinsic

    @intrinsic  # type: ignore[untyped-decorator]
    def prefetch(typing: Any, array: Any, index: Any) -> Any:
        """The cache line of the item `index` items after the first, also beyond the array's end."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(array)(context, builder, arguments[0]).data
            offset = context.cast(builder, arguments[1], index, types.intp)
            address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
            function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            for_reading, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
            builder.call(function, [address, for_reading, keep_close, as_data])
            return context.get_dummy_value()

        return types.void(array, index), emit

else:

    def prefetch(array: Array, index: Any) -> None:
        """Plain Python has no use for it."""


@slicer
def members_of(sets: Sets, i: int) -> Array:
    return sets.members[sets.offsets[i] : sets.offsets[i + 1]]


@helper
def binary_search(ascending: Array, value: int) -> int:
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


@helper
def quickselect(nodes: Array, scores: Array, wanted: int) -> None:
    """Quickselect: the `wanted` highest scores come first, and the next highest after them."""
    lo, hi = 0, len(nodes) - 1
    while lo < hi:
        pivot, i, j = scores[(lo + hi) // 2], lo, hi
        while i <= j:
            while scores[i] > pivot:
                i += 1
            while scores[j] < pivot:
                j -= 1
            if i <= j:
                nodes[i], nodes[j], scores[i], scores[j] = nodes[j], nodes[i], scores[j], scores[i]
                i, j = i + 1, j - 1
        if wanted <= j:
            hi = j
        elif wanted >= i:
            lo = i
        else:
            return


@helper
def find_root(parent: Array, i: int) -> int:
    """In a union-find forest, whose paths it shortens on the way."""
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@helper
def shell_sort(values: Array) -> None:
    """Shell sort: Numba's own would allocate."""
    gap = 1
    while 3 * gap < len(values):
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(values)):
            value, j = values[i], i
            while j >= gap and values[j - gap] > value:
                values[j] = values[j - gap]
                j -= gap
            values[j] = value
        gap //= 3
