"""The interface of the backends: a `Job` goes in, and blocks of `Paths` come out."""

from __future__ import annotations

import math
from collections.abc import Generator
from time import perf_counter
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets

STEP_WORK = 200  # the arg-max of one step costs about as much as adding this many link entries


class Rules(NamedTuple):
    all_ties: bool
    min_alpha: float  # growth stops at a set whose next alpha_incl is lower
    max_size: int  # or that has this many nodes


class Job(NamedTuple):
    net: FixedPointGraph
    seeds: Sets
    todo: Array  # int64: the seeds to grow, in the order to take them
    rules: Rules


class Rows(NamedTuple):
    """One row a set: the node that joins it next (-1: none), at which alpha_incl, and its k_in.

    When tied nodes join in one step, the sets between them are not states of the method. Their rows
    have an infinite alpha, so no level or query ever rests on them.
    """

    node: Array  # int32
    alpha: Array  # float64
    k_in: Array  # int64

    @staticmethod
    def empty(count: int) -> Rows:
        return Rows(np.empty(count, np.int32), np.empty(count), np.empty(count, np.int64))


class Paths(NamedTuple):
    """Finished paths. Each has a row for its seed and for every later set up to its last.

    A path ends where growth does, or at any set that the path of seed `link` passes through. So a
    backend may notice a merge late, or not at all: `assemble` finds the exact place.
    """

    seed: Array  # int64
    length: Array  # int64: its number of rows, which follow those of the path before
    link: Array  # int64, or -1 where growth ends
    signature: Array  # int64 (paths, 2): the last set's hash, XOR (k_in, k_tot)
    rows: Rows


Blocks = Generator[Paths, None, None]


class Stopwatch:
    """Times growth alone: a backend starts it after its preparations, and may stop it before it tidies up."""

    def __init__(self, allowed: float = math.inf) -> None:
        self._allowed = allowed
        self._started: float | None = None
        self._stopped: float | None = None

    def start(self) -> None:
        if self._started is None:
            self._started = perf_counter()
        self._stopped = None

    def stop(self) -> None:
        self._stopped = perf_counter()

    def seconds(self) -> float:
        return 0.0 if self._started is None else (self._stopped or perf_counter()) - self._started

    def is_up(self) -> bool:
        """Whether a backend may leave the rest of its job undone."""
        return self.seconds() > self._allowed
