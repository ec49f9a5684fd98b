"""The limits that a container or a batch system sets, on this process's group or any above it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

ROOT, OWN = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """Version 2 has one tree, and version 1 a tree for each controller."""
    lines = ["0::/", f"1:{controller}:/"]
    with suppress(OSError):
        lines += OWN.read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            tree = ROOT / controller if controllers else ROOT
            yield from (tree / folder for folder in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Empty where there is no limit."""
    with suppress(OSError, ValueError):
        found = [int(word) for name in names for word in (folder / name).read_text().split()]
        return found if all(number > 0 for number in found) else []
    return []


def memory_limits() -> list[int]:
    return [
        limit
        for folder in _folders("memory")
        for name in ("memory.max", "memory.limit_in_bytes")
        for limit in _numbers(folder, name)
    ]


@cache
def core_limits() -> list[int]:
    quotas = (
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for folder in _folders("cpu")
    )
    return [math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2]
