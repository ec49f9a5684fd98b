"""The stages from a ranked network to its topics, in order. docs/topics.md describes each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.growth.plan import make_rules
from monc_gpu.growth.run import grow_forest, make_job
from monc_gpu.growth.seeds.seeding import Seeding, find_seeds, use_given_seeds
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.locality import invert_order
from monc_gpu.networks.ranked_links import GIVEN, RankedNetwork
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import cluster
from monc_gpu.support.hardware import Hardware

from . import memberships
from .candidates import Candidates, find_candidates
from .continuing import continue_cover
from .cover import CoverModel, find_cover, find_evident_sets
from .description_length import ScoredSets
from .engine.backends import run_with_engine
from .engine.cpu import CpuEngine
from .engine.interface import Engine
from .levels import choose_best_level, find_levels, measure_confidence
from .noise_test import is_clustered
from .previous_run import PreviousRun
from .ranking import rank_sets
from .results import ISLAND, MeasuredSets, RankedTopics, Ranking
from .sharpening import sharpen_sets

BOUND = 200  # of the growth that gives the candidates; larger topics come from moving and grouping


class CandidateGrowth(NamedTuple):
    candidates: Candidates
    seeds: Seeding
    backend: str  # that has grown them
    is_partial: bool  # only the user's own seeds were grown


class FinestLevel(NamedTuple):
    """Level 0, and all that the other levels are made from. Nodes are those of the ranked network."""

    network: RankedNetwork
    seeds: Seeding
    candidates: Sets
    model: CoverModel  # its communities in the order of their ranks
    island_of: Array
    previous: PreviousRun | None

    @property
    def engine(self) -> CpuEngine:
        return CpuEngine(self.network.net, self.network.tags)


def grow_candidates(
    network: RankedNetwork, own_seeds: Sets | None, hardware: Hardware
) -> CandidateGrowth:
    """Runs MONC on the network. `own_seeds` hold nodes of the given graph."""
    graph, net = network.graph, network.net
    if own_seeds is None:
        seeds = find_seeds(graph, net, "auto", np.arange(graph.n_nodes, dtype=np.int32), hardware)
    else:
        members = invert_order(network.original_node)[own_seeds.members]
        seeds = use_given_seeds(net, own_seeds._replace(members=members))
    job = make_job(graph, net, seeds.sets, make_rules(graph, BOUND))
    forest, backend, _ = grow_forest(job, hardware)
    candidates = find_candidates(net, network.keys, forest)
    return CandidateGrowth(candidates, seeds, backend, own_seeds is not None)


def find_finest_level(
    graph: Graph,
    network: RankedNetwork,
    growth: CandidateGrowth,
    previous: PreviousRun | None,
    hardware: Hardware,
) -> FinestLevel | None:
    """None if there is no topic. Level 0 goes on from that of a `previous` run."""
    if not graph.n_edges:
        return None
    place, net, candidates = invert_order(network.original_node), network.net, growth.candidates
    previous = previous.renumbered(place) if previous and previous.levels else None
    search: Callable[[Engine], CoverModel] = (
        partial(find_evident_sets, candidates=candidates)
        if growth.is_partial
        else partial(_search_cover, candidates, _clustering_test(graph, net), previous)
    )
    arguments = search, net, network.tags, hardware.on_one_machine, growth.backend
    model = cluster.call(hardware.client, run_with_engine, *arguments)
    if not model.cover.n_sets:
        return None
    islands = _find_islands(net)
    return FinestLevel(network, growth.seeds, candidates.scored.sets, model, islands, previous)


def measure_finest_level(finest: FinestLevel) -> MeasuredSets:
    """What can be said of its topics before the other levels are known."""
    scored = _score_sets(finest.engine, finest.model.cover)
    return _measure_sets(finest.network, finest.seeds, finest.island_of, scored)


def find_all_topics(
    finest: FinestLevel | None, n_communities: int | None, hardware: Hardware
) -> RankedTopics:
    """Adds the broader levels and the sets that cut across them. One level is to have `n_communities`."""
    if finest is None:
        return RankedTopics(None, None, [], GIVEN)
    model = finest.model
    arguments = model, finest.candidates, finest.island_of, n_communities, finest.previous
    scored, ranking = cluster.call(hardware.client, _rank_topics, finest.engine, *arguments)
    parents = memberships.find_parents(scored.sets, len(finest.island_of))
    measured = _measure_sets(finest.network, finest.seeds, finest.island_of, scored)
    description = finest.network.description
    return RankedTopics(measured, ranking, parents, description, len(model.draws), model.in_doubt)


def _clustering_test(graph: Graph, net: FixedPointGraph) -> Callable[[Sets], bool]:
    by_words = graph.linked_by != "references"
    return partial(is_clustered, net, graph.papers.cited if graph.papers else None, by_words)


def _search_cover(
    candidates: Candidates,
    is_clustered: Callable[[Sets], bool],
    previous: PreviousRun | None,
    engine: Engine,
) -> CoverModel:
    model = find_cover(engine, candidates, is_clustered)
    cover = (
        continue_cover(engine, model, previous) if previous and model.is_complete else model.cover
    )
    best_first = np.argsort(-_score_sets(engine, cover).gain, kind="stable")
    return model._replace(cover=cover.take(best_first))


def _rank_topics(
    engine: CpuEngine,
    model: CoverModel,
    candidates: Sets,
    island_of: Array,
    n_communities: int | None,
    previous: PreviousRun | None,
) -> tuple[ScoredSets, Ranking]:
    levels = find_levels(engine.net, model, island_of, n_communities, previous)
    pool = _score_sets(engine, levels.sets.plus(sharpen_sets(engine.net, candidates)))
    in_levels = np.bincount(np.concatenate(levels.positions))
    order, scores = rank_sets(pool, in_levels, model.cover.n_sets, len(island_of))
    topics, rank_of = pool.take(order), np.empty(pool.sets.n_sets, np.int64)
    rank_of[order] = np.arange(len(order), dtype=np.int64)
    confidence = measure_confidence(topics.sets, model, levels, island_of)
    ranks = [np.sort(rank_of[own]) for own in levels.positions]
    return topics, Ranking(scores, confidence, ranks, choose_best_level(engine.net, levels))


def measure_given_sets(network: RankedNetwork, sets: Sets, seeds: Seeding) -> MeasuredSets:
    """For sets that the user has made. Their nodes and those of the seeds are the given graph's."""
    place = invert_order(network.original_node)
    own, own_seeds = (s._replace(members=place[s.members]) for s in (sets, seeds.sets))
    seeds = seeds._replace(sets=own_seeds, of_node=seeds.of_node[network.original_node])
    scored = _score_sets(CpuEngine(network.net, network.tags), own)
    return _measure_sets(network, seeds, _find_islands(network.net), scored)


def _measure_sets(
    network: RankedNetwork, seeds: Seeding, island_of: Array, scored: ScoredSets
) -> MeasuredSets:
    sets, grades, alpha_min, alpha_max = memberships.grade_members(network.net, scored.sets)
    n_seeds = memberships.count_seeds_within(sets, seeds.sets, seeds.of_node)
    is_island = sets.sums(island_of[sets.members] < 0) == 0
    nodes = sets._replace(members=network.original_node[sets.members])
    return MeasuredSets(nodes, grades, scored.evidence, alpha_min, alpha_max, n_seeds, is_island)


def _score_sets(engine: Engine, sets: Sets) -> ScoredSets:
    k_tot = sets.sums(engine.net.degree[sets.members])
    return ScoredSets.of(engine.net, sets, engine.inner_links(sets).k_in, k_tot)


def _find_islands(net: FixedPointGraph) -> Array:
    """For each node, its island or -1. An island is a component that is tiny, or is so beside the largest."""
    links = net.rows.incidence(len(net.degree))
    component = connected_components(links, connection="strong")[1]  # which spares a transpose
    size = np.bincount(component)
    return np.where(size[component] < max(ISLAND, size.max() ** 0.5), component, -1)
