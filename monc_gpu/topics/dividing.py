"""Divides one topic into parts along its links."""

from __future__ import annotations

import numpy as np

from monc_gpu.networks.locality import invert_order
from monc_gpu.networks.ranked_links import RankedNetwork
from monc_gpu.support.arrays import Array, Sets

from .engine.interface import FOLDS, labels_of
from .grouping import CommunityGraph, community_graph, group_by_count


def divide_into_parts(network: RankedNetwork, pieces: Sets, count: int) -> Sets:
    """Groups the pieces of a topic, which are its sub-topics or its single nodes, by their links.

    Of several tries, the division with the highest modularity wins. Nodes are those of the given graph.
    """
    n = network.graph.n_nodes
    own = pieces._replace(members=invert_order(network.original_node)[pieces.members])
    graph = community_graph(network.net, labels_of(own, n, np.bincount(own.members).max())[0])
    if graph.volume.any():
        tries = [group_by_count(graph, count, seed) for seed in range(FOLDS)]
        group = max(tries, key=lambda group: _modularity(graph.united(group)))
    else:
        group = np.arange(pieces.n_sets, dtype=np.int64)
    return pieces.united(_join_unlinked_groups(group, pieces.sizes, count), n)


def _modularity(groups: CommunityGraph) -> float:
    total, inner = groups.volume.sum(), groups.weights[groups.rows.owners == groups.indices].sum()
    return float(inner / total - ((groups.volume / total) ** 2).sum())


def _join_unlinked_groups(group: Array, sizes: Array, count: int) -> Array:
    """The groups, numbered from the largest. Those that are too many go into the last one."""
    rank = invert_order(np.argsort(-np.bincount(group, sizes), kind="stable"))
    return np.minimum(rank[group], count - 1)
