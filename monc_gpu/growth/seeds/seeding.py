"""Where each node's growth starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, first_equal_rows
from monc_gpu.support.hardware import Hardware

KINDS = ("auto", "nodes", "maximal-cliques", "greedy-cliques")
# Scanned link entries that `auto` may spend on maximal cliques: a few thousand cliques, as in the
# paper. Beyond that, greedy ones give covers as good from fewer distinct seeds and far fewer sets.
AUTO_BUDGET = 2_500_000


class Seeding(NamedTuple):
    kind: str
    sets: Sets  # distinct, each ascending, in the order of the first node that takes them
    of_node: Array  # each node's seed, or -1 for a node that is not grown


def find_seeds(
    graph: Graph, net: FixedPointGraph, kind: str, nodes: Array, hardware: Hardware
) -> Seeding:
    """Seeds for the ascending `nodes`."""
    sets: Sets | None = None
    if kind == "nodes":
        sets = Sets(np.arange(len(nodes) + 1, dtype=np.int64), nodes)
    else:
        from . import clique_search

        if kind != "greedy-cliques":
            budget = AUTO_BUDGET if kind == "auto" else clique_search.UNLIMITED
            kind, sets = "maximal-cliques", clique_search.maximal_clique_seeds(net, nodes, budget)
        if sets is None:
            kind, sets = (
                "greedy-cliques",
                clique_search.greedy_clique_seeds(graph, net, nodes, hardware),
            )
    first, number = _distinct_sets(net, sets)
    of_node = np.full(len(net.degree), -1, np.int32)
    of_node[nodes] = number
    return Seeding(kind, sets.take(first), of_node)


def use_given_seeds(net: FixedPointGraph, sets: Sets) -> Seeding:
    """The user's own sets. A node starts from the first that holds it."""
    sets = sets.take(_distinct_sets(net, sets)[0])
    of_node = np.full(len(net.degree), -1, np.int32)
    nodes, first = np.unique(sets.members, return_index=True)
    of_node[nodes] = sets.owners[first]
    return Seeding("given", sets, of_node)


def _distinct_sets(net: FixedPointGraph, sets: Sets) -> tuple[Array, Array]:
    """The first of each group of equal sets, and each set's number among those."""
    hashes = np.bitwise_xor.reduceat(net.keys[sets.members], sets.offsets[:-1], axis=0)
    leader = first_equal_rows(np.column_stack([hashes, sets.sizes]))
    first = np.flatnonzero(leader == np.arange(len(leader), dtype=np.int64))
    return first, np.searchsorted(first, leader)
