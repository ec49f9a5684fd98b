"""The vote of the draws on a level that people read."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.support.arrays import Array, argmax_by_group, offsets_of

from .cascade import Step
from .consensus import Ensemble
from .engine.interface import NONE, Engine, Links
from .engine.labels import count_labels

STARTS = 6  # the draws from which a vote is tried
ROUNDS = 2  # of each vote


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
