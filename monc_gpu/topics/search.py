"""The steps from a hierarchy to its topics, in order."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monc_gpu.graph.graph import Graph
from monc_gpu.graph.locality import places_in
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support.arrays import Array, Sets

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


def find_topics(graph: Graph, grow: Grow, hierarchy: ExactHierarchy | None) -> Found:
    """The topics, still without labels.

    `grow(graph, max_size)` runs MONC. `hierarchy` is the run's own, which is not needed if every node
    is grown and the graph `has_own_links`.
    """
    if not graph.n_edges:
        return Found([], GIVEN)
    on, grown = _growth(graph, grow, hierarchy)
    return _found(graph, on, _sharpened(on, grown))


def _growth(graph: Graph, grow: Grow, own: ExactHierarchy | None) -> tuple[TopicGraph, Grown]:
    if own is None or (own.seed_of_node >= 0).all():
        on = topic_graph(graph)
        if own is None or on.graph is not graph:
            return on, _kept_of(grow(on.graph, BOUND))
    on, grown = for_the_cache(graph), _kept_of(own)
    if on.given_node is not None:
        place = places_in(on.given_node)
        stable, seeds = (s._replace(members=place[s.members]) for s in (grown.stable, grown.seeds))
        grown = Grown(stable, seeds, grown.seed_of_node[on.given_node])
    return on, grown


def _found(given: Graph, on: TopicGraph, growth: Grown) -> Found:
    graph, everyone_grew = on.graph, bool((growth.seed_of_node >= 0).all())
    links = observations_of(graph)
    stable = measured(links, growth.stable)
    communities, partition = _communities(links, stable, everyone_grew)
    if not communities.sets.n_sets:
        return Found([], on.in_words)
    inner_parts = sharpened(graph.in_fixed_point(), cores(links, communities.sets))
    pool = measured(links, communities.sets.plus(inner_parts).plus(partition)).plus(stable)
    order, scores = ranked(pool, np.bincount(np.concatenate(communities.levels)), graph.n_nodes)
    topics = _described(given, on, growth, pool.take(order), scores)
    _mark_levels(topics, order, communities.levels)
    return Found(topics, on.in_words)


def _kept_of(growth: ExactHierarchy) -> Grown:
    graph = growth.graph
    pauses = plateaus.find(graph.in_fixed_point(), growth.forest)
    distinct = candidates.thin(
        growth.forest, pauses, graph.n_nodes, 2 * graph.n_edges / graph.n_nodes
    )
    return Grown(distinct, growth.forest.seeds, growth.seed_of_node)


def _sharpened(on: TopicGraph, grown: Grown) -> Grown:
    sets = grown.stable
    # Overlapping sets tend to share their lowest node, so this order keeps their rows in the cache.
    order = np.argsort(np.minimum.reduceat(sets.members, sets.offsets[:-1]), kind="stable")
    return grown._replace(stable=sharpened(on.graph.in_fixed_point(), sets.take(order)))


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
    sets, grades, alpha_min, alpha_max = members.graded(on.graph.in_fixed_point(), found.sets)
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
