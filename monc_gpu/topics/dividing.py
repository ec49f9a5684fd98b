"""Divides one topic into parts along its links."""

from __future__ import annotations

import numpy as np

from monc_gpu.networks.locality import invert_order
from monc_gpu.networks.ranked_links import RankedNetwork
from monc_gpu.support.arrays import Array, Sets

from .cascade import Step, for_each_draw, run_cascade
from .engine.cpu import CpuEngine
from .engine.interface import FOLDS, Links
from .engine.labels import labels_of
from .grouping import group_by_count


def divide_into_parts(network: RankedNetwork, pieces: Sets, count: int) -> Sets:
    """Groups the pieces of a topic, which are its sub-topics or its single nodes, by their links.

    Of several tries, the division with the highest modularity wins. Nodes are those of the given graph.
    """
    n, engine = network.graph.n_nodes, CpuEngine(Links.of(network.net), network.tags)
    own = pieces._replace(members=invert_order(network.original_node)[pieces.members])

    def divide(first: Step) -> tuple[float, Array]:
        graph = first.engine.net
        if not len(graph.weights):
            return 0.0, first.group
        # The links that leave the topic play no part.
        graph = graph._replace(degree=graph.rows.sums(graph.weights).astype(np.int64))
        first = Step.first(engine, graph, first.seed)
        group = group_by_count(run_cascade(first, count), count)
        return _modularity(first.united(group).engine.net), group

    tries = for_each_draw(engine, labels_of(own, n), divide, FOLDS)
    group = max(tries, key=lambda found: found[0])[1]
    return pieces.united(_join_unlinked_groups(group, pieces.sizes, count), n)


def _modularity(groups: Links) -> float:
    total, inner = groups.degree.sum(), groups.weights[groups.rows.owners == groups.indices].sum()
    return float(inner / total - ((groups.degree / total) ** 2).sum())


def _join_unlinked_groups(group: Array, sizes: Array, count: int) -> Array:
    """The groups, numbered from the largest. Those that are too many go into the last one."""
    rank = invert_order(np.argsort(-np.bincount(group, sizes), kind="stable"))
    return np.minimum(rank[group], count - 1)
