"""The steps from a hierarchy to its topics, in order."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from monc_gpu.graph.graph import Graph
from monc_gpu.graph.locality import places_in
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support.arrays import (
    Array,
    Sets,
)

from . import candidates, members, plateaus
from .cover import best_cover, evident_sets, has_structure
from .description import Measured, measured
from .levels import Nested, nested
from .nesting import parents
from .observations import Observations, observations_of
from .ranking import ranked
from .sharpen import cores, sharpened
from .strongest import GIVEN, TopicGraph, for_the_cache, topic_graph
from .topic import Found, Topic

BOUND = 200  # of growth on a derived graph; larger topics come from settling and merging

Grow = Callable[[Graph, int], ExactHierarchy]


class Grown(NamedTuple):
    """What the search keeps of a growth, whose forest can then be freed."""

    stable: Sets
    seeds: Sets
    seed_of_node: Array


def begun_without_own_growth(given: Graph, grow: Grow) -> Callable[[], Found] | None:
    """Does the part of the search that keeps all cores busy, and returns the rest.

    It is for a run that grows every node, and None where the topics come from that growth itself.
    """
    on = topic_graph(given)
    if on.graph is given:
        return None
    return partial(_found, given, on, _sharpened(on, _kept_of(grow(on.graph, BOUND))))


def find_topics(h: ExactHierarchy, grow: Grow) -> Found:
    """The topics, still without labels. `grow(graph, max_size)` runs MONC on the backend of `h`."""
    if not h.graph.n_edges:
        return Found([], GIVEN)
    rest = begun_without_own_growth(h.graph, grow) if (h.seed_of_node >= 0).all() else None
    if rest:
        return rest()
    on, grown = for_the_cache(h.graph), _kept_of(h)
    if on.given_node is not None:
        place = places_in(on.given_node)
        stable, seeds = (s._replace(members=place[s.members]) for s in (grown.stable, grown.seeds))
        grown = Grown(stable, seeds, grown.seed_of_node[on.given_node])
    return _found(h.graph, on, _sharpened(on, grown))


def _found(given: Graph, on: TopicGraph, growth: Grown) -> Found:
    graph, everyone_grew = on.graph, bool((growth.seed_of_node >= 0).all())
    links = observations_of(graph)
    stable = measured(links, growth.stable)
    communities, partition = _communities(links, stable, everyone_grew)
    if not communities.sets.n_sets:
        return Found([], on.in_words)
    inner_parts = sharpened(graph.fixed_point, cores(links, communities.sets))
    pool = measured(links, communities.sets.plus(inner_parts).plus(partition)).plus(stable)
    order, scores = ranked(pool, np.bincount(np.concatenate(communities.levels)), graph.n_nodes)
    topics = _described(given, on, growth, pool.take(order), scores)
    _mark_levels(topics, order, communities.levels)
    return Found(topics, on.in_words)


def _kept_of(growth: ExactHierarchy) -> Grown:
    graph = growth.graph
    pauses = plateaus.find(graph.fixed_point, growth.forest)
    distinct = candidates.thin(
        growth.forest, pauses, graph.n_nodes, 2 * graph.n_edges / graph.n_nodes
    )
    return Grown(distinct, growth.forest.seeds, growth.seed_of_node)


def _sharpened(on: TopicGraph, grown: Grown) -> Grown:
    sets = grown.stable
    # Overlapping sets tend to share their lowest node, so this order keeps their rows in the cache.
    order = np.argsort(np.minimum.reduceat(sets.members, sets.offsets[:-1]), kind="stable")
    return grown._replace(stable=sharpened(on.graph.fixed_point, sets.take(order)))


def _communities(
    links: Observations, stable: Measured, place_everyone: bool
) -> tuple[Nested, Sets]:
    """The levels, and other communities that the search met."""
    if place_everyone:
        best, partition = best_cover(links, stable)
        if has_structure(links, best):
            return nested(best.cover, best.levels, len(links.degree)), partition
    evident = evident_sets(links, stable)
    return Nested(evident, [np.arange(evident.n_sets, dtype=np.int64)]), Sets.of([])


def _described(
    graph: Graph, on: TopicGraph, growth: Grown, found: Measured, scores: Array
) -> list[Topic]:
    sets, grades, alpha_min, alpha_max = members.graded(on.graph.fixed_point, found.sets)
    n_seeds = members.seeds_within(sets, growth.seeds, growth.seed_of_node)
    if on.given_node is not None:
        sets = sets._replace(members=on.given_node[sets.members])
    return [
        Topic(
            graph,
            sets.get(i),
            grades[sets.offsets[i] : sets.offsets[i + 1]],
            id=i,
            stability=float(scores[i]),
            evidence=float(found.evidence[i]),
            alpha_min=float(alpha_min[i]),
            alpha_max=float(alpha_max[i]),
            n_seeds=int(n_seeds[i]),
            parents=above,
        )
        for i, above in enumerate(parents(sets, graph.n_nodes))
    ]


def _mark_levels(topics: list[Topic], order: Array, levels: list[Array]) -> None:
    topic_at = dict(zip(order.tolist(), topics, strict=True))
    for level, positions in enumerate(levels):
        for position in positions.tolist():
            topic_at[position].levels += (level,)
