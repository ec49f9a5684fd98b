"""Every backend against the plain reference. The `run` fixture is each backend in turn."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from samples import (
    KINDS,
    assert_equals_reference,
    assert_karate_table,
    assert_same_hierarchy,
    karate,
    random_graph,
    shared,
)

import monc_gpu as mg
from monc_gpu.growth.backends.cpu.twins import without_twins

BOUNDS = [{}, {"max_size": 7}, {"min_alpha": 1.0}, {"min_alpha": 0.7, "max_size": 12}]


def test_karate_table(run):
    assert_karate_table(run(karate(), seeds="nodes"))


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("kind", KINDS)
def test_random_graphs(run, kind, ties):
    """Each kind of graph gets half of the pairs of seeds and bounds, and the next the other half."""
    for i, seeds in enumerate(["nodes", "maximal-cliques", "greedy-cliques", "own"]):
        for j, bound in list(enumerate(BOUNDS))[(i + list(KINDS).index(kind)) % 2 :: 2]:
            graph = random_graph(kind, (i + j) % 3, n=18)
            chosen = seeds
            if seeds == "own":
                order = random.Random(j).sample(sorted(graph), 13)
                chosen = [order[:1], order[1:4], order[4:]]
            h = run(graph, seeds=chosen, ties=ties, **bound)
            assert_equals_reference(h, graph, chosen, ties=ties, **bound)


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("seeds", ["nodes", "maximal-cliques", "greedy-cliques"])
def test_degenerate_graphs(run, seeds, ties):
    for graph in [
        nx.empty_graph(0),
        nx.empty_graph(3),
        nx.path_graph(2),
        nx.star_graph(9),
        nx.complete_graph(7),
    ]:
        assert_equals_reference(run(graph, seeds=seeds, ties=ties), graph, seeds, ties=ties)


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("kind", ["weighted", "ties", "hubs"])
def test_frontiers_wider_than_a_block_or_shortlist(run, kind, ties):
    graph = random_graph(kind, 5, n=600)
    if kind == "hubs":
        graph.add_edges_from((0, node) for node in range(1, 600, 2))
    options = {"seeds": "nodes", "nodes": range(0, 600, 75), "ties": ties, "max_size": 130}
    assert_same_hierarchy(run(graph, **options), mg.monc(graph, backend="numpy", **options))


def heavily_tied():
    """More ties than the widest shortlist holds: equal ones, and those of unequal neighbours."""
    near = nx.star_graph(600)
    for leaf in range(1, 601):
        near[0][leaf]["weight"] = 1 + leaf % 7 * 2e-13 + leaf % 3 * 3e-8
    return {
        "star": nx.star_graph(600),
        "bipartite": nx.complete_bipartite_graph(3, 560),
        "near": near,
    }


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("kind", heavily_tied())
def test_more_ties_than_a_shortlist_holds(run, kind, ties):
    graph = heavily_tied()[kind]
    options = {"seeds": "nodes", "nodes": [0, 17], "ties": ties, "max_size": 40}
    assert_same_hierarchy(run(graph, **options), mg.monc(graph, backend="numpy", **options))


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1e9, 1e40])
def test_extreme_weights(run, scale):
    graph, rng = random_graph("unweighted", 1, n=40), random.Random(1)
    for a, b in graph.edges:
        graph[a][b]["weight"] = scale * 10 ** rng.uniform(-4, 4)
    expected = mg.monc(graph, seeds="nodes", backend="numpy")
    assert_same_hierarchy(run(graph, seeds="nodes"), expected)


def test_part_of_a_real_coupling_network(run):
    graph = mg.coupling(mg.read_records(shared("records/infosci_2008.txt"))[:130])
    assert_same_hierarchy(run(graph), mg.monc(graph, backend="numpy"))


@pytest.mark.parametrize("seeds", ["nodes", "greedy-cliques", [[0, 7, 9], [3, 1]]])
@pytest.mark.parametrize("seed", range(4))
def test_twins_join_in_their_order(seeds, seed, monkeypatch):
    """Each node of a small graph is copied up to five times, and the copies are shuffled."""
    monkeypatch.setattr("monc_gpu.growth.backends.cpu.twins.LEAST", 2)
    rng, small = random.Random(seed), random_graph(("weighted", "unweighted")[seed % 2], seed, n=7)
    copies = [node for node in small for _ in range(rng.choice([1, 3, 5]))]
    rng.shuffle(copies)
    graph = nx.empty_graph(len(copies))
    for (a, of_a), (b, of_b) in combinations(enumerate(copies), 2):
        if small.has_edge(of_a, of_b):
            graph.add_edge(a, b, **small[of_a][of_b])
    assert len(without_twins(mg.Graph(graph).in_fixed_point(), True)[0].indices) < 2 * len(
        graph.edges
    )
    assert_equals_reference(mg.monc(graph, seeds=seeds, backend="cpu"), graph, seeds)


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("seed", range(4))
def test_nodes_that_queue_behind_a_tie_join_in_their_turn(ties, seed):
    cliques = nx.disjoint_union_all([nx.complete_graph(3 + i % (1 + seed)) for i in range(50)])
    cliques.add_edges_from(nx.gnm_random_graph(len(cliques), 10 * seed, seed=seed).edges)
    cliques.add_edges_from((-1, node) for node in [*cliques, *range(1000, 1000 + 20 * seed)])
    order = np.random.default_rng(seed).permutation(len(cliques)).tolist()
    graph = nx.relabel_nodes(cliques, dict(zip(cliques, order, strict=True)))
    cpu, plain = (mg.monc(graph, ties=ties, backend=name) for name in ("cpu", "numpy"))
    assert_same_hierarchy(cpu, plain)
