"""The LFK search, and the scores that compare covers."""

import csv
import random
from collections import Counter
from itertools import combinations

import networkit as nk
import networkx as nx
import pytest
from samples import HERE, KINDS, karate, random_graph

import monc_gpu as mg


def plain_lfk(graph, seed, alpha=1.0, beta=0.0, exclusion=True):
    def fitness(nodes):
        k_in, k_tot = (
            2 * graph.subgraph(nodes).size("weight"),
            sum(d for _, d in graph.degree(nodes, "weight")),
        )
        return (k_in + beta * len(nodes)) / (k_tot + beta * len(nodes)) ** alpha if k_tot else 0

    def best(options):
        values = [fitness(option) for option in options]
        if values and max(values) > fitness(nodes) * (1 + 1e-11):
            return next(
                o for o, v in zip(options, values, strict=True) if v >= max(values) * (1 - 1e-12)
            )

    nodes = frozenset(seed)
    while larger := best([nodes | {v} for v in sorted(nx.node_boundary(graph, nodes))]):
        nodes = larger
        while exclusion and (smaller := best([nodes - {v} for v in sorted(nodes)])):
            nodes = smaller
    return nodes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options", [{"alpha": 0.8}, {}, {"alpha": 1.4, "exclusion": False}, {"beta": 2.0}]
)
def test_lfk_equals_a_plain_search(kind, options):
    graph = random_graph(kind, 2, n=16)
    everywhere = {plain_lfk(graph, [node], **options) for node in graph}
    assert Counter(c.nodes for c in mg.lfk(graph, seeds="nodes", **options)) == Counter(everywhere)
    assert set() < {c.nodes for c in mg.lfk(graph, **options)} <= everywhere


def test_growth_from_maximal_cliques_without_exclusion():
    cliques = [set(clique) for clique in nx.find_cliques(karate())]
    found = {c.nodes for c in mg.lfk(karate(), 1.2, seeds="maximal-cliques", exclusion=False)}
    assert found <= {plain_lfk(karate(), clique, 1.2, exclusion=False) for clique in cliques}
    assert all(any(clique <= community for community in found) for clique in cliques)


def test_random_starts_are_seeded_and_the_sweep_repeats_them():
    sweep = mg.lfk_sweep(karate(), random_state=4)
    assert len(sweep) == 191 and len(sweep[0.1][0]) == 34
    assert sweep[1.3].to_sets() == mg.lfk(karate(), 1.3, random_state=4).to_sets()
    assert len({str(mg.lfk(karate(), 1.3, random_state=i).to_sets()) for i in range(6)}) > 1


def test_lfk_finds_the_shared_modules_of_the_papers_table():
    modules = {
        (m.size, f"{m.alpha_min:.7f}"): m.nodes for m in mg.monc(karate(), seeds="nodes").modules()
    }
    with open(HERE / "data" / "karate_table.csv") as file:
        rows = [row for row in csv.DictReader(file) if int(row["size"]) > 10]
    for row in rows:
        alpha = (float(row["lfk_alpha_min"]) + float(row["lfk_alpha_max"])) / 2
        assert modules[int(row["size"]), row["alpha_min"]] in {
            c.nodes for c in mg.lfk(karate(), alpha, seeds="nodes")
        }


def two_covers(seed, n=60):
    rng = random.Random(seed)
    a = [set(rng.sample(range(n), rng.randint(2, 20))) for _ in range(7)]
    return a, [
        {v for v in c if rng.random() < 0.8} | set(rng.sample(range(n), 3)) for c in a[seed % 3 :]
    ]


@pytest.mark.parametrize("seed", range(8))
def test_scores_against_networkit_and_the_definitions(seed):
    a, b = two_covers(seed)
    scores = mg.compare(a, b, nodes=range(60))
    covers = [nk.Cover(60), nk.Cover(60)]
    for cover, sets in zip(covers, (a, b), strict=True):
        cover.setUpperBound(len(sets))
        for i, nodes in enumerate(sets):
            for node in nodes:
                cover.addToSubset(i, node)
    distance = nk.community.OverlappingNMIDistance(nk.community.Normalization.MAX)
    assert scores.nmi == pytest.approx(1 - distance.getDissimilarity(nk.Graph(60), *covers))

    x, y = (
        [sum(u in c and v in c for c in sets) for u, v in combinations(range(60), 2)]
        for sets in (a, b)
    )
    seen = sum(map(int.__eq__, x, y)) / len(x)
    chance = sum(x.count(k) * y.count(k) for k in set(x)) / len(x) ** 2
    assert scores.omega == pytest.approx((seen - chance) / (1 - chance))

    def matched(ours, theirs):
        return sum(max(2 * len(c & d) / (len(c) + len(d)) for d in theirs) for c in ours) / len(
            ours
        )

    assert scores.f1 == pytest.approx((matched(a, b) + matched(b, a)) / 2)
    assert mg.compare(a, a)[:3] == pytest.approx((1, 1, 1))


def test_partial_ground_truth_ignores_the_other_nodes():
    found, truth = [{1, 2, 3, 7}, {4, 5, 6}, {8, 9}], [{1, 2, 3}, {4, 5}]
    assert mg.compare(found, truth, partial=True) == pytest.approx((1, 1, 1, 5))
    assert mg.compare(found, truth).nmi < 0.7
    with pytest.raises(mg.MoncError, match="share no node"):
        mg.compare(found, [{"1"}])
