"""What the topic search gives: sets of nodes and numbers, without any text."""

from __future__ import annotations

from typing import NamedTuple

from monc_gpu.support.arrays import Array, Sets

ISLAND = 5  # nodes; a smaller component is an island
AT_A_GLANCE = 14  # topics, as in the overview


class MeasuredSets(NamedTuple):
    """docs/topics.md defines the measures."""

    sets: Sets  # nodes of the given graph, the most typical first
    grades: Array  # the membership of each entry of `sets.members`
    evidence: Array
    alpha_min: Array
    alpha_max: Array
    n_seeds: Array
    is_island: Array


class Ranking(NamedTuple):
    stability: Array
    confidence: Array
    levels: list[Array]  # from fine to broad, the ascending ranks of each one's topics
    best_level: int
    supported_levels: tuple[int, ...]


class RankedTopics(NamedTuple):
    """All topics, best first. The first two fields are None if there is none."""

    measured: MeasuredSets | None
    ranking: Ranking | None
    parents: Sets
    grown_on: str  # the network, in words
    n_draws: int = 0
    in_doubt: bool = False  # the links are too few to prove any division
