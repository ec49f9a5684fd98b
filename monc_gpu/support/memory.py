"""How much memory there is, and amounts of it as text."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from monc_gpu.errors import MoncError, shorten

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def parse_bytes(amount: int | float | str | None) -> int | None:
    if amount is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*) *([kmgt]i?)?b?", str(amount).strip().lower())
    if not match or not float(match[1]):
        raise MoncError(
            f"{shorten(amount)} is not an amount of memory. Write it like 4GB or 500MB."
        )
    return int(float(match[1]) * _UNITS[match[2] or ""])


def limit() -> int:
    """The machine's memory, or the lower limit of this container or process."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return int(min(value for value in limits if value > 0))


def in_words(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.1f} MB"


@contextmanager
def paused_gc() -> Iterator[None]:
    """For loops that keep millions of objects, which the collector would visit again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
