"""Chooses the topics beside the levels, and orders all so that the first ones map the graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .description_length import ScoredSets, log_choose
from .engine.interface import NONE, Engine
from .engine.labels import labels_of
from .engine.moving import Tally, new_tally

SAME = 0.75  # the F1 from which a candidate is only a variant of a topic
RESEMBLES = 0.5  # likewise an F1
DENSE = 0.75  # of the cost of naming a part within its community, which its density must gain
HEAD_START = 3  # the factor on the gain of a topic that stands in a level
LEAST_ROOM = 250  # for other topics; there is always room for half as many as the levels have


def rank_sets(engine: Engine, found: ScoredSets, levels: list[Array]) -> tuple[Array, Array]:
    """The positions of the topics in `found`, best first, and the score of each.

    The first sets are those of the `levels`, and all become topics. The others are candidates. A
    score is the set's gain, less the share that it repeats of a set with a higher gain. Level 0
    keeps its order, which is known before the other levels are.
    """
    in_levels = np.arange(1 + max(level.max() for level in levels), dtype=np.int64)
    required, gain = len(in_levels), found.gain.copy()
    gain[in_levels] *= HEAD_START
    choices = np.append(in_levels, _find_rival_candidates(engine, found, levels, required))
    choices = choices[np.argsort(-gain[choices], kind="stable")]
    f1 = _compare_with_better_sets(found.sets.take(choices), choices < required, engine.net.n_nodes)
    scores = np.maximum(gain[choices] * (1 - f1), 1e-6)

    order = np.argsort(-scores, kind="stable")
    is_required = choices[order] < required
    is_further = ~is_required & (f1[order] < SAME)
    has_room = np.cumsum(is_further, dtype=np.int64) <= max(required // 2, LEAST_ROOM)
    order = order[is_required | (is_further & has_room)]
    positions = choices[order]
    positions[positions < len(levels[0])] = levels[0]
    return positions, scores[order]


class Index(NamedTuple):
    """For each node, the sets that hold it and have been taken so far."""

    starts: Array
    ends: Array
    sets: Array


def _compare_with_better_sets(sets: Sets, is_required: Array, n: int) -> Array:
    """For sets that come best first, the highest F1 with an earlier one that is no variant itself."""
    starts = offsets_of(np.bincount(sets.members, minlength=n))
    index = Index(starts, starts[:-1].copy(), np.empty(len(sets.members), np.int32))
    likeness = np.zeros(sets.n_sets)
    _compare(sets, sets.sizes, is_required, index, new_tally(sets.n_sets), likeness)
    return likeness


@kernel
def _compare(
    sets: Sets, sizes: Array, is_required: Array, index: Index, tally: Tally, likeness: Array
) -> None:
    for i in range(len(sizes)):
        met = 0
        for node in members_of(sets, i):
            for other in index.sets[index.starts[node] : index.ends[node]]:
                tally.met[met] = other
                met += tally.sums[other] == 0
                tally.sums[other] += 1
        for other in tally.met[:met]:
            likeness[i] = max(likeness[i], 2 * tally.sums[other] / (sizes[i] + sizes[other]))
            tally.sums[other] = 0
        if is_required[i] or likeness[i] < SAME:
            for node in members_of(sets, i):
                index.sets[index.ends[node]] = i
                index.ends[node] += 1


def _find_rival_candidates(
    engine: Engine, found: ScoredSets, levels: list[Array], required: int
) -> Array:
    """Those that differ from every topic of the levels, and are clearer or denser than those they resemble."""
    n, candidates = engine.net.n_nodes, np.arange(required, found.sets.n_sets, dtype=np.int64)
    own, closest = found.take(candidates), np.full(len(candidates), NONE, np.int64)
    highest, is_beaten = np.zeros(len(candidates)), np.zeros(len(candidates), bool)
    ones, density = np.ones(n, np.int64), found.density

    def are_beaten_by(topics: Array) -> Array:
        is_clearer = own.evidence > np.maximum(found.evidence[topics], 1)
        return ~is_clearer & (density[candidates] <= density[topics])

    for level in levels:
        (label,), (f1,) = engine.match(own.sets, labels_of(found.sets.take(level), n), ones)
        is_beaten |= (f1 >= RESEMBLES) & are_beaten_by(level[label])
        closest, highest = np.where(f1 > highest, level[label], closest), np.maximum(f1, highest)
    is_plausible = (own.evidence > 1) | (2 * own.k_in > own.k_tot)
    is_rival = is_plausible & ~is_beaten & ~are_beaten_by(closest)
    is_rival |= _is_denser_than_community(found, candidates, closest)
    return candidates[is_rival & (closest != NONE) & (highest < SAME)]


def _is_denser_than_community(found: ScoredSets, parts: Array, wholes: Array) -> Array:
    """Whether each part is so much denser than its community that this pays for naming it there."""
    size, around = found.sets.sizes[parts], found.sets.sizes[wholes]
    expected = found.k_in[wholes] * size * (size - 1) / np.maximum(around * (around - 1), 1)
    k_in = found.k_in[parts]
    gain = (rel_entr(k_in, expected) - k_in + expected) / 2
    return (size < around) & (k_in > expected) & (gain > DENSE * log_choose(around, size))
