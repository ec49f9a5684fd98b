"""The steps from a graph to its topics, in order. docs/topics.md describes each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu import seeds as seeding
from monc_gpu import spreading
from monc_gpu.gpu import resident
from monc_gpu.gpu.request import Request, requested
from monc_gpu.graph.fixed_point import FixedPointGraph
from monc_gpu.graph.graph import Graph
from monc_gpu.graph.locality import places_in
from monc_gpu.growth.job import Rules
from monc_gpu.growth.run import grow, job_for
from monc_gpu.seeds import Seeding
from monc_gpu.support.arrays import Array, Sets

from . import members
from .candidates import Candidates, find_candidates
from .chance import is_clustered
from .continuing import continue_cover
from .cover import CoverModel, find_cover, find_evident_sets
from .description import ScoredSets
from .earlier import Earlier
from .engine.backends import run_with_engine
from .engine.cpu import CpuEngine
from .engine.interface import Engine
from .levels import best_level, find_levels, measure_confidence
from .network import GIVEN, TopicGraph, topic_graph
from .ranking import rank_sets
from .sharpening import sharpen_sets
from .topic import ISLAND, Found, Topic

BOUND = 200  # of the growth that gives the candidates; larger topics come from moving and grouping


class Finest(NamedTuple):
    """Level 0, and all that the other levels are made from. Nodes are those of the topic graph."""

    on: TopicGraph
    seeds: Seeding
    candidates: Sets
    model: CoverModel  # its communities in the order of their ranks
    island_of: Array
    earlier: Earlier | None


class Ranking(NamedTuple):
    topics: ScoredSets  # best first
    scores: Array
    confidence: Array
    levels: list[Array]  # the ranks of each one's topics
    best_level: int


def find_finest(
    given: Graph, request: Request, seeds: Sets | None = None, earlier: Earlier | None = None
) -> Finest | None:
    """None if there is no topic. With `seeds`, only those are grown, and no cover is sought.

    Level 0 goes on from that of an `earlier` run.
    """
    if not given.n_edges:
        return None
    with requested(request):
        on = topic_graph(given)
        place = places_in(on.given_node)
        earlier = earlier.renumbered(place) if earlier and earlier.levels else None
        with resident.kept(on.net):
            start = _seed(
                on, None if seeds is None else seeds._replace(members=place[seeds.members])
            )
            candidates, backend = _grow_candidates(on, start, request)
            search = partial(_search, candidates, _clustering_test(given, on.net), earlier)
            search = search if seeds is None else partial(find_evident_sets, candidates=candidates)
            model = spreading.call(run_with_engine, search, on.net, _tags(on), request, backend)
    if not model.cover.n_sets:
        return None
    return Finest(on, start, candidates.scored.sets, model, _islands(on.net), earlier)


def finest_topics(given: Graph, finest: Finest) -> list[Topic]:
    """Level 0 without what needs the other levels: ranks, confidences and names."""
    engine = CpuEngine(finest.on.net, _tags(finest.on))
    return _describe(given, finest, _scored(engine, finest.model.cover))


def find_topics(given: Graph, finest: Finest | None, asked: int | None = None) -> Found:
    """All topics, still without labels. One level is to have the `asked` number of them."""
    if finest is None:
        return Found([], GIVEN)
    engine, model = CpuEngine(finest.on.net, _tags(finest.on)), finest.model
    ranking = spreading.call(
        _rank, engine, model, finest.candidates, finest.island_of, asked, finest.earlier
    )
    topics = _describe(given, finest, ranking.topics)
    parents = members.parents_of(ranking.topics.sets, given.n_nodes)
    for rank, topic in enumerate(topics):
        topic.id, topic.stability, topic.parents = rank, float(ranking.scores[rank]), parents[rank]
        topic.confidence = float(ranking.confidence[rank])
    for level, ranks in enumerate(ranking.levels):
        for rank in ranks.tolist():
            topics[rank].levels += (level,)
    return Found(topics, finest.on.in_words, len(model.draws), model.in_doubt, ranking.best_level)


def _seed(on: TopicGraph, own: Sets | None) -> Seeding:
    if own is not None:
        return seeding.given(on.net, own)
    return seeding.of_kind(on.graph, on.net, "auto", np.arange(on.graph.n_nodes, dtype=np.int32))


def _grow_candidates(on: TopicGraph, start: Seeding, request: Request) -> tuple[Candidates, str]:
    """Also tells the backend that has grown them."""
    rules = Rules(False, 0.0, min(BOUND, on.graph.n_nodes + 1))
    forest, backend, _ = grow(job_for(on.graph, on.net, start.sets, rules), request)
    return find_candidates(on.net, on.keys, forest), backend


def _clustering_test(given: Graph, net: FixedPointGraph) -> Callable[[Sets], bool]:
    by_words = given.notes.get("links", "references") != "references"
    return partial(is_clustered, net, given.papers.cited if given.papers else None, by_words)


def _search(
    candidates: Candidates,
    is_clustered: Callable[[Sets], bool],
    earlier: Earlier | None,
    engine: Engine,
) -> CoverModel:
    model = find_cover(engine, candidates, is_clustered)
    cover = continue_cover(engine, model, earlier) if earlier and model.is_complete else model.cover
    return model._replace(cover=cover.take(np.argsort(-_scored(engine, cover).gain, kind="stable")))


def _rank(
    engine: CpuEngine,
    model: CoverModel,
    candidates: Sets,
    island_of: Array,
    asked: int | None,
    earlier: Earlier | None,
) -> Ranking:
    levels, n = find_levels(engine.net, model, island_of, asked, earlier), len(island_of)
    pool = _scored(engine, levels.sets.plus(sharpen_sets(engine.net, candidates)))
    in_levels = np.bincount(np.concatenate(levels.positions))
    order, scores = rank_sets(pool, in_levels, model.cover.n_sets, n)
    topics, rank_of = pool.take(order), np.empty(pool.sets.n_sets, np.int64)
    rank_of[order] = np.arange(len(order), dtype=np.int64)

    confidence = measure_confidence(topics.sets, model, levels, island_of)
    best = best_level(engine.net, levels)
    return Ranking(topics, scores, confidence, [rank_of[own] for own in levels.positions], best)


def _describe(given: Graph, finest: Finest, scored: ScoredSets) -> list[Topic]:
    sets, grades, alpha_min, alpha_max = members.grade_members(finest.on.net, scored.sets)
    n_seeds = members.seeds_within(sets, finest.seeds.sets, finest.seeds.of_node)
    nodes = sets._replace(members=finest.on.given_node[sets.members])
    return [
        Topic(
            given,
            nodes.get(i),
            grades[sets.offsets[i] : sets.offsets[i + 1]],
            evidence=float(scored.evidence[i]),
            alpha_min=float(alpha_min[i]),
            alpha_max=float(alpha_max[i]),
            n_seeds=int(n_seeds[i]),
            is_island=bool(finest.island_of[sets.get(i)].min() >= 0),
        )
        for i in range(sets.n_sets)
    ]


def _scored(engine: Engine, sets: Sets) -> ScoredSets:
    k_tot = sets.sums(engine.net.degree[sets.members])
    return ScoredSets.of(engine.net, sets, engine.inner_links(sets).k_in, k_tot)


def _tags(on: TopicGraph) -> Array:
    return on.keys.astype(np.uint8)


def _islands(net: FixedPointGraph) -> Array:
    """For each node, its island or -1. An island is a component that is tiny, or is so beside the largest."""
    links = Sets(net.indptr, net.indices.view(np.int32)).incidence(len(net.degree))
    component = connected_components(links, connection="strong")[1]  # which spares a transpose
    size = np.bincount(component)
    return np.where(size[component] < max(ISLAND, size.max() ** 0.5), component, -1)
