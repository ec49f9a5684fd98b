"""Conversions between sets of nodes and labels, which `interface.py` describes."""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .interface import NONE


def count_labels(labels: Array) -> int:
    """One more than the highest."""
    return int(labels.max(initial=NONE)) + 1


def totals_of(labels: Array, weight: Array) -> Array:
    """For each draw and each label, the sum of its members' int64 weights."""
    totals = np.zeros((len(labels), count_labels(labels)), np.int64)
    _add_weights(np.ascontiguousarray(labels), weight, totals)
    return totals


def labels_of(sets: Sets, n: int, width: int | None = None) -> Array:
    """The labels of one draw, in which each node has the first `width` of its sets, or all."""
    width = width or int(np.bincount(sets.members).max(initial=1))
    labels = np.full((1, n, width), NONE, np.int32)
    _list_labels(sets, np.zeros(n, np.int64), labels[0])
    return labels


def sets_of(draw: Array) -> Sets:
    """The members of each label of one draw. A label that no node has gives an empty set."""
    offsets = offsets_of(totals_of(draw[None], np.ones(len(draw), np.int64))[0])
    members = np.empty(offsets[-1], np.int32)
    _list_members(np.ascontiguousarray(draw), offsets[:-1].copy(), members)
    return Sets(offsets, members)


def compact_labels(labels: Array) -> Array:
    """In each draw, the labels that occur are numbered from 0 in their order."""
    occurs = totals_of(labels, np.ones(labels.shape[1], np.int64)) > 0
    return relabel(labels, list(np.cumsum(occurs, axis=1, dtype=np.int32) - 1))


def relabel(labels: Array, new_labels: list[Array]) -> Array:
    """In draw i, label j becomes `new_labels[i][j]`. A node that gets one twice keeps it once."""
    result = np.full(labels.shape, NONE, np.int32)
    for old, new, out in zip(labels, new_labels, result, strict=True):
        _relabel(np.ascontiguousarray(old), new.astype(np.int32, copy=False), out)
    return result


@kernel
def _add_weights(labels: Array, weight: Array, totals: Array) -> None:
    for draw in range(len(labels)):
        for node in range(len(weight)):
            for j in range(labels.shape[2]):
                if labels[draw, node, j] == NONE:
                    break
                totals[draw, labels[draw, node, j]] += weight[node]


@kernel
def _list_labels(sets: Sets, held: Array, draw: Array) -> None:
    for i in range(len(sets.offsets) - 1):
        for node in members_of(sets, i):
            if held[node] < draw.shape[1]:
                draw[node, held[node]] = i
                held[node] += 1


@kernel
def _list_members(draw: Array, places: Array, members: Array) -> None:
    for node in range(len(draw)):
        for j in range(draw.shape[1]):
            if draw[node, j] == NONE:
                break
            members[places[draw[node, j]]] = node
            places[draw[node, j]] += 1


@kernel
def _relabel(old: Array, new_labels: Array, out: Array) -> None:
    for node in range(len(old)):
        for j in range(old.shape[1]):
            if old[node, j] == NONE:
                break
            label, place = new_labels[old[node, j]], 0
            while out[node, place] != NONE and out[node, place] != label:
                place += 1
            out[node, place] = label
