"""Numbers that a reader can cite: 1, 2, 3 for the overview by size, and 3.1 for a part of 3.

Topics that are broader than the overview get letters. One that cuts across the levels has no number.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.support.arrays import Array, Sets, argmax_by_group, concatenate


class LevelTopic(Protocol):
    @property
    def id(self) -> int: ...

    @property
    def size(self) -> int: ...

    @property
    def is_island(self) -> bool: ...

    @property
    def members(self) -> Array: ...

    @property
    def grades(self) -> Array: ...


def number_topics(
    levels: Sequence[Sequence[LevelTopic]], overview: int, n_nodes: int
) -> dict[int, str]:
    """By id. A topic that stands in several levels has one number."""
    ordered = [sorted(level, key=lambda t: (t.is_island, -t.size)) for level in levels]
    numbers = {topic.id: str(place) for place, topic in enumerate(ordered[overview], 1)}
    parts = Counter[int]()
    for level in reversed(range(overview)):
        finer, broader = ordered[level], ordered[level + 1]
        for topic, at in zip(finer, find_enclosing_topics(finer, broader, n_nodes), strict=True):
            if topic.id not in numbers:
                parts[parent := broader[at].id] += 1
                numbers[topic.id] = f"{numbers[parent]}.{parts[parent]}"
    letters = _letters()
    for topic in (topic for level in ordered[overview + 1 :] for topic in level):
        if topic.id not in numbers:
            numbers[topic.id] = next(letters)
    return numbers


def _letters() -> Iterator[str]:
    """As a spreadsheet names its columns."""
    return (
        "".join(word) for length in count(1) for word in product(ascii_uppercase, repeat=length)
    )


def find_enclosing_topics(
    finer: Sequence[LevelTopic], broader: Sequence[LevelTopic], n_nodes: int
) -> list[int]:
    """For each finer topic, the place in `broader` of the one that holds most of it.

    Topics overlap, so several may hold all of it. Then its members' memberships in them decide.
    """
    above = Sets.of(topic.members for topic in broader)
    weights = 1 + concatenate((topic.grades for topic in broader), np.float64) / (n_nodes + 1)
    holds = csr_array((weights, above.members, above.offsets), (above.n_sets, n_nodes))
    shared = (Sets.of(topic.members for topic in finer).incidence(n_nodes) @ holds.T).tocoo()
    best = shared.col[argmax_by_group(len(finer), shared.row, shared.data)].tolist()
    itself = {topic.id: place for place, topic in enumerate(broader)}
    return [itself.get(topic.id, at) for topic, at in zip(finer, best, strict=True)]
