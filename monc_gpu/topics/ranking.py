"""Chooses the topics beside the levels, and orders all so that the first ones map the graph."""

from __future__ import annotations

import heapq

import numpy as np
from scipy.special import rel_entr

from monc_gpu.support.arrays import Array, argmax_by_group
from monc_gpu.support.sparse_products import multiply_sparse

from .description_length import ScoredSets, log_choose

SAME = 0.75  # the F1 from which a candidate is only a variant of a topic
RESEMBLES = 0.5  # likewise an F1
LEAST_EVIDENCE = 0.9  # of a candidate that does not hold most of its own links
DENSE = 0.75  # of the cost of naming a part within its community, which its density must gain
LEVEL_VOTES = 30  # of a community that stands in all levels; a candidate has one
LEAST_ROOM = 250  # for other topics; there is always room for half as many as the levels have


def rank_sets(found: ScoredSets, in_levels: Array, n_finest: int, n: int) -> tuple[Array, Array]:
    """The positions of the topics in `found`, best first, and the score of each.

    The first sets are the communities, of `in_levels` levels each; the others are candidates. Every
    set counts with its gain, times the square of its F1 with the topic that is most like it. The
    next topic is the set that adds most to that sum. All communities become topics. Those of level 0
    are the first `n_finest`, and keep their order, which is known before the other levels are.
    """
    required, sizes = len(in_levels), found.sets.sizes
    choices = np.concatenate(
        [np.arange(required, dtype=np.int64), _find_rival_candidates(found, required, n)]
    )
    shared = multiply_sparse(
        found.sets.take(choices).incidence(n), found.sets.incidence(n).T
    ).tocsr()
    row = np.repeat(np.arange(len(choices), dtype=np.int64), np.diff(shared.indptr))
    likeness = (2 * shared.data / (sizes[choices[row]] + sizes[shared.indices])) ** 2
    weight = found.gain.copy()
    weight[:required] *= LEVEL_VOTES * in_levels / in_levels.max()
    first_scores = np.bincount(row, likeness * weight[shared.indices], len(choices))
    waiting = [(-score, i) for i, score in enumerate(first_scores.tolist())]
    heapq.heapify(waiting)
    mapped, room = np.zeros(len(sizes)), max(required // 2, LEAST_ROOM)
    order, scores = [], []
    while waiting:
        i = heapq.heappop(waiting)[1]
        if i >= required and (not room or mapped[choices[i]] >= SAME**2):
            continue
        cells = slice(shared.indptr[i], shared.indptr[i + 1])
        others = shared.indices[cells]
        score = float((np.maximum(likeness[cells] - mapped[others], 0) * weight[others]).sum())
        if waiting and score < -waiting[0][0]:  # scores only fall, so the others' are upper bounds
            heapq.heappush(waiting, (-score, i))
            continue
        mapped[others] = np.maximum(mapped[others], likeness[cells])
        room -= i >= required
        order.append(choices[i])
        scores.append(max(score, 1e-6))
    positions = np.array(order, np.int64)
    positions[positions < n_finest] = np.arange(n_finest, dtype=np.int64)
    return positions, np.array(scores, np.float64)


def _find_rival_candidates(found: ScoredSets, required: int, n: int) -> Array:
    """The candidates that differ from every community, and are clearer or denser than those they resemble."""
    candidates = np.arange(required, found.sets.n_sets, dtype=np.int64)
    plausible = (found.evidence > LEAST_EVIDENCE) | (2 * found.k_in > found.k_tot)
    communities = found.sets.take(np.arange(required, dtype=np.int64))
    row, column, jaccard = found.sets.take(candidates).jaccard(communities, n)
    f1, density = 2 * jaccard / (1 + jaccard), found.density
    mine = candidates[row]
    clearer = found.evidence[mine] > np.maximum(found.evidence[column], LEAST_EVIDENCE)
    beaten = ~clearer & (density[mine] <= density[column])
    closest = argmax_by_group(len(candidates), row, f1)
    resembles = f1 >= RESEMBLES
    resembles[closest[closest >= 0]] = True
    rival = plausible[candidates] & (closest >= 0)
    rival[row[resembles & beaten]] = False
    placed = np.flatnonzero(closest >= 0)
    rival[placed] |= _is_denser_than_community(found, candidates[placed], column[closest[placed]])
    rival[row[f1 >= SAME]] = False
    return candidates[rival]


def _is_denser_than_community(found: ScoredSets, parts: Array, wholes: Array) -> Array:
    """Whether each part is so much denser than its community that this pays for naming it there."""
    size, around = found.sets.sizes[parts], found.sets.sizes[wholes]
    expected = found.k_in[wholes] * size * (size - 1) / (around * (around - 1))
    k_in = found.k_in[parts]
    gain = (rel_entr(k_in, expected) - k_in + expected) / 2
    return (size < around) & (k_in > expected) & (gain > DENSE * log_choose(around, size))
