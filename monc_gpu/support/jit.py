"""Numba's compiler with this project's settings, or plain Python where Numba is missing."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from . import machine_code

_wrapping = threading.Lock()
on_first_compile: list[Callable[[], None]] = []

Function = TypeVar("Function", bound=Callable[..., Any])

try:
    import numba
    from numba.core import event
except ImportError as error:
    NUMBA_PROBLEM: str | None = str(error)
else:
    NUMBA_PROBLEM = None

    class _CompileNotice(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, started: Any) -> None:
            ours = started.data["dispatcher"].py_func.__module__.startswith(machine_code.PACKAGE)
            if ours and not self.told:
                self.told = True
                while on_first_compile:
                    on_first_compile.pop()()
                logging.getLogger(machine_code.PACKAGE).warning(
                    "Compiling for this machine. This takes up to a minute; later runs reuse it."
                )

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", _CompileNotice())


def _compiled(function: Function, **options: Any) -> Function:
    if NUMBA_PROBLEM is not None:
        return function
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    folder = machine_code.folder_for(function.__module__)
    options["cache"] = folder is not None
    # Numba reads CACHE_DIR when it wraps a function, and has no argument for it.
    with _wrapping:
        users, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(Function, numba.njit(**options)(function))
        finally:
            numba.config.CACHE_DIR = users


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate or return arrays.

    Reference counts are off: threads would contend for those of the arrays that they share.
    """
    return _compiled(function, _nrt=False)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is inlined into them."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def subroutine(function: Function) -> Function:
    """A helper that is large or much used, so that inlining would only slow compiling."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def slicer(function: Function) -> Function:
    """A helper that returns views. Without reference counts, only inlined source may do that."""
    return _compiled(function, inline="always")
