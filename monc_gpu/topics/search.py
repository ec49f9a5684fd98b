"""The steps from a hierarchy to its topics, in order."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monc_gpu import spreading
from monc_gpu.graph.graph import Graph
from monc_gpu.graph.locality import places_in
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support.arrays import Array, Sets

from . import candidates, members, plateaus
from .chance import is_clustered
from .continuing import continued_cover
from .description import Measured, measured
from .draws import ballots, best_way, consensus, draws_of, evident_in_draws
from .earlier import STEADIER, Earlier
from .levels import Levels, levels_of
from .nesting import parents
from .observations import Observations, observations_of
from .ranking import ranked
from .sharpen import cores, sharpened
from .strongest import GIVEN, TopicGraph, has_own_links, topic_graph
from .structure import evident_sets, islands
from .topic import Found, Topic
from .voting import support

BOUND = 200  # of growth on a derived graph; larger topics come from settling and merging

Grow = Callable[[Graph, int], ExactHierarchy]


class Grown(NamedTuple):
    """What the search keeps of a growth, whose forest can then be freed."""

    stable: Sets
    seeds: Sets
    seed_of_node: Array


def find_topics(
    graph: Graph,
    grow: Grow,
    hierarchy: ExactHierarchy | None,
    asked: int | None = None,
    earlier: Earlier | None = None,
) -> Found:
    """The topics, still without labels.

    `grow(graph, max_size)` runs MONC. `hierarchy` is the run's own, which is not needed if every node
    is grown and the graph `has_own_links`. One level is to have the `asked` number of topics.
    The levels go on from those of an `earlier` run.
    """
    if not graph.n_edges:
        return Found([], GIVEN)
    on, grown = _growth(graph, grow, hierarchy)
    if earlier and on.given_node is not None:
        earlier = earlier.renumbered(places_in(on.given_node))
    return _found(
        graph, on, _sharpened(on, grown), asked, earlier if earlier and earlier.levels else None
    )


def _growth(graph: Graph, grow: Grow, own: ExactHierarchy | None) -> tuple[TopicGraph, Grown]:
    on = topic_graph(graph)
    if own is None or (has_own_links(graph) and (own.seed_of_node >= 0).all()):
        return on, _kept_of(grow(on.graph, BOUND))
    grown = _kept_of(own)
    if on.given_node is not None:
        place = places_in(on.given_node)
        stable, seeds = (s._replace(members=place[s.members]) for s in (grown.stable, grown.seeds))
        grown = Grown(stable, seeds, grown.seed_of_node[on.given_node])
    return on, grown


def _found(
    given: Graph, on: TopicGraph, growth: Grown, asked: int | None, earlier: Earlier | None
) -> Found:
    g, island_of = observations_of(on.graph), islands(on.graph)
    stable = measured(g, growth.stable)
    everyone_grew = bool((growth.seed_of_node >= 0).all())
    levels, in_doubt = (
        _levels(given, g, stable, island_of, asked, earlier) if everyone_grew else (None, False)
    )
    levels = levels or _without_a_cover(g, stable)
    if not levels.sets.n_sets:
        return Found([], on.in_words)
    inner_parts = sharpened(on.graph.in_fixed_point(), cores(g, levels.sets))
    pool = measured(g, levels.sets.plus(inner_parts)).plus(stable)
    order, scores = ranked(pool, np.bincount(np.concatenate(levels.positions)), len(island_of))
    chosen = pool.take(order)
    in_draws = np.max([support(ballots(g, level), chosen.sets) for level in levels.drawn], axis=0)
    confidence = (in_draws if in_doubt else in_draws**STEADIER).round(3)
    topics = _described(given, on, growth, chosen, scores, confidence, island_of)
    _mark_levels(topics, order, levels.positions)
    return Found(topics, on.in_words, len(levels.drawn[0]), in_doubt)


def _levels(
    given: Graph,
    g: Observations,
    stable: Measured,
    island_of: Array,
    asked: int | None,
    earlier: Earlier | None,
) -> tuple[Levels | None, bool]:
    """None for noise. Also tells whether they are in doubt."""
    with spreading.team(g, stable) as team:
        way, evident = best_way(g, team)
        if not (evident or is_clustered(given, g)):
            return None, False
        draws = draws_of(g, team, way, in_doubt=not evident)
    fine = consensus(g, draws, way)
    if earlier:
        fine = continued_cover(g, fine, [draw.cover for draw in draws], earlier)
    return levels_of(g, fine, draws, island_of, asked, earlier), not evident


def _without_a_cover(g: Observations, stable: Measured) -> Levels:
    """One level of the sets that are evident by themselves."""
    sets = evident_sets(g, stable)
    drawn = evident_in_draws(g, stable.sets) if sets.n_sets else []
    return Levels(sets, [np.arange(sets.n_sets, dtype=np.int64)], [drawn])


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


def _described(
    graph: Graph,
    on: TopicGraph,
    growth: Grown,
    found: Measured,
    scores: Array,
    confidence: Array,
    island_of: Array,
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
            confidence=float(confidence[i]),
            is_island=bool(island_of[found.sets.get(i)].min() >= 0),
        )
        for i, above in enumerate(parents(sets, graph.n_nodes))
    ]


def _mark_levels(topics: list[Topic], order: Array, levels: list[Array]) -> None:
    topic_at = dict(zip(order.tolist(), topics, strict=True))
    for level, positions in enumerate(levels):
        for position in positions.tolist():
            topic_at[position].levels += (level,)
