"""The steps from a graph to its topics, in order. docs/topics.md describes each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.describing.topic import ISLAND, Topic, TopicList
from monc_gpu.growth.job import Rules
from monc_gpu.growth.run import grow_forest, make_job
from monc_gpu.growth.seeds import seeding
from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.locality import invert_order
from monc_gpu.networks.ranked_links import GIVEN, RankedNetwork, build_ranked_network
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import executor
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.hardware import Hardware, requested

from . import memberships
from .candidates import Candidates, find_candidates
from .continuing import continue_cover
from .cover import CoverModel, find_cover, find_evident_sets
from .description_length import ScoredSets
from .engine.backends import run_with_engine
from .engine.cpu import CpuEngine
from .engine.interface import Engine
from .levels import best_level, find_levels, measure_confidence
from .noise_test import is_clustered
from .previous_run import PreviousRun
from .ranking import rank_sets
from .sharpening import sharpen_sets

BOUND = 200  # of the growth that gives the candidates; larger topics come from moving and grouping


class FinestLevel(NamedTuple):
    """Level 0, and all that the other levels are made from. Nodes are those of the topic graph."""

    on: RankedNetwork
    seeds: Seeding
    candidates: Sets
    model: CoverModel  # its communities in the order of their ranks
    island_of: Array
    earlier: PreviousRun | None


class Ranking(NamedTuple):
    topics: ScoredSets  # best first
    scores: Array
    confidence: Array
    levels: list[Array]  # the ranks of each one's topics
    best_level: int


def find_finest_level(
    given: Graph, request: Hardware, seeds: Sets | None = None, earlier: PreviousRun | None = None
) -> FinestLevel | None:
    """None if there is no topic. With `seeds`, only those are grown, and no cover is sought.

    Level 0 goes on from that of an `earlier` run.
    """
    if not given.n_edges:
        return None
    with requested(request):
        on = build_ranked_network(given)
        place = invert_order(on.given_node)
        earlier = earlier.renumbered(place) if earlier and earlier.levels else None
        with resident.keep_on_device(on.net):
            start = _find_seeds(
                on, None if seeds is None else seeds._replace(members=place[seeds.members])
            )
            candidates, backend = _grow_candidates(on, start, request)
            search = partial(_search_cover, candidates, _clustering_test(given, on.net), earlier)
            search = search if seeds is None else partial(find_evident_sets, candidates=candidates)
            model = executor.call(run_with_engine, search, on.net, _tags(on), request, backend)
    if not model.cover.n_sets:
        return None
    return FinestLevel(on, start, candidates.scored.sets, model, _find_islands(on.net), earlier)


def finest_topics(given: Graph, finest: FinestLevel) -> list[Topic]:
    """Level 0 without what needs the other levels: ranks, confidences and names."""
    engine = CpuEngine(finest.on.net, _tags(finest.on))
    return _describe(given, finest, _score_sets(engine, finest.model.cover))


def find_topics(given: Graph, finest: FinestLevel | None, asked: int | None = None) -> TopicList:
    """All topics, still without labels. One level is to have the `asked` number of them."""
    if finest is None:
        return TopicList([], GIVEN)
    engine, model = CpuEngine(finest.on.net, _tags(finest.on)), finest.model
    ranking = executor.call(
        _rank_topics, engine, model, finest.candidates, finest.island_of, asked, finest.earlier
    )
    topics = _describe(given, finest, ranking.topics)
    parents = memberships.parents_of(ranking.topics.sets, given.n_nodes)
    for rank, topic in enumerate(topics):
        topic.id, topic.stability, topic.parents = rank, float(ranking.scores[rank]), parents[rank]
        topic.confidence = float(ranking.confidence[rank])
    for level, ranks in enumerate(ranking.levels):
        for rank in ranks.tolist():
            topics[rank].levels += (level,)
    return TopicList(
        topics, finest.on.in_words, len(model.draws), model.in_doubt, ranking.best_level
    )


def _find_seeds(on: RankedNetwork, own: Sets | None) -> Seeding:
    if own is not None:
        return seeding.use_given_seeds(on.net, own)
    return seeding.find_seeds(on.graph, on.net, "auto", np.arange(on.graph.n_nodes, dtype=np.int32))


def _grow_candidates(
    on: RankedNetwork, start: Seeding, request: Hardware
) -> tuple[Candidates, str]:
    """Also tells the backend that has grown them."""
    rules = Rules(False, 0.0, min(BOUND, on.graph.n_nodes + 1))
    forest, backend, _ = grow_forest(make_job(on.graph, on.net, start.sets, rules), request)
    return find_candidates(on.net, on.keys, forest), backend


def _clustering_test(given: Graph, net: FixedPointGraph) -> Callable[[Sets], bool]:
    by_words = given.notes.get("links", "references") != "references"
    return partial(is_clustered, net, given.papers.cited if given.papers else None, by_words)


def _search_cover(
    candidates: Candidates,
    is_clustered: Callable[[Sets], bool],
    earlier: PreviousRun | None,
    engine: Engine,
) -> CoverModel:
    model = find_cover(engine, candidates, is_clustered)
    cover = continue_cover(engine, model, earlier) if earlier and model.is_complete else model.cover
    return model._replace(
        cover=cover.take(np.argsort(-_score_sets(engine, cover).gain, kind="stable"))
    )


def _rank_topics(
    engine: CpuEngine,
    model: CoverModel,
    candidates: Sets,
    island_of: Array,
    asked: int | None,
    earlier: PreviousRun | None,
) -> Ranking:
    levels, n = find_levels(engine.net, model, island_of, asked, earlier), len(island_of)
    pool = _score_sets(engine, levels.sets.plus(sharpen_sets(engine.net, candidates)))
    in_levels = np.bincount(np.concatenate(levels.positions))
    order, scores = rank_sets(pool, in_levels, model.cover.n_sets, n)
    topics, rank_of = pool.take(order), np.empty(pool.sets.n_sets, np.int64)
    rank_of[order] = np.arange(len(order), dtype=np.int64)

    confidence = measure_confidence(topics.sets, model, levels, island_of)
    best = best_level(engine.net, levels)
    return Ranking(topics, scores, confidence, [rank_of[own] for own in levels.positions], best)


def _describe(given: Graph, finest: FinestLevel, scored: ScoredSets) -> list[Topic]:
    sets, grades, alpha_min, alpha_max = memberships.grade_members(finest.on.net, scored.sets)
    n_seeds = memberships.seeds_within(sets, finest.seeds.sets, finest.seeds.of_node)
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


def _score_sets(engine: Engine, sets: Sets) -> ScoredSets:
    k_tot = sets.sums(engine.net.degree[sets.members])
    return ScoredSets.of(engine.net, sets, engine.inner_links(sets).k_in, k_tot)


def _tags(on: RankedNetwork) -> Array:
    return on.keys.astype(np.uint8)


def _find_islands(net: FixedPointGraph) -> Array:
    """For each node, its island or -1. An island is a component that is tiny, or is so beside the largest."""
    links = Sets(net.indptr, net.indices.view(np.int32)).incidence(len(net.degree))
    component = connected_components(links, connection="strong")[1]  # which spares a transpose
    size = np.bincount(component)
    return np.where(size[component] < max(ISLAND, size.max() ** 0.5), component, -1)
