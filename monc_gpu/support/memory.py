"""How much memory there is, and amounts of it as text."""

from __future__ import annotations

import ctypes
import re
import sys
import time
from collections.abc import Callable
from functools import cache

from monc_gpu.errors import MoncError, shorten

from . import cgroups

RELEASE_FROM, RELEASE_EVERY = 8e8, 0.5  # bytes and seconds
_given_back_at = time.monotonic()
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}

STACK_BYTES = 16 << 20  # of a thread; the compiler recurses deeply, and some systems give little


def parse_bytes(amount: int | float | str | None) -> int | None:
    if amount is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*) *([kmgt]i?)?b?", str(amount).strip().lower())
    if not match or not float(match[1]):
        raise MoncError(
            f"{shorten(amount)} is not an amount of memory. Write it like 4GB or 500MB."
        )
    return int(float(match[1]) * _UNITS[match[2] or ""])


def total_memory() -> int:
    """The machine's memory, or the lower limit of this container or process."""
    import psutil

    limits = [psutil.virtual_memory().total, *cgroups.memory_limits()]
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return int(min(value for value in limits if value > 0))


def format_bytes(count: float) -> str:
    if count < 1e5:
        return f"{count / 1e3:,.1f} kB"
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.1f} MB"


@cache
def _trim() -> Callable[[int], object] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_free_memory(at_once: bool = False) -> None:
    """Returns freed memory to the system, if the process is large; but seldom, unless `at_once`.

    glibc keeps what a thread has freed for that thread, so each stage would add to the last.
    """
    global _given_back_at
    if not at_once and time.monotonic() - _given_back_at < RELEASE_EVERY:
        return
    import psutil

    if psutil.Process().memory_info().rss > RELEASE_FROM:
        if trim := _trim():
            trim(0)
        if arrow := sys.modules.get("pyarrow"):
            arrow.default_memory_pool().release_unused()
    _given_back_at = time.monotonic()
