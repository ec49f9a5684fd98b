"""Asks the processor for memory that a kernel will read soon. It changes no result."""

from __future__ import annotations

from typing import Any

from monc_gpu.support.arrays import Array

from .jit import NUMBA_PROBLEM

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
