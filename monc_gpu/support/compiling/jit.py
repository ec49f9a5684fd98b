"""Numba's compiler with this project's settings, or plain Python where Numba is missing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from . import cache_folders

Function = TypeVar("Function", bound=Callable[..., Any])

try:
    from .dispatchers import Helper, Kernel
except ImportError as error:
    NUMBA_PROBLEM: str | None = str(error)
else:
    NUMBA_PROBLEM = None

# Reference counts are off: threads would contend for those of the arrays that they share.
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate or return arrays."""
    if NUMBA_PROBLEM is not None:
        return function
    compiled = Kernel(function, targetoptions=dict(_OPTIONS))
    compiled.folder = cache_folders.folder_for(function.__module__)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is inlined into them."""
    return _for_kernels(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A helper that is large or much used, so that inlining would only slow compiling."""
    return _for_kernels(function)


def slicer(function: Function) -> Function:
    """A helper that returns views. Without reference counts, only inlined source may do that."""
    return _for_kernels(function, inline="always")


def _for_kernels(function: Function, **options: Any) -> Function:
    if NUMBA_PROBLEM is not None:
        return function
    options |= _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, Helper(function, targetoptions=options))
