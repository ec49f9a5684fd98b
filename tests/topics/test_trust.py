"""What makes topics fit to publish: they come back, say how surely, and come in the number asked for."""

import csv
import json
import warnings
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from samples import planted, shared

import monc_gpu as mg
from monc_gpu.cli import examples
from monc_gpu.outputs import report


def core(level):
    return [topic for topic in level if not topic.is_island]


def best_f1(nodes, others):
    return max(2 * len(nodes & other) / (len(nodes) + len(other)) for other in others)


def with_islands():
    pairs = [nx.complete_graph(3), nx.path_graph(2), nx.complete_graph(7)]
    return nx.disjoint_union_all([planted(24, 15, 0.6, 0.01)[0], *pairs * 3])


def test_topics_come_back_as_their_confidence_says():
    records = list(mg.read_records(shared("records/fields/tropical_medicine.zip")))
    fewer = ([r for i, r in enumerate(records) if i % 50 != out] for out in (0, 17, 34))
    first, second, *others = (mg.monc(mg.coupling(part)) for part in (records, *fewer))
    overviews = [h.overview().to_sets() for h in (first, second)]
    f1 = [best_f1(nodes, overviews[1]) for nodes in overviews[0]]
    assert np.average(f1, weights=list(map(len, overviews[0]))) > 0.9
    assert len(core(first.overview())) == len(core(second.overview())) == 14
    judged = [topic for topic in first.topics() if topic.levels and topic.size >= 5]
    said = np.array([topic.confidence for topic in judged])
    again = [h.topics().to_sets() for h in (second, *others)]
    seen = np.mean([[best_f1(topic.nodes, sets) for topic in judged] for sets in again], axis=0)
    assert np.abs(said - seen).mean() < 0.1 and np.corrcoef(said, seen)[0, 1] > 0.4
    assert sum(map(len, first.cover())) > 1.05 * len(set().union(*first.cover()))


def test_a_level_that_the_graph_does_not_have_gets_less_confidence():
    h = mg.monc(planted(24, 15, 0.6, 0.01)[0])
    fine, broad = ([t.confidence for t in h.cover(level=i)] for i in (0, -1))
    assert len(fine) == 24 and min(fine) > max(0.9, np.mean(broad)) and not h.topics_in_doubt


@pytest.mark.parametrize("count", [1, 2, 5, 12, 23, 24])
def test_the_number_asked_for_is_met_in_the_core(count):
    h = mg.monc(with_islands(), communities=count)
    level = h.cover(n_communities=count)
    assert len(core(level)) == count and len(level) == count + 9 and not level.unassigned
    assert all(max(topic) < 360 for topic in core(level))
    for finer, broader in pairwise(h.levels()):
        assert all(any(part.nodes <= whole.nodes for whole in broader) for part in finer)


@pytest.mark.parametrize(
    ("graph", "count", "why"),
    [
        (with_islands(), 30, "no more than 24"),
        (nx.disjoint_union_all([nx.complete_graph(8)] * 6), 3, "no link joins the 6"),
        (nx.gnm_random_graph(100, 400, seed=1), 3, "chance"),
    ],
)
def test_a_number_that_cannot_be_met_is_explained(graph, count, why):
    with pytest.warns(mg.MoncWarning, match=f"cannot be {count} topics.*{why}"):
        mg.monc(graph, communities=count).topics()
    with pytest.raises(mg.MoncError, match="communities must be"):
        mg.monc(graph, communities=0)


