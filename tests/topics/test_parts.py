"""The steps of the search, each against a plain computation."""

from itertools import combinations

import numpy as np
import pytest
from samples import random_graph

import monc_gpu as mg
from monc_gpu.support.arrays import Sets
from monc_gpu.topics import merging, observations, strongest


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


def test_a_link_stays_if_it_is_among_the_strongest_of_either_end():
    dense = np.triu(np.random.default_rng(1).integers(1, 200, (80, 80)), 1)
    dense += dense.T
    floor = np.sort(dense)[:, -strongest.STRONGEST]
    kept = strongest.topic_graph(mg.Graph(dense))[0].to_scipy().toarray() > 0
    assert (kept == (dense >= np.minimum.outer(floor, floor))).all()
