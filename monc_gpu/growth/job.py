"""The interface of the backends: a `Job` goes in, and blocks of `Paths` come out."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from monc_gpu.graph.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets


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
Backend = Callable[[Job], Blocks]
