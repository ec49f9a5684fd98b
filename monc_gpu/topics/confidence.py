"""How well each topic is expected to come back if the data change a little."""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array, Sets, sorted_unique

from .cover import CoverModel
from .engine.interface import Engine
from .levels import Levels
from .local_moving import MOST_MEMBERSHIPS
from .previous_run import STEADIER


def measure_support(
    engine: Engine, topics: Sets, ranks: list[Array], fine: CoverModel, levels: Levels
) -> Array:
    """The mean F1 with which each topic comes back in the draws of the level that suits it best.

    `ranks` are the topics of each level. A draw gives most nodes one community only, so a node that
    has several counts for less.
    """
    held = np.bincount(fine.cover.members, minlength=engine.net.n_nodes)
    weight, support = MOST_MEMBERSHIPS // held.clip(1, MOST_MEMBERSHIPS), np.zeros(topics.n_sets)
    # A topic is tried at its own levels and the next ones. One that cuts across counts as of level 0.
    across = np.setdiff1d(np.arange(topics.n_sets, dtype=np.int64), np.concatenate(ranks))
    ranks = [np.append(ranks[0], across), *ranks[1:]]
    for level, count in enumerate(levels.n_in_core):
        draws = levels.regrouping.of_nodes(count) if level and levels.regrouping else fine.draws
        near = sorted_unique(np.concatenate(ranks[max(level - 1, 0) : level + 2]))
        f1 = engine.match(topics.take(near), draws, weight).f1.mean(axis=0, dtype=np.float64)
        support[near] = np.maximum(support[near], f1)
    return support


def confidence_of(support: Array, in_doubt: bool) -> Array:
    return (support if in_doubt else support**STEADIER).round(3)
