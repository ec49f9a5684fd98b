"""The stages from a ranked network to its topics, in order. docs/topics.md describes each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.growth.forest import Forest
from monc_gpu.growth.plan import make_rules
from monc_gpu.growth.run import grow_forest, make_job
from monc_gpu.growth.seeds.seeding import Seeding, find_seeds, use_given_seeds
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.locality import invert_order
from monc_gpu.networks.ranked_links import FULL_LINK, GIVEN, RankedNetwork, build_ranked_network
from monc_gpu.support import progress
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.resident import keep_on_device
from monc_gpu.support.work import Parts, Runner, Work

from .candidates import Candidates, find_candidates
from .confidence import confidence_of, measure_support
from .continuing import continue_cover
from .cover import CoverModel, find_cover, find_evident_sets
from .description_length import ScoredSets
from .engine.cpu import CpuEngine
from .engine.interface import Engine, Links
from .level_choice import choose_best_level, find_supported_levels, measure_levels
from .levels import find_levels
from .memberships import measure_memberships
from .noise_test import is_clustered
from .parents import find_parents
from .previous_run import PreviousRun
from .ranking import rank_sets
from .results import ISLAND, MeasuredSets, RankedTopics, Ranking

Result = TypeVar("Result")
Search = Callable[[Engine], Result]

BOUND = 200  # of the growth that gives the candidates; larger topics come from moving and grouping


class CandidateGrowth(NamedTuple):
    candidates: Candidates
    seeds: Seeding
    is_partial: bool  # only the user's own seeds were grown


class FinestCover(NamedTuple):
    """The fields of `FinestLevel` that take a search."""

    seeds: Seeding
    candidates: Sets
    model: CoverModel
    island_of: Array


class FinestLevel(NamedTuple):
    """Level 0, and all that the other levels are made from. Nodes are those of the ranked network."""

    network: RankedNetwork
    seeds: Seeding
    candidates: Sets
    model: CoverModel  # its communities in the order of their ranks
    island_of: Array
    previous: PreviousRun | None


class GivenGrowth(NamedTuple):
    """That of a graph without weights, which is its own ranked network."""

    seeds: Seeding
    forest: Forest  # up to the size BOUND
    one: float  # a link, in the units of its `k_in`


def grow_given_graph(graph: Graph, runner: Runner) -> GivenGrowth:
    net = graph.in_fixed_point()
    with keep_on_device(net):
        return GivenGrowth(*_grow(graph, net, None, runner), net.one)


def _grow(
    graph: Graph, net: FixedPointGraph, seeds: Seeding | None, runner: Runner
) -> tuple[Seeding, Forest]:
    seeds = seeds or find_seeds(
        graph, net, "auto", np.arange(graph.n_nodes, dtype=np.int32), runner
    )
    return seeds, grow_forest(make_job(graph, net, seeds.sets, make_rules(graph, BOUND)), runner)


def grow_candidates(
    network: RankedNetwork, start: Sets | GivenGrowth | None, runner: Runner
) -> CandidateGrowth:
    """Runs MONC on the network, perhaps from the user's own seeds; or takes a growth that has been done."""
    net, place = network.net, invert_order(network.original_node)
    if isinstance(start, GivenGrowth):
        sets = start.seeds.sets._replace(members=place[start.seeds.sets.members])
        seeds, forest = Seeding(sets, start.seeds.of_node[network.original_node]), start.forest
        node = np.append(place, np.int32(-1))[forest.node]
        forest = forest._replace(
            seeds=sets, node=node, k_in=forest.k_in // int(start.one) * FULL_LINK
        )
    else:
        own = (
            None
            if start is None
            else use_given_seeds(net, start._replace(members=place[start.members]))
        )
        seeds, forest = _grow(network.graph, net, own, runner)
    return CandidateGrowth(
        find_candidates(net, network.keys, forest), seeds, isinstance(start, Sets)
    )


def rank_links(
    graph: Graph, previous: PreviousRun | None, runner: Runner
) -> tuple[RankedNetwork, PreviousRun | None]:
    """The network on which the topics are found, and the `previous` run on its nodes."""
    network = build_ranked_network(graph, runner)
    progress.reach(0.1)
    return network, previous.renumbered(
        invert_order(network.original_node)
    ) if previous and previous.levels else None


def find_finest_cover(
    graph: Graph,
    network: RankedNetwork,
    start: Sets | GivenGrowth | None,
    previous: PreviousRun | None,
    runner: Runner,
) -> FinestCover | None:
    """None if there is no topic. Level 0 goes on from that of a `previous` run."""
    with keep_on_device(network.net):
        growth = grow_candidates(network, start, runner)
        del start
        progress.reach(0.35)
        return search_finest_cover(graph, network, growth, previous, runner)


def search_finest_cover(
    graph: Graph,
    network: RankedNetwork,
    growth: CandidateGrowth,
    previous: PreviousRun | None,
    runner: Runner,
) -> FinestCover | None:
    if not graph.n_edges:
        return None
    net, candidates = network.net, growth.candidates
    search: Search[CoverModel] = (
        partial(find_evident_sets, candidates=candidates)
        if growth.is_partial
        else partial(_search_cover, candidates, _clustering_test(graph, net), previous)
    )
    model = run_search(search, net, network.tags, runner)
    if not model.cover.n_sets:
        return None
    return FinestCover(growth.seeds, candidates.scored.sets, model, _find_islands(net))


