"""The cascade: local moving and aggregation in turns, each time on the graph that the last turn left.

This is Louvain's method with a resolution that falls as it goes. So one run passes through all scales,
and each costs less than the one before.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.hashing import splitmix64

from .engine.interface import ALL_LINKS, Engine, Links, Moves, classes_of
from .engine.labels import compact_labels

Result = TypeVar("Result")

GROUP_SWEEPS = 2
SMALL_GRAPH = 2_000  # nodes; up to so many groups are moved one by one
# The resolution halves from about this share of the number of communities down to the lowest.
FIRST_RESOLUTION, LOWEST_RESOLUTION = 1 / 4, 1 / 4


class Step(NamedTuple):
    """A division of the communities of a draw into groups."""

    engine: Engine  # on the graph whose nodes are the groups
    group: Array  # int32, of each community
    seed: int

    @staticmethod
    def first(engine: Engine, communities: Links, seed: int) -> Step:
        """Each community is a group by itself."""
        n = communities.n_nodes
        tags = splitmix64(np.arange(n, dtype=np.uint64) + np.uint64(n << 32), seed).astype(np.uint8)
        return Step(engine.on(communities, tags), np.arange(n, dtype=np.int32), seed)

    @property
    def n_groups(self) -> int:
        return self.engine.net.n_nodes

    def united(self, broader: Array) -> Step:
        """`broader` numbers the new groups from 0, and has an entry for each of the present ones."""
        (graph,) = self.engine.aggregate(broader.astype(np.int32)[None, :, None])
        step = Step.first(self.engine, graph, self.seed)
        return step._replace(group=step.group[broader[self.group]])

    def moved(
        self, broader: Array, free: Array, sweeps: int, resolution: float, least_share: float = 0
    ) -> Array:
        """`broader` after local moving, in which the groups are the nodes, and those in `free` move."""
        if self.n_groups > SMALL_GRAPH:
            classes = classes_of(self.engine.tags, free)
        else:  # one at a time, as two of a few could otherwise keep changing places
            order = free[np.argsort(self.engine.tags[free], kind="stable")].astype(np.int32)
            classes = Sets(np.arange(len(free) + 1, dtype=np.int64), order)
        folds = np.array([ALL_LINKS], np.int64)
        moves = Moves(folds, classes, sweeps, resolution, least_share)
        return self.engine.move(broader.astype(np.int32)[None, :, None], moves)[0, :, 0]

    def joined(self, resolution: float, least_share: float = 0) -> Array:
        """The broader groups that local moving makes if each group starts by itself."""
        alone = np.arange(self.n_groups, dtype=np.int64)
        broader = self.moved(alone, alone, GROUP_SWEEPS, resolution, least_share)
        return compact_labels(broader[None, :, None])[0, :, 0]


def run_cascade(
    first: Step, fewest: int = 0, lowest: float = LOWEST_RESOLUTION, fall: float = 2
) -> list[Step]:
    """The first step, and one for each resolution, until one has `fewest` groups or fewer."""
    steps = [first]
    top = math.ceil(math.log(max(FIRST_RESOLUTION * first.n_groups / lowest, 1), fall))
    for resolution in (lowest * fall**power for power in range(top, -1, -1)):
        if (last := steps[-1]).n_groups <= fewest:
            break
        broader = last.joined(resolution)
        steps.append(last if broader.max() + 1 == last.n_groups else last.united(broader))
    return steps


def for_each_draw(
    engine: Engine, draws: Array, work: Callable[[Step], Result], count: int | None = None
) -> list[Result]:
    """Does the `work` from each draw's first step. With a `count`, the draws are taken in a circle."""
    graphs = engine.aggregate(draws)

    def from_first_step(seed: int) -> Result:
        return work(Step.first(engine, graphs[seed % len(graphs)], seed))

    return list(parallel.map_lazily(from_first_step, range(count or len(graphs))))
