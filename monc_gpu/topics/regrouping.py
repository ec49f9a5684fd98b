"""The draws of the broader levels, each of which groups its own communities in one cascade, and their vote."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.support.arrays import Array, Sets, argmax_by_group, offsets_of

from .cascade import Step, for_each_draw, run_cascade
from .consensus import Ensemble
from .engine.interface import FOLDS, NONE, Engine, Links
from .engine.labels import compact_labels, count_labels, relabel
from .grouping import group_by_count

MOST_READ = 300  # topics; a level with more is not read as a whole, and gets less effort

STARTS = 6  # the draws from which a vote is tried
ROUNDS = 2  # of each vote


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


def vote_on_groups(
    parts: Step, own: Array, drawn: Array, part_of: Array, above: Array, sizes: Array
) -> Array:
    """The group of each of the `parts`, which are the topics of the next finer level.

    There are as many groups as in `own`, and each lies in one of the topics `above` the parts.
    `drawn`, `part_of` and `sizes` are about the communities of level 0.
    """
    fitted = [
        np.unique(majority_group(part_of, sizes, draw) * len(above) + above, return_inverse=True)[1]
        for draw in drawn
    ]
    labels, count = np.array([own, *fitted], np.int32), count_labels(own)
    weight = np.bincount(part_of, sizes).astype(np.int64)
    pool = Ensemble(parts.engine.match, labels[:, :, None], weight)
    # A draw may have another number of groups once it is made to fit.
    most_typical_first = np.argsort(-pool.agreements(), kind="stable")
    starts = [i for i in most_typical_first if count_labels(labels[i]) == count][:STARTS]
    voted = [_vote(parts.engine, pool, labels[i]) for i in starts]
    return _connect_groups(parts, max(voted, key=pool.agreement_with), weight)


def majority_group(part_of: Array, sizes: Array, draw: Array) -> Array:
    """For each part, one more than the label of the draw that holds most of its nodes."""
    group, n_parts = draw[:, 0].astype(np.int64) + 1, count_labels(part_of)
    if n_parts == len(part_of):
        return group[np.argsort(part_of)]
    pairs, which = np.unique(part_of * count_labels(group) + group, return_inverse=True)
    parts, groups = np.divmod(pairs, count_labels(group))
    return groups[argmax_by_group(n_parts, parts, np.bincount(which, sizes))]


def _vote(engine: Engine, pool: Ensemble, groups: Array) -> Array:
    for _ in range(ROUNDS):
        voted = pool.voted(engine.vote, groups)
        if np.count_nonzero(np.bincount(voted)) < count_labels(groups):
            break
        groups = voted
    return groups


def _connect_groups(parts: Step, groups: Array, weight: Array) -> Array:
    """A vote pays no heed to links. Parts that it has cut off from their group join a linked one."""
    piece = components_of(without_links_between(parts.engine.net, groups))
    largest = argmax_by_group(count_labels(groups), groups, np.bincount(piece, weight)[piece])
    placed = np.where(piece == piece[largest][groups], groups, NONE)
    while len(cut_off := np.flatnonzero(placed == NONE)):
        # In a second sweep, a part could leave and cut off those that have joined through it.
        placed = parts.moved(placed, cut_off, sweeps=1, resolution=0)
        if (placed[cut_off] == NONE).all():
            return np.where(placed == NONE, groups, placed)
    return placed


def without_links_between(graph: Links, group: Array) -> Links:
    kept = group[graph.rows.owners] == group[graph.indices]
    indptr = offsets_of(kept)[graph.indptr]
    return Links(indptr, graph.indices[kept], graph.weights[kept], graph.degree)


def components_of(graph: Links) -> Array:
    """Numbered in the order of their first nodes, which does not depend on the order within rows."""
    return connected_components(graph.rows.incidence(graph.n_nodes), directed=False)[1].astype(
        np.int64
    )