def measure_finest_level(finest: FinestLevel) -> MeasuredSets:
    """What can be said of its topics before the other levels are known."""
    scored = _score_sets(_on_cpu(finest.network), finest.model.cover)
    return _measure_sets(finest.network, finest.seeds, finest.island_of, scored)


def find_all_topics(
    finest: FinestLevel | None, n_communities: int | None, runner: Runner
) -> RankedTopics:
    """Adds the broader levels and the sets that cut across them. One level is to have `n_communities`."""
    if finest is None:
        return RankedTopics(None, None, Sets.of([]), GIVEN)
    progress.reach(0.7)
    model, network = finest.model, finest.network
    given = model, finest.candidates, finest.island_of, n_communities, finest.previous
    scored, ranking = run_search(partial(_rank_topics, *given), network.net, network.tags, runner)
    progress.reach(0.9)
    parents = find_parents(scored.sets, len(finest.island_of))
    measured = _measure_sets(network, finest.seeds, finest.island_of, scored)
    n_draws = len(model.draws)
    return RankedTopics(measured, ranking, parents, network.description, n_draws, model.in_doubt)


def run_search(search: Search[Result], net: FixedPointGraph, tags: Array, runner: Runner) -> Result:
    """A search cannot be divided, so it is work of one item."""
    one = np.zeros(1, np.int64)
    work = Work[Result]("topic search", one, (search, net, tags), _search_on_cpu, _search_on_gpu)
    (found,) = runner.run(work)
    return found


def _search_on_cpu(
    search: Search[Result], net: FixedPointGraph, tags: Array, one: Array
) -> Parts[Result]:
    yield one, search(CpuEngine(Links.of(net), tags))


def _search_on_gpu(
    search: Search[Result],
    net: FixedPointGraph,
    tags: Array,
    one: Array,
    device: Device,
    limit: int | None,
) -> Parts[Result]:
    from .engine.cuda import open_engine

    with open_engine(net, tags, device, limit) as engine:
        found = search(engine)
    yield one, found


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
    model: CoverModel,
    candidates: Sets,
    island_of: Array,
    n_communities: int | None,
    previous: PreviousRun | None,
    engine: Engine,
) -> tuple[ScoredSets, Ranking]:
    net, levels = engine.net, find_levels(engine, model, island_of, n_communities, previous)
    sets = levels.sets.plus(engine.sharpen(candidates))
    k_in, claimed = engine.inner_links(sets)
    pool = ScoredSets.of(net, sets, k_in, sets.sums(net.degree[sets.members]))
    order, scores = rank_sets(engine, pool, levels.positions)
    topics, rank_of = pool.take(order), np.empty(sets.n_sets, np.int64)
    rank_of[order] = np.arange(len(order), dtype=np.int64)
    ranks = [np.sort(rank_of[own]) for own in levels.positions]

    support, sizes = measure_support(engine, topics.sets, ranks, model, levels), topics.sets.sizes
    measured = measure_levels(net, levels, claimed)
    level_support = [float(np.average(support[own], weights=sizes[own])) for own in ranks]
    best = choose_best_level(net, measured, level_support)
    supported = () if model.in_doubt else find_supported_levels(measured, best)
    return topics, Ranking(scores, confidence_of(support, model.in_doubt), ranks, best, supported)


def measure_given_sets(network: RankedNetwork, sets: Sets, seeds: Seeding) -> MeasuredSets:
    """For sets that the user has made. Their nodes and those of the seeds are the given graph's."""
    place = invert_order(network.original_node)
    own, own_seeds = (s._replace(members=place[s.members]) for s in (sets, seeds.sets))
    seeds = Seeding(own_seeds, seeds.of_node[network.original_node])
    scored = _score_sets(_on_cpu(network), own)
    return _measure_sets(network, seeds, _find_islands(network.net), scored)


def _measure_sets(
    network: RankedNetwork, seeds: Seeding, island_of: Array, scored: ScoredSets
) -> MeasuredSets:
    sets, grades, alpha_min, alpha_max, n_seeds = measure_memberships(
        network.net, scored.sets, seeds
    )
    is_island = sets.sums(island_of[sets.members] < 0) == 0
    nodes = sets._replace(members=network.original_node[sets.members])
    return MeasuredSets(nodes, grades, scored.evidence, alpha_min, alpha_max, n_seeds, is_island)


def _on_cpu(network: RankedNetwork) -> CpuEngine:
    return CpuEngine(Links.of(network.net), network.tags)


def _score_sets(engine: Engine, sets: Sets) -> ScoredSets:
    k_tot = sets.sums(engine.net.degree[sets.members])
    return ScoredSets.of(engine.net, sets, engine.inner_links(sets).k_in, k_tot)


def _find_islands(net: FixedPointGraph) -> Array:
    """For each node, its island or -1. An island is a component that is tiny, or is so beside the largest."""
    links = net.rows.incidence(len(net.degree))
    component = connected_components(links, connection="strong")[1]  # which spares a transpose
    size = np.bincount(component)
    return np.where(size[component] < max(ISLAND, size.max() ** 0.5), component, -1)
