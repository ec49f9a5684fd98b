"""Local moving on the CPU. kernels/topics/choose.cu is the same rule on a GPU, and docs/topics.md states it.

The nodes of a class first all choose, from the same state, and then all move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph, row
from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, kernel

from .interface import FOLDS, LOG_BITS, LOG_TABLE, MANTISSA_BITS, NONE, SHARE_BITS


class Draw(NamedTuple):
    labels: Array  # (nodes, width)
    chosen: Array  # likewise; it differs from `labels` only between choosing and moving
    volumes: Array  # k_tot of each community
    is_awake: Array  # whether a neighbour has moved since the node last chose
    total: int  # of all degrees
    fold: int
    most: int
    price: int
    keeps_first: bool
    odds: int


class Tally(NamedTuple):
    sums: Array  # by label; all zero between uses
    met: Array  # the labels whose sum is in use


def new_tally(n_labels: int) -> Tally:
    return Tally(np.zeros(n_labels, np.int64), np.empty(n_labels + 1, np.int32))


@helper
def _log2(value: int) -> int:
    """Up to a constant, which cancels in every difference."""
    leading = int(np.float32(value).view(np.int32)) >> (23 - MANTISSA_BITS)
    return (leading >> MANTISSA_BITS << LOG_BITS) + LOG_TABLE[leading & (1 << MANTISSA_BITS) - 1]


@helper
def _holds(labels: Array, node: int, label: int) -> bool:
    for j in range(labels.shape[1]):
        if labels[node, j] == label:
            return True
        if labels[node, j] == NONE:
            break
    return False


@helper
def _tally_links(net: FixedPointGraph, tags: Array, draw: Draw, node: int, tally: Tally) -> int:
    """Sums the node's links by community, and returns how many communities it has met."""
    neighbours, weights = row(net, node)
    labels, sums, tag, met = draw.labels, tally.sums, int(tags[node]), 0
    for e in range(len(neighbours)):
        other = neighbours[e]
        if (tag + int(tags[other])) & (FOLDS - 1) != draw.fold:
            for j in range(labels.shape[1]):
                if labels[other, j] == NONE:
                    break
                tally.met[met] = label = np.uint32(labels[other, j])
                met += sums[label] == 0
                sums[label] += weights[e]
    return met


@helper
def _discount_links(
    net: FixedPointGraph, tags: Array, draw: Draw, node: int, pick: int, tally: Tally
) -> None:
    """Takes out the links that the node's community at place `pick` is the first to explain."""
    neighbours, weights = row(net, node)
    for e in range(len(neighbours)):
        other = neighbours[e]
        is_new = _holds(draw.labels, other, draw.chosen[node, pick])
        for earlier in range(pick if is_new else 0):
            is_new &= not _holds(draw.labels, other, draw.chosen[node, earlier])
        if is_new and (int(tags[node]) + int(tags[other])) & (FOLDS - 1) != draw.fold:
            for j in range(draw.labels.shape[1]):
                if draw.labels[other, j] == NONE:
                    break
                tally.sums[draw.labels[other, j]] -= weights[e]


@helper
def _best_community(
    net: FixedPointGraph, draw: Draw, node: int, count: int, least: int, tally: Tally, met: int
) -> tuple[int, int]:
    """As the node's `count`-th, among those to which its links weigh more than `least`; and its gain.

    A tie goes to a community of the node's own, and then to the lowest label.
    """
    degree, best, highest = net.degree[node], NONE, 0
    # Without the links that chance gives, one community could swallow a dense graph.
    share = (degree << SHARE_BITS) // draw.total if count == 1 else 0
    for label in tally.met[:met]:
        if tally.sums[label] > least:
            is_own = _holds(draw.labels, node, label)
            volume = draw.volumes[label] + (0 if is_own else degree)
            surplus = tally.sums[label] - (volume * share >> SHARE_BITS)
            bits = _log2(count * volume + draw.odds * draw.total) - _log2(count * volume)
            score = 2 * surplus * bits + is_own
            if best == NONE or score > highest or (score == highest and label < best):
                best, highest = label, score
    return best, highest >> 1


@helper
def _choose(net: FixedPointGraph, tags: Array, draw: Draw, node: int, tally: Tally) -> None:
    met, links, taken = _tally_links(net, tags, draw, node, tally), 0, 0
    while taken < draw.most and met:
        # A further community needs half of the links that the earlier ones have on average.
        least = max(links // (2 * taken), FULL_LINK) if taken else 0
        best, gain = _best_community(net, draw, node, taken + 1, least, tally, met)
        if not taken and draw.keeps_first and draw.labels[node, 0] != NONE:
            best = draw.labels[node, 0]
        # A further community also makes each link into the earlier ones less likely.
        if taken and gain <= draw.price + links * (_log2(taken + 1) - _log2(taken)):
            break
        draw.chosen[node, taken] = best
        links += tally.sums[best]
        if taken + 1 < draw.most:
            _discount_links(net, tags, draw, node, taken, tally)
        taken += 1
    for j in range(taken, draw.chosen.shape[1] if taken else 0):
        draw.chosen[node, j] = NONE
    for label in tally.met[:met]:
        tally.sums[label] = 0


@kernel
def choose_communities(
    net: FixedPointGraph, tags: Array, draw: Draw, nodes: Array, tally: Tally
) -> None:
    for node in nodes:
        if draw.is_awake[node]:
            draw.is_awake[node] = False
            _choose(net, tags, draw, node, tally)


@kernel
def apply_choices(net: FixedPointGraph, draw: Draw, nodes: Array) -> None:
    for node in nodes:
        has_moved = False
        for j in range(draw.labels.shape[1]):
            old, new = draw.labels[node, j], draw.chosen[node, j]
            if old != new:
                has_moved, draw.labels[node, j] = True, new
                if old != NONE:
                    draw.volumes[old] -= net.degree[node]
                if new != NONE:
                    draw.volumes[new] += net.degree[node]
        if has_moved:
            for other in row(net, node)[0]:
                draw.is_awake[other] = True
