"""The nodes that join topics by belonging to several."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.support.arrays import Sets, concatenate, run_starts

from .topic import Topic


class Bridge(NamedTuple):
    node: Any
    topics: tuple[int, ...]  # their ids, the strongest membership first
    memberships: tuple[float, ...]


def find_bridges(level: Cover[Topic], most: int | None = None) -> list[Bridge]:
    """They are ranked by their second membership; among items, also by the logarithm of their count."""
    graph, sets = level.graph, Sets.of(topic.members for topic in level)
    grades = concatenate((topic.grades for topic in level), np.float64)
    order = np.lexsort((-grades, sets.members))
    nodes, grades, ids = (
        sets.members[order],
        grades[order],
        np.array(level.ids, np.int64)[sets.owners[order]],
    )
    starts = run_starts(nodes)
    ends = np.append(starts[1:], len(nodes))[: len(starts)]
    starts, ends = starts[ends - starts > 1], ends[ends - starts > 1]
    score = grades[starts + 1] * (np.log1p(graph.items.counts[nodes[starts]]) if graph.items else 1)
    best = np.argsort(-score, kind="stable")[:most]
    return [
        Bridge(graph.labels[nodes[lo]], tuple(ids[lo:hi].tolist()), tuple(grades[lo:hi].tolist()))
        for lo, hi in zip(starts[best].tolist(), ends[best].tolist(), strict=True)
    ]
