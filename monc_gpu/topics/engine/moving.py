"""Local moving on the CPU. kernels/topics/choose.cu is the same rule on a GPU, and docs/topics.md states it.

The nodes of a class first all choose, from the same state, and then all move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import row
from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .interface import FOLDS, LOG_BITS, LOG_TABLE, MANTISSA_BITS, NONE, Links, Rule


class Draw(NamedTuple):
    labels: Array  # (nodes, width)
    chosen: Array  # likewise; it differs from `labels` only between choosing and moving
    volumes: Array  # k_tot of each community
    is_awake: Array  # whether a neighbour has moved since the node last chose
    fold: int
    rule: Rule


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
def add_to_tally(tally: Tally, met: int, labels: Array, node: int, weight: int) -> int:
    """Adds a weight above 0 to each label of the node. Returns how many labels have now been met."""
    for j in range(labels.shape[1]):
        if labels[node, j] == NONE:
            break
        tally.met[met] = label = np.uint32(labels[node, j])
        met += tally.sums[label] == 0
        tally.sums[label] += weight
    return met


@helper
def _tally_links(net: Links, tags: Array, draw: Draw, node: int, tally: Tally) -> int:
    """Sums the node's links by community, and returns how many communities it has met."""
    neighbours, weights = row(net, node)
    tag, met = int(tags[node]), 0
    for e in range(len(neighbours)):
        other = neighbours[e]
        if other != node and (tag + int(tags[other])) & (FOLDS - 1) != draw.fold:
            met = add_to_tally(tally, met, draw.labels, other, weights[e])
    return met


@helper
def _discount_links(
    net: Links, tags: Array, draw: Draw, node: int, pick: int, tally: Tally
) -> None:
    """Takes out the links that the node's community at place `pick` is the first to explain."""
    neighbours, weights = row(net, node)
    for e in range(len(neighbours)):
        other = neighbours[e]
        is_new = other != node and _holds(draw.labels, other, draw.chosen[node, pick])
        for earlier in range(pick if is_new else 0):
            is_new &= not _holds(draw.labels, other, draw.chosen[node, earlier])
        if is_new and (int(tags[node]) + int(tags[other])) & (FOLDS - 1) != draw.fold:
            for j in range(draw.labels.shape[1]):
                if draw.labels[other, j] == NONE:
                    break
                tally.sums[draw.labels[other, j]] -= weights[e]


@helper
def _best_community(
    net: Links, draw: Draw, node: int, count: int, least: int, tally: Tally, met: int
) -> tuple[int, int]:
    """As the node's `count`-th, among those to which its links exceed chance by more than `least`.

    Also returns its gain. A tie goes to a community of the node's own, and then to the lowest label.
    """
    degree, best, highest = net.degree[node], NONE, 0
    # Without the links that chance gives, one community could swallow a dense graph.
    share = np.float32(degree if count == 1 else 0) * draw.rule.chance
    for label in tally.met[:met]:
        if tally.sums[label] > least:
            is_own = _holds(draw.labels, node, label)
            others = draw.volumes[label] - (degree if is_own else 0)
            surplus = tally.sums[label] - int(np.float32(others) * share)
            volume = count * (others + degree)
            score = 2 * surplus * (_log2(volume + draw.rule.odds_total) - _log2(volume)) + is_own
            if surplus > least and (
                best == NONE or score > highest or (score == highest and label < best)
            ):
                best, highest = label, score
    return best, highest >> 1


@helper
def _choose(net: Links, tags: Array, draw: Draw, node: int, tally: Tally) -> None:
    met, rule, links, taken = _tally_links(net, tags, draw, node, tally), draw.rule, 0, 0
    least = int(np.float32(net.degree[node]) * rule.least_share)
    while taken < rule.most:
        if not taken and rule.keeps_first and draw.labels[node, 0] != NONE:
            best, gain = draw.labels[node, 0], 0
        else:
            best, gain = _best_community(net, draw, node, taken + 1, least, tally, met)
        # A further community also makes each link into the earlier ones less likely.
        if best == NONE or (
            taken and gain <= rule.price + links * (_log2(taken + 1) - _log2(taken))
        ):
            break
        draw.chosen[node, taken] = best
        links += tally.sums[best]
        if taken + 1 < rule.most:
            _discount_links(net, tags, draw, node, taken, tally)
        taken += 1
        least = max(
            links // (2 * taken), FULL_LINK
        )  # half of what the earlier ones have on average
    for j in range(taken, draw.chosen.shape[1] if taken else 0):
        draw.chosen[node, j] = NONE
    for label in tally.met[:met]:
        tally.sums[label] = 0


@kernel
def choose_communities(net: Links, tags: Array, draw: Draw, nodes: Array, tally: Tally) -> None:
    for node in nodes:
        if draw.is_awake[node]:
            draw.is_awake[node] = False
            _choose(net, tags, draw, node, tally)


@kernel
def apply_choices(net: Links, draw: Draw, nodes: Array) -> None:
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


@kernel
def sweep_classes(net: Links, tags: Array, draw: Draw, classes: Sets, tally: Tally) -> None:
    for i in range(len(classes.offsets) - 1):
        choose_communities(net, tags, draw, members_of(classes, i), tally)
        apply_choices(net, draw, members_of(classes, i))
