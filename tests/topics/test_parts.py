"""The steps of the search, each against a plain computation."""

import networkx as nx
import numpy as np
import plain_passes
import pytest
from samples import planted, random_graph

import monc_gpu as mg
from monc_gpu.networks import ranked_links
from monc_gpu.support.arrays import Sets
from monc_gpu.support.hardware import Hardware
from monc_gpu.topics import consensus, grouping, local_moving
from monc_gpu.topics.engine import cpu
from monc_gpu.topics.engine.interface import labels_of


def engine_on(graph):
    on = ranked_links.build_ranked_network(mg.Graph(graph), Hardware())
    return cpu.CpuEngine(on.net, on.keys.astype(np.uint8))


@pytest.mark.parametrize("seed", range(5))
def test_the_graph_of_communities_sums_their_links(seed):
    net, rng = engine_on(random_graph("weighted", seed)).net, np.random.default_rng(seed)
    holds = rng.random((4, len(net.degree))) < 0.4
    labels = labels_of(Sets.of(map(np.flatnonzero, holds)), len(net.degree), 4)[0]
    graph, found = grouping.community_graph(net, labels), np.zeros((4, 4))
    found[graph.rows.owners, graph.indices] = graph.weights
    np.testing.assert_array_equal(found, holds @ plain_passes.dense(net) @ holds.T)
    np.testing.assert_array_equal(graph.volume, found.sum(axis=1))


@pytest.mark.parametrize("highest", [3, 200])
def test_a_link_counts_by_its_rank_at_the_better_end(highest):
    rng, k = np.random.default_rng(1), 12
    dense = np.triu(rng.integers(1, highest, (64, 64)) * (rng.random((64, 64)) < 0.25), 1)
    dense += dense.T
    expected = np.zeros(dense.shape)
    for node, row in enumerate(dense):
        ranked = np.sort(row[row > 0])[::-1]
        counts = np.maximum(1 - (np.arange(len(ranked)) + 0.5) / min(k, len(ranked)), 0)
        expected[node, row > 0] = [counts[ranked == weight].mean() for weight in row[row > 0]]
    expected = np.maximum(expected, expected.T)
    found = (
        ranked_links.build_ranked_network(mg.Graph(dense), Hardware()).graph.to_scipy().toarray()
    )
    np.testing.assert_allclose(found / found.max(), expected / expected.max(), atol=1 / 256 + 1e-6)


def test_a_vote_mends_what_each_draw_gets_wrong():
    truth, rng = np.arange(90) // 30, np.random.default_rng(0)
    wrong = (np.arange(90) % 9 == i for i in range(9))
    draws = np.array([rng.permutation(3)[(truth + errs) % 3] for errs in wrong], np.int32)
    pool = consensus.Ensemble(cpu.match, draws[:, :, None])
    found = Sets.of_labels(consensus.find_consensus(engine_on(nx.path_graph(90)), pool))
    groups = sorted(found.get(i).tolist() for i in range(found.n_sets) if found.sizes[i])
    assert groups == np.arange(90).reshape(3, 30).tolist()


def test_a_set_is_kept_if_it_explains_new_links():
    engine = engine_on(nx.ring_of_cliques(3, 10))
    sets = Sets.of([range(10), range(9), range(5, 20), range(10, 20), range(20, 30)])
    assert local_moving.explains_new_links(engine, sets).tolist() == [
        True,
        False,
        True,
        False,
        True,
    ]
    assert local_moving.explains_new_links(engine, sets, given=2)[1]


@pytest.mark.parametrize("count", [1, 2, 7, 29])
def test_a_grouping_has_the_count_that_is_wanted(count):
    net = engine_on(nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=count)).net
    graph = grouping.community_graph(net, np.arange(30, dtype=np.int32)[:, None])
    assert sorted(set(grouping.group_by_count(graph, count, 0))) == list(range(count))


def test_grouping_by_modularity_finds_planted_groups():
    links, groups = planted()
    alone = np.arange(len(links), dtype=np.int32)[:, None]
    found = grouping.group_by_modularity(grouping.community_graph(engine_on(links).net, alone))
    assert sorted((set(np.flatnonzero(found == g)) for g in set(found)), key=min) == groups
