"""The resolution profile: how large communities are at each alpha, and where that hardly changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.support.arrays import Array

from . import walks

POINTS = 200
GROWTH = 1.2  # of the mean size, at most, across a plateau
LEAST_WIDTH = 1.08  # the ratio of a plateau's two ends


class Plateau(NamedTuple):
    alpha: float  # its middle
    alpha_min: float
    alpha_max: float
    mean_size: float


@dataclass(frozen=True)
class Profile:
    alpha: Array  # descending
    mean_size: Array  # over the nodes; a community beyond the bound counts with its last size
    within_bound: Array  # the share of nodes whose community is known
    plateaus: list[Plateau]  # widest first

    def to_frame(self) -> Any:
        import pandas as pd

        columns = {"alpha": self.alpha, "inverse_alpha": 1 / self.alpha}
        return pd.DataFrame(
            columns | {"mean_size": self.mean_size, "within_bound": self.within_bound}
        )


def resolution_profile(forest: Forest, nodes_of_seed: Array) -> Profile:
    levels = walks.states_at(forest, 0.0)[1]
    levels = levels[levels < np.inf]
    if not len(levels):
        return Profile(np.empty(0), np.empty(0), np.empty(0), [])
    lowest = 0.9 * float(np.quantile(levels, 0.2))
    first = forest.alpha[forest.offsets[:-1][np.diff(forest.offsets) > 0]]
    highest = max(2 * lowest, 1.1 * float(np.quantile(first, 0.9)))
    alphas = np.array([float(f"{a:.4g}") for a in np.geomspace(highest, lowest, POINTS)], float)
    total, known = walks.total_sizes(forest, nodes_of_seed, alphas)
    mean_size, within = total / nodes_of_seed.sum(), known / nodes_of_seed.sum()
    return Profile(alphas, mean_size, within, _plateaus(alphas, mean_size, within))


def _plateaus(alphas: Array, sizes: Array, within: Array) -> list[Plateau]:
    """The widest flat stretches between two steeper ones."""
    ends = np.searchsorted(sizes, GROWTH * sizes, side="right") - 1
    free = (sizes > GROWTH * sizes[0]) & (GROWTH * sizes < sizes[-1]) & (within >= 0.9)
    found = []
    for lo in np.argsort(np.arange(len(ends), dtype=np.int64) - ends, kind="stable"):
        hi = ends[lo]
        before, after = sizes[max(2 * lo - hi, 0)], sizes[min(2 * hi - lo, len(sizes) - 1)]
        steeper = min(sizes[lo] / before, after / sizes[hi]) > (sizes[hi] / sizes[lo]) ** 1.25
        if steeper and alphas[lo] >= LEAST_WIDTH * alphas[hi] and free[lo : hi + 1].all():
            middle = (lo + hi) // 2
            found.append(Plateau(*map(float, (*alphas[[middle, hi, lo]], sizes[middle]))))
            free &= (GROWTH * sizes < sizes[lo]) | (sizes > GROWTH * sizes[hi])
    return found
