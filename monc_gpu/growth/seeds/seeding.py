"""Where each node's growth starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, first_equal_rows
from monc_gpu.support.work import Runner

# Scanned link entries that `auto` may spend on maximal cliques: a few thousand cliques, as in the
# paper. Beyond that, greedy ones give covers as good from fewer distinct seeds and far fewer sets.
AUTO_BUDGET = 2_500_000


class Seeding(NamedTuple):
    sets: Sets  # distinct, each ascending, in the order of the first node that takes them
    of_node: Array  # each node's seed, or -1 for a node that is not grown


def resolve_kind(net: FixedPointGraph, kind: str, nodes: Array) -> str:
    """For `auto`, maximal cliques if they can be listed within the budget, which takes a moment."""
    if kind != "auto":
        return kind
    from .clique_search import maximal_clique_seeds

    return "maximal-cliques" if maximal_clique_seeds(net, nodes, AUTO_BUDGET) else "greedy-cliques"


def find_seeds(
    graph: Graph, net: FixedPointGraph, kind: str, nodes: Array, runner: Runner
) -> Seeding:
    """Seeds for the ascending `nodes`."""
    sets: Sets | None = Sets(np.arange(len(nodes) + 1, dtype=np.int64), nodes)
    if (kind := resolve_kind(net, kind, nodes)) != "nodes":
        from . import clique_search

        sets = (
            clique_search.greedy_clique_seeds(graph, net, nodes, runner)
            if kind == "greedy-cliques"
            else clique_search.maximal_clique_seeds(net, nodes)
        )
    assert sets
    first, number = _distinct_sets(net, sets)
    of_node = np.full(len(net.degree), -1, np.int32)
    of_node[nodes] = number
    return Seeding(sets.take(first), of_node)


def use_given_seeds(net: FixedPointGraph, sets: Sets) -> Seeding:
    """The user's own sets. A node starts from the first that holds it."""
    sets = sets.take(_distinct_sets(net, sets)[0])
    of_node = np.full(len(net.degree), -1, np.int32)
    nodes, first = np.unique(sets.members, return_index=True)
    of_node[nodes] = sets.owners[first]
    return Seeding(sets, of_node)


def _distinct_sets(net: FixedPointGraph, sets: Sets) -> tuple[Array, Array]:
    """The first of each group of equal sets, and each set's number among those."""
    hashes = np.bitwise_xor.reduceat(net.keys[sets.members], sets.offsets[:-1], axis=0)
    leader = first_equal_rows(np.column_stack([hashes, sets.sizes]))
    first = np.flatnonzero(leader == np.arange(len(leader), dtype=np.int64))
    return first, np.searchsorted(first, leader)
