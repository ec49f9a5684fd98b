"""The draws of the broader levels: each draw of level 0 groups its own communities, in one cascade."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from .cascade import Step, for_each_draw, run_cascade
from .engine.interface import FOLDS, NONE, Engine
from .engine.labels import compact_labels, relabel
from .grouping import group_by_count

MOST_READ = 300  # topics; a level with more is not read as a whole, and gets less effort


class Regrouping:
    """It is about the core. `draws` have no labels on the islands, and `core` no communities there."""

    def __init__(
        self, engine: Engine, draws: Array, island_of: Array, core: Sets, exact: Iterable[int]
    ) -> None:
        """For the `exact` numbers of groups, each draw also takes the last steps."""
        exact = sorted(set(exact))

        def regroup(first: Step) -> dict[int, Array]:
            steps = run_cascade(first, min(exact, default=0))
            groupings = {step.n_groups: step.group for step in steps if step.n_groups}
            return groupings | {count: group_by_count(steps, count) for count in exact}

        draws = compact_labels(np.where(island_of[:, None] < 0, draws, np.int32(NONE)))
        self._groupings = for_each_draw(engine, draws, regroup, FOLDS)
        turns = np.arange(FOLDS, dtype=np.int64) % len(draws)
        self._likest = engine.match(core, draws, np.ones(draws.shape[1], np.int64)).label[turns]
        self._draws = draws[turns]

    def of_nodes(self, count: int) -> Array:
        """The labels of the nodes, where each draw has about so many groups."""
        return relabel(self._draws, self._groups(count))

    def of_communities(self, count: int) -> Array:
        """Likewise for those of `core`, which go with the draw's community that is most like them."""
        pairs = zip(self._groups(count), self._likest, strict=True)
        return np.array([np.append(own, NONE)[likest] for own, likest in pairs], np.int32)[
            ..., None
        ]

    def _groups(self, count: int) -> list[Array]:
        return [own[nearest_count(own, count)] for own in self._groupings]


def nearest_count(counts: Iterable[int], wanted: float) -> int:
    return min(counts, key=lambda count: abs(math.log(count / wanted)))
