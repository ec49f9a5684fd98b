"""Orders topics so that the first ones map the whole graph, and finds how they nest."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.topics.topic import Topic

ALIKE = 0.6
INSIDE = 0.7  # the share of a topic's nodes that a parent holds


def ranked(sets: Sets, score: Array, n: int) -> tuple[Array, Array]:
    """The order, and the score that is left to each set after those before it.

    Taking a set multiplies the score of every other by one minus the cosine of their overlap,
    twice if they are alike.
    """
    shared = sets.overlaps(sets, n).tocsr()
    left, sizes = score.astype(np.float64), sets.sizes
    heap = [(-value, i) for i, value in enumerate(left.tolist())]
    heapq.heapify(heap)
    order, scores = [], []
    while heap:
        value, i = heapq.heappop(heap)
        if -value > left[i]:
            heapq.heappush(heap, (-left[i], i))
            continue
        order.append(i)
        scores.append(-value)
        row = slice(shared.indptr[i], shared.indptr[i + 1])
        others = shared.indices[row]
        cosine = shared.data[row] / np.sqrt(sizes[i] * sizes[others])
        left[others] *= (1 - cosine) ** np.where(cosine > ALIKE, 2, 1)
    return np.array(order, np.int64), np.array(scores, float)


def parents(sets: Sets, n: int) -> list[tuple[int, ...]]:
    """For each set, the larger ones that hold most of it and no other of those."""
    shared, sizes = sets.overlaps(sets, n), sets.sizes
    inside = (shared.data >= INSIDE * sizes[shared.row]) & (sizes[shared.col] > sizes[shared.row])
    above: list[set[int]] = [set() for _ in range(sets.n_sets)]
    for child, parent in zip(shared.row[inside].tolist(), shared.col[inside].tolist(), strict=True):
        above[child].add(parent)
    direct = (mine.difference(*(above[parent] for parent in mine)) for mine in above)
    return [tuple(sorted(mine)) for mine in direct]


def outline(topics: Sequence[Topic], leading: int = 20) -> list[int | None]:
    """One place for each topic in a tree: its smallest ancestor that is better or `leading`."""
    places = []
    for topic in topics:
        ancestors, waiting = set(), list(topic.parents)
        while waiting:
            if (id := waiting.pop()) not in ancestors:
                ancestors.add(id)
                waiting += topics[id].parents
        shown = [id for id in ancestors if id < max(topic.id, leading)]
        places.append(min(shown, key=lambda id: (topics[id].size, id), default=None))
    return places
