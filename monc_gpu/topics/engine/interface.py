"""The five passes that the topic search is made of, and the integers that they work with.

Every sum and every comparison is of whole numbers, and logarithms come from one table. So the order
in which a backend does its work changes no result.

A division of the nodes is held as *labels*: an int32 array of shape (draws, nodes, width), in which
a node's row lists its communities and is filled up with NONE. A partition has a width of 1.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets, offsets_of

NONE = -1
FOLDS = 16  # a link's fold is the sum of its ends' tags, modulo this; a draw leaves out one fold
ALL_LINKS = -1  # in place of the fold that is left out
CLASSES = 8  # of nodes that choose at the same time
SHARE_BITS = 28  # of a node's share of the total weight

# The binary logarithm of x, in units of 2 ** -LOG_BITS, is read off the float32 of x: its exponent
# gives the whole part, and the first bits of its mantissa the place of the rest in this table.
LOG_BITS, MANTISSA_BITS = 12, 10
LOG_TABLE = np.rint(np.log2(np.linspace(1, 2, 1 << MANTISSA_BITS, False)) * (1 << LOG_BITS)).astype(
    np.int64
)


class Moves(NamedTuple):
    """How the nodes choose their communities."""

    folds: Array  # int64: the one that each draw leaves out
    classes: Sets  # the nodes that may move; those of one class choose at the same time
    sweeps: int
    n_communities: int
    most: int  # communities a node; at most the width of the labels
    price: int  # of each further community, in weight times units of the logarithm
    keeps_first: bool  # whether a node stays in its first community
    odds: int = 1  # that a link stays within a community, rather than ends anywhere


class Matches(NamedTuple):
    """For each draw and each set, the community with the highest F1. The lowest label wins a tie."""

    label: Array  # int32; NONE where none overlaps
    shared: Array  # int64: the weight of the nodes that are in both


class InnerLinks(NamedTuple):
    """For each set. A link counts at both its ends."""

    k_in: Array
    claimed: Array  # the part of k_in that lies in no earlier set


class Engine(Protocol):
    @property
    def net(self) -> FixedPointGraph:
        """The graph, on the host."""

    @property
    def tags(self) -> Array:
        """A random byte for each node."""

    def highest(self, sets: Sets, values: Array) -> Array:
        """For each row of `values` and each node, the highest value of a set that holds it, or 0."""

    def move(self, labels: Array, moves: Moves) -> Array:
        """Local moving: the labels after the nodes have taken the communities that fit their links."""

    def match(self, sets: Sets, labels: Array, weight: Array) -> Matches:
        """Compares sets with the communities of each draw. A node counts with its int64 `weight`."""

    def vote(self, choices: Array, weights: Array) -> Array:
        """For each column, the choice with the highest sum of weights. The lowest wins a tie."""

    def inner_links(self, sets: Sets) -> InnerLinks:
        """The weight of the links within each set."""


def classes_of(tags: Array, nodes: Array) -> Sets:
    """Divides the ascending `nodes` by the bits of their tags that the folds do not use."""
    classes = Sets.of_labels(tags[nodes] // FOLDS % CLASSES)
    return classes._replace(members=nodes[classes.members].astype(np.int32))


def totals_of(labels: Array, weight: Array, n_communities: int) -> Array:
    """For each draw and each community, the sum of its members' weights."""
    totals, each = np.empty((len(labels), n_communities), np.int64), weight.repeat(labels.shape[2])
    for total, draw in zip(totals, labels, strict=True):
        total[:] = np.bincount(draw.ravel() + 1, each, n_communities + 1)[1:]  # exact below 2 ** 53
    return totals


def labels_of(sets: Sets, n: int, width: int) -> Array:
    """The labels of one draw, in which each node has the first `width` of its sets."""
    held, labels = sets.transposed(n), np.full((1, n, width), NONE, np.int32)
    place = np.arange(len(held.members), dtype=np.int64) - held.offsets[held.owners]
    fits = place < width
    labels[0, held.owners[fits], place[fits]] = held.members[fits]
    return labels


def sets_of(draw: Array) -> Sets:
    """The members of each label of one draw. A label that no node has gives an empty set."""
    is_label = draw != NONE
    held = Sets(offsets_of(is_label.sum(axis=1)), draw[is_label])
    return held.transposed(int(draw.max(initial=NONE)) + 1)