def test_the_command_marks_islands_and_says_which_level_it_took(monc, tmp_path, caplog):
    nx.write_edgelist(with_islands(), tmp_path / "g.txt", data=False)
    said = monc("run", tmp_path / "g.txt", "-o", tmp_path / "r", "--communities", 5)
    assert "5 topics and 9 islands" in said
    summary = json.loads((tmp_path / "r/summary.json").read_text("utf-8"))
    assert (summary["n_communities"], summary["n_islands"], summary["communities"]) == (14, 9, 5)
    with open(tmp_path / "r/topics.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    h = mg.load(tmp_path / "r")
    assert [(float(row["confidence"]), row["island"] == "1") for row in rows] == [
        (topic.confidence, topic.is_island) for topic in h.topics()
    ]
    assert h.topic_draws == summary["topic_draws"] >= 4
    assert len(core(h.cover(n_communities=4))) == 5
    assert "No level has 4 topics" in caplog.text and "with 5 topics and 9 islands" in caplog.text


def test_weights_count_by_their_order_alone():
    graph, groups = planted(8, 50, 0.3, 0.01)
    draws = np.random.default_rng(1).normal(size=graph.number_of_edges())
    covers = []
    for weights in (np.exp(4 * draws), 1 + draws / 100):
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
        covers.append(mg.monc(graph).cover().to_sets())
    assert covers[0] == covers[1] and mg.compare(covers[0], groups).nmi > 0.9


@pytest.mark.parametrize("noise", [0, 0.05])
def test_dense_weights_that_are_a_little_higher_inside(noise):
    group = np.arange(60) // 15
    weights = 1 + 0.15 * np.equal.outer(group, group)
    weights = np.triu(weights + np.random.default_rng(0).normal(0, noise, (60, 60)), 1)
    truth = [np.flatnonzero(group == i) for i in range(4)]
    assert mg.compare(mg.monc(weights + weights.T).cover(), truth).nmi == pytest.approx(1)


def test_separate_stars():
    cover = mg.monc(nx.disjoint_union_all([nx.star_graph(30)] * 20)).cover()
    assert sorted(map(len, cover)) == [31] * 20


def test_a_dense_group_inside_a_community_is_offered():
    f1 = []
    for seed in range(6):
        graph, _ = planted(4, 80, 0.12, 0.004, seed)
        graph.add_edges_from(nx.complete_graph(10).edges)
        f1.append(best_f1(set(range(10)), mg.monc(graph).topics().to_sets()))
    # A candidate keeps the size at which its growth paused, which is 8 to 16 nodes here.
    assert min(f1) > 0.75 and np.mean(f1) > 0.85


@pytest.mark.parametrize("links", ["references", "words"])
def test_a_small_review_gets_its_best_division_and_is_told(links, tmp_path):
    records = list(mg.read_records(shared("records/infosci_2008.txt")))[::4]
    h = mg.run(records, tmp_path, links=links)
    assert len(core(h.cover())) > 6 and len(h.levels()) > 1 and h.topics_in_doubt
    again = [
        mg.monc(mg.coupling(records[:i] + records[i + 2 :], links=links)).topics().to_sets()
        for i in range(0, 96, 16)
    ]
    said = np.mean([topic.confidence for topic in core(h.cover())])
    seen = np.mean([best_f1(topic.nodes, sets) for topic in core(h.cover()) for sets in again])
    # Such topics come back well although they are not proven. The confidence must say just how well.
    assert said < 0.92 and abs(said - seen) < 0.1
    assert mg.load(tmp_path).topics_in_doubt


@pytest.mark.parametrize(("works", "skew"), [(300, 0), (3000, 0), (3000, 0.7)])
def test_random_references_give_no_topics(works, skew):
    rng, chance = np.random.default_rng(0), np.arange(1, works + 1) ** -float(skew)
    cited = (rng.choice(works, 20, replace=False, p=chance / chance.sum()) for _ in range(200))
    records = [
        mg.Record(str(i), references=tuple(f"W{w + 1000}" for w in own))
        for i, own in enumerate(cited)
    ]
    assert mg.monc(mg.coupling(records)).topics() == []


def test_overlap_reaches_every_level(tmp_path):
    h = mg.run(examples.write_synthetic_export(tmp_path / "x.txt"))
    assert all(sum(map(len, level)) > h.graph.n_nodes for level in h.levels())


@pytest.mark.parametrize("seed", range(10))
def test_levels_nest_and_place_every_linked_node_on_any_graph(seed):
    rng = np.random.default_rng(seed)
    makers = (
        lambda n: nx.complete_graph(n % 6 + 1),
        lambda n: nx.star_graph(n),
        lambda n: nx.path_graph(n),
        lambda n: nx.random_geometric_graph(4 * n, 0.2, seed=seed),
        lambda n: nx.powerlaw_cluster_graph(3 * n + 2, 2, 0.8, seed=seed),
        lambda n: nx.ring_of_cliques(n // 2 + 2, 4),
    )
    parts = [makers[rng.integers(6)](int(rng.integers(1, 40))) for _ in range(rng.integers(1, 5))]
    graph, asked = nx.disjoint_union_all(parts), int(rng.integers(1, 12))
    if seed % 2:
        nx.set_edge_attributes(graph, {e: rng.lognormal(0, 3) for e in graph.edges}, "weight")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", mg.MoncWarning)
        h = mg.monc(graph, communities=asked)
        levels = h.levels()
    assert any(len(core(level) or level) == asked for level in levels) != bool(said)
    assert all(0 <= topic.confidence <= 1 for topic in h.topics())
    for finer, broader in pairwise(levels):
        assert len(finer) > len(broader) and broader.unassigned == set(nx.isolates(graph))
        assert all(any(part.nodes <= whole.nodes for whole in broader) for part in finer)


def test_any_handful_of_papers_gets_a_report():
    rng = np.random.default_rng(1)
    for n in rng.integers(2, 9, 60).tolist():
        lists = (rng.integers(100, 100 + 2 * n, rng.integers(1, 4)) for _ in range(n))
        papers = [
            mg.Record(str(i), "Moss", 2000, tuple(f"W{w}" for w in works), database="OpenAlex")
            for i, works in enumerate(lists)
        ]
        h = mg.run(papers)
        assert all(0 <= topic.confidence <= 1 for topic in h.topics()) and report.render_page(h)


def test_a_few_more_papers_do_not_change_the_scale():
    records = list(mg.read_records(shared("records/infosci_2008.txt")))
    sizes = *range(300, 390, 10), 359, 360, 361
    counts = [len(mg.monc(mg.coupling(records[:size])).cover()) for size in sizes]
    assert max(counts) < 1.5 * min(counts)
