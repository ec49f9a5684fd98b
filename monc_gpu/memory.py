"""How much memory there is, and early refusal of jobs that would need more."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from .errors import MoncError, TooLargeError, shorten
from .growth.job import Rules
from .network import Network

STATE_BYTES = 52  # a row in the paths and in the forest, and its share of the marks
UNMERGED_SHARE = 0.2  # of seeds x bound; measured shares are in docs/scaling.md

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


def check_growth(net: Network, n_seeds: int, rules: Rules) -> None:
    """Refuses growth whose estimated number of sets does not fit."""
    graph_bytes = 20 * len(net.indices) + 100 * len(net.degree)
    per_size = n_seeds * UNMERGED_SHARE * STATE_BYTES
    size: float = min(rules.max_size, len(net.degree))
    if per_size * size < 1e8 or rules.min_alpha >= 1:  # a high min_alpha stops paths early
        return
    room = limit() - graph_bytes
    if per_size * size > room:
        size = float(np.minimum(_component_sizes(net), size).mean())
    if per_size * size > room:
        raise too_many_sets(per_size * size / STATE_BYTES, room, room / per_size)


def too_many_sets(states: float, room: float, size_that_fits: float) -> TooLargeError:
    return TooLargeError(
        f"This run would pass through about {states:,.0f} sets and need "
        f"{in_words(states * STATE_BYTES)}, but there is room for {in_words(max(room, 0))}. Use "
        f"--max-size {max(int(size_that_fits / 2), 2)} (max_size=), raise --min-alpha, or grow only "
        "some nodes with --nodes."
    )


def _component_sizes(net: Network) -> np.ndarray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n = len(net.degree)
    links = csr_array((net.weights, net.indices.view(np.int32), net.indptr), shape=(n, n))
    _, component = connected_components(links, directed=False)
    return np.asarray(np.bincount(component)[component])
