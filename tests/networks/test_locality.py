"""What large graphs do for the cache, tried on small ones."""

import networkx as nx
import numpy as np
import pytest
from samples import assert_same_hierarchy, planted, random_graph

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.networks import locality


@pytest.fixture
def all_large(monkeypatch):
    def switch():
        monkeypatch.setattr(locality, "WORTHWHILE", 0)
        monkeypatch.setattr(locality, "RENUMBER_FROM", 0)

    return switch


def shuffled_groups(weight):
    graph, groups = planted()
    new = dict(enumerate(np.random.default_rng(1).permutation(len(graph)).tolist()))
    nx.set_edge_attributes(graph, weight, "weight")
    return nx.relabel_nodes(graph, new), {frozenset(map(new.get, group)) for group in groups}


def test_the_order_keeps_groups_together_and_renumbering_keeps_links(all_large):
    all_large()
    given, groups = shuffled_groups(1)
    graph = mg.Graph(given)
    order = graph.in_local_order()
    group_of = {node: i for i, group in enumerate(groups) for node in group}
    changes = np.count_nonzero(np.diff([group_of[node] for node in graph.labels_at(order)]))
    assert sorted(order) == list(range(180)) and changes < 40  # by chance, 150
    links = locality.renumber_nodes(graph.to_scipy(), order)
    assert links.format == "csr" and links.has_sorted_indices
    assert (links.toarray() == graph.to_scipy().toarray()[np.ix_(order, order)]).all()


@pytest.mark.parametrize("kind", ["weighted", "ties", "disconnected", "hubs"])
def test_the_order_changes_no_exact_answer(kind, all_large):
    graph = random_graph(kind, 1, n=120)
    plain = mg.monc(graph, seeds="greedy-cliques")
    all_large()
    assert_same_hierarchy(mg.monc(graph, seeds="greedy-cliques"), plain)


@pytest.mark.parametrize("weight", [1, 0.01], ids=["given", "derived"])
def test_topics_and_map_come_back_in_the_given_nodes(weight, all_large):
    graph, groups = shuffled_groups(weight)
    plain = {topic.nodes: topic for topic in mg.monc(graph).cover()}
    all_large()
    h = mg.monc(graph)
    assert {topic.nodes for topic in h.cover()} == groups
    for topic in h.cover():
        assert topic.membership == pytest.approx(plain[topic.nodes].membership)
        assert topic.n_seeds == plain[topic.nodes].n_seeds
        assert h.positions[topic.members].std(axis=0).max() < h.positions.std(axis=0).max() / 2


def test_papers_keep_their_topics(all_large, tmp_path):
    records = mg.read_records(write_synthetic_export(tmp_path / "export.txt"))
    plain = mg.monc(mg.coupling(records)).cover()
    all_large()
    assert mg.compare(mg.monc(mg.coupling(records)).cover(), plain).nmi > 0.9
