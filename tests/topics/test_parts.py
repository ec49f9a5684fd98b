"""The steps of the search, each against a plain computation."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from samples import random_graph

import monc_gpu as mg
from monc_gpu.support.arrays import Sets
from monc_gpu.topics import grouping, merging, observations, strongest, voting


@pytest.mark.parametrize("seed", range(5))
def test_merges_equal_always_taking_the_closest_pair(seed):
    links = mg.Graph(random_graph("weighted", seed, 30)).to_scipy()
    dense, volume = links.toarray(), links.sum(axis=1) + 1
    merges, groups = merging.merges_of(links, volume), [[i] for i in range(30)]

    def closeness(pair):
        return dense[np.ix_(*pair)].sum() / (volume[pair[0]].sum() * volume[pair[1]].sum())

    for count in range(1, len(merges.first) + 1):
        a, b = max(combinations(groups, 2), key=closeness)
        groups = [group for group in groups if group not in (a, b)] + [sorted(a + b)]
        found = merges.groups(count)
        assert sorted(groups) == sorted(np.flatnonzero(found == g).tolist() for g in set(found))
    assert all(closeness(pair) == 0 for pair in combinations(groups, 2))


@pytest.mark.parametrize("seed", range(5))
def test_each_link_counts_once_in_the_graph_of_communities(seed):
    graph, rng = mg.Graph(random_graph("unweighted", seed)), np.random.default_rng(seed)
    own = [set(rng.choice(4, rng.integers(1, 3), replace=False)) for _ in graph.labels]
    cover = Sets.of([v for v in graph.labels if c in own[v]] for c in range(4))
    expected = np.zeros((4, 4))
    for v, u in zip(*graph.to_scipy().nonzero(), strict=True):
        cells = [(c, c) for c in own[v] & own[u]] or [(a, b) for a in own[v] for b in own[u]]
        for cell in cells:
            expected[cell] += 1 / len(cells)
    found = observations.block_links(observations.observations_of(graph), cover)
    np.testing.assert_allclose(found.toarray(), expected)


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
    found = strongest.topic_graph(mg.Graph(dense)).graph.to_scipy().toarray()
    np.testing.assert_allclose(found / found.max(), expected / expected.max(), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_each_set_is_matched_with_its_likeness_in_each_draw(seed):
    rng = np.random.default_rng(seed)
    weight, draws = rng.random(40) + 1, [Sets.of_labels(rng.integers(-1, 6, 40)) for _ in range(4)]
    found = voting.matches(voting.ballots_of(draws, weight), draws[0]).f1

    def f1(a, b):
        return 2 * weight[np.intersect1d(a, b)].sum() / (weight[a].sum() + weight[b].sum())

    for i, row in enumerate(found):
        best = [max(f1(draws[0].get(i), draw.get(j)) for j in range(6)) for draw in draws]
        np.testing.assert_allclose(row, best)


def test_a_vote_mends_what_each_draw_gets_wrong():
    truth, rng = np.arange(90) // 30, np.random.default_rng(0)
    wrong = (np.arange(90) % 9 == i for i in range(9))
    draws = [Sets.of_labels(rng.permutation(3)[(truth + errs) % 3]) for errs in wrong]
    found = voting.voted(voting.ballots_of(draws, np.ones(90)), draws[0])
    assert sorted(found.get(i).tolist() for i in range(3)) == np.arange(90).reshape(3, 30).tolist()


@pytest.mark.parametrize("count", [1, 2, 7, 29])
def test_a_grouping_has_the_count_that_is_wanted(count):
    links = mg.Graph(nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=count)).to_scipy()
    graph = grouping.Communities(links, links.sum(axis=1))
    for divide in (grouping.by_merit, grouping.by_closeness):
        assert sorted(set(divide(graph, count, 0))) == list(range(count))
