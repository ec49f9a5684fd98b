"""Numba's dispatcher, taught to compile each function as seldom as possible and to cache it safely.

This is the one module that goes beyond Numba's public interface, with which a first run would take half
as long again. So pyproject.toml allows no later Numba than has been tested.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from monc_gpu.support.progress import notify

from . import cache_folders


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """For the settings that Numba takes no argument for. Nothing else compiles meanwhile."""
    with global_compiler_lock:
        before = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(before)


class Helper(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code calls."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Whole numbers become int64. Numba would compile anew for each width and each constant."""
        return super().get_call_template(list(map(_widen, args)), kws)

    def compile(self, signature: Any) -> Any:
        """With little optimisation, as it is optimised again within each kernel."""
        with _configured(OPT=type(numba.config.OPT)(1), LOOP_VECTORIZE=0):
            return super().compile(signature)


def _widen(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Keeps its machine code on disk, in one folder for each signature, processor and compiler.

    Numba's cache has no lock. It numbers the entries of a folder, so two processes that add different
    ones at once may leave one's code under the other's name. Here both can only add the same entry.
    """

    folder: Path | None = None
    _has_compiled = False  # any kernel, in this process

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            if tuple(signature) not in self.signatures and not self._find_cache(signature):
                _announce()
            return super().compile(signature)

    def _find_cache(self, signature: Any) -> bool:
        """Points the cache at the signature's folder, and tells whether the code is there."""
        if self.folder is None:
            return False
        machine = self.targetctx.codegen().magic_tuple(), numba.__version__, sys.version
        key = hashlib.sha256(repr((self.__name__, signature, machine)).encode()).hexdigest()[:12]
        with _configured(CACHE_DIR=str(self.folder / key)):
            self.enable_caching()
        return any(Path(self.stats.cache_path).glob("*.nbc"))


def _announce() -> None:
    if not Kernel._has_compiled:
        Kernel._has_compiled = True
        while cache_folders.on_first_compile:
            cache_folders.on_first_compile.pop()()
        notify("Compiling for this machine. This takes up to a minute; later runs reuse it.")
