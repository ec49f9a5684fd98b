"""The seven passes that the topic search is made of, and the numbers that they work with.

Every sum is of whole numbers, logarithms come from one table, and the few products and quotients
are single float32 operations. So the order in which a backend does its work changes no result.

A division of the nodes is held as *labels*: an int32 array of shape (draws, nodes, width), in which
a node's row lists its communities and is filled up with NONE. A partition has a width of 1.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets

NONE = -1
FOLDS = 16  # a link's fold is the sum of its ends' tags, modulo this; a draw leaves out one fold
ALL_LINKS = -1  # in place of the fold that is left out
CLASSES = 8  # of nodes that choose at the same time

# The binary logarithm of x, in units of 2 ** -LOG_BITS, is read off the float32 of x: its exponent
# gives the whole part, and the first bits of its mantissa the place of the rest in this table.
LOG_BITS, MANTISSA_BITS = 12, 10
LOG_TABLE = np.rint(np.log2(np.linspace(1, 2, 1 << MANTISSA_BITS, False)) * (1 << LOG_BITS)).astype(
    np.int64
)


class Links(NamedTuple):
    """Symmetric CSR. Where the nodes are communities, inner links are a link of a node to itself."""

    indptr: Array  # int64
    indices: Array  # uint32
    weights: Array  # int64, above 0
    degree: Array  # int64; that of a community is its volume

    @staticmethod
    def of(net: FixedPointGraph) -> Links:
        return Links(net.indptr, net.indices, net.weights, net.degree)

    @property
    def n_nodes(self) -> int:
        return len(self.degree)

    @property
    def rows(self) -> Sets:
        """Each node's neighbours."""
        return Sets(self.indptr, self.indices.view(np.int32))


class Moves(NamedTuple):
    """How the nodes choose their communities. docs/topics.md states the rule."""

    folds: Array  # int64: the one that each draw leaves out
    classes: Sets  # the nodes that may move; those of one class choose at the same time
    sweeps: int
    resolution: float = 1.0  # the factor on the links that chance gives
    least_share: float = 0.0  # of its degree, by which a node's links must exceed those
    most: int = 1  # communities a node; at most the width of the labels
    price: int = 0  # of each further community, in weight times units of the logarithm
    keeps_first: bool = False  # whether a node stays in its first community
    odds: int = 1  # that a link stays within a community, rather than ends anywhere


class Rule(NamedTuple):
    """`Moves` in the form that the kernels take."""

    chance: np.float32  # times two volumes, the weight that is expected between them
    least_share: np.float32
    odds_total: int
    most: int
    price: int
    keeps_first: bool

    @staticmethod
    def of(moves: Moves, links: Links) -> Rule:
        total = max(int(links.degree.sum()), 1)
        shares = np.float32(moves.resolution / total), np.float32(moves.least_share)
        return Rule(*shares, moves.odds * total, moves.most, moves.price, moves.keeps_first)


class Matches(NamedTuple):
    """For each draw and each set, the community with the highest F1. The lowest label wins a tie."""

    label: Array  # int32; NONE where none overlaps
    f1: Array  # float32


class InnerLinks(NamedTuple):
    """For each set. A link counts at both its ends."""

    k_in: Array
    claimed: Array  # the part of k_in that lies in no earlier set


class Engine(Protocol):
    """Runs the passes on one graph. Labels that it has been given, or has made, must not be changed."""

    @property
    def net(self) -> Links:
        """The graph, on the host."""

    @property
    def tags(self) -> Array:
        """A random byte for each node."""

    def on(self, net: Links, tags: Array) -> Engine:
        """The engine for a graph that was aggregated from this one."""

    def highest(self, sets: Sets, values: Array) -> Array:
        """For each row of `values` and each node, the set with its highest value, as labels.

        The values are float32 and above 0. The first set wins a tie.
        """

    def move(self, labels: Array, moves: Moves) -> Array:
        """Local moving: the labels after the nodes have taken the communities that fit their links."""

    def aggregate(self, labels: Array) -> list[Links]:
        """For each draw, the graph whose nodes are its labels. A row's links come in any order.

        A link counts for each community of its one end with each community of its other.
        """

    def match(self, sets: Sets, labels: Array, weight: Array) -> Matches:
        """Compares sets with the communities of each draw. A node counts with its int64 `weight`."""

    def vote(self, choices: Array, weights: Array) -> Array:
        """For each column, the choice with the highest sum of weights. The lowest wins a tie."""

    def inner_links(self, sets: Sets) -> InnerLinks:
        """The weight of the links within each set, in a graph whose rows ascend."""

    def sharpen(self, sets: Sets) -> Sets:
        """Each set becomes, at its own size and in any order, the nodes that are most clearly tied to it.

        They are chosen from its members and their neighbours. The lower node wins a tie.
        """


def shares_of_volume(net: Links, sets: Sets) -> Array:
    """For each set, as float32: the share of a node's links that chance would send there."""
    return (sets.sums(net.degree[sets.members]) / max(net.degree.sum(), 1)).astype(np.float32)


def classes_of(tags: Array, nodes: Array) -> Sets:
    """Divides the ascending `nodes` by the bits of their tags that the folds do not use."""
    classes = Sets.of_labels((tags[nodes] // FOLDS % CLASSES).astype(np.int8))
    return classes._replace(members=nodes[classes.members].astype(np.int32))
