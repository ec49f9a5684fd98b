"""The steps of the search, each against a plain computation."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from samples import planted

import monc_gpu as mg
from monc_gpu.networks import ranked_links
from monc_gpu.support.arrays import Sets
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics import cascade, consensus, grouping, local_moving, ranking, regrouping
from monc_gpu.topics.engine import cpu
from monc_gpu.topics.engine.interface import Links
from monc_gpu.topics.engine.labels import compact_labels, labels_of, relabel, sets_of
from monc_gpu.topics.parents import find_parents


def engine_on(graph):
    on = ranked_links.build_ranked_network(mg.Graph(graph), ON_CPU)
    return cpu.CpuEngine(Links.of(on.net), on.tags)


def first_step(graph):
    engine = engine_on(graph)
    return cascade.Step.first(engine, engine.net, 0)


def as_sets(sets):
    return [set(sets.get(i).tolist()) for i in range(sets.n_sets)]


def nested_sets(seed, n=60):
    """Runs of nodes with a few gaps, of all sizes, so that many lie in others."""
    rng = np.random.default_rng(seed)
    runs = (np.arange(start, start + rng.integers(2, 40)) % n for start in rng.integers(0, n, 50))
    return Sets.of(run[rng.random(len(run)) < 0.9] for run in runs)


@pytest.mark.parametrize("seed", range(3))
def test_labels_hold_the_same_as_sets(seed):
    sets = nested_sets(seed)
    labels, group = labels_of(sets, 60), np.random.default_rng(seed).permutation(50) % 7 * 2
    assert as_sets(sets_of(labels[0])) == as_sets(sets)
    unions = sets_of(compact_labels(relabel(labels, [group]))[0])
    assert as_sets(unions) == as_sets(sets.united(group // 2, 60))
    assert unions.sizes.tolist() == list(map(len, as_sets(unions)))


@pytest.mark.parametrize("seed", range(3))
def test_parents_are_the_next_larger_sets_that_hold_most(seed):
    sets = as_sets(nested_sets(seed))
    above = [
        {j for j, b in enumerate(sets) if len(b) > len(a) and len(a & b) >= 0.7 * len(a) > 0}
        for a in sets
    ]
    expected = [own.difference(*(above[j] for j in own)) for own in above]
    assert as_sets(find_parents(nested_sets(seed), 60)) == expected != above


@pytest.mark.parametrize("seed", range(3))
def test_a_set_is_compared_with_the_better_ones_that_are_no_variants(seed):
    is_required, taken, expected = np.arange(50) % 5 == 0, [], []
    for own, must in zip(as_sets(nested_sets(seed)), is_required, strict=True):
        expected.append(max((2 * len(own & t) / (len(own) + len(t)) for t in taken), default=0))
        taken += [own] * bool(must or expected[-1] < 0.75)
    found = ranking._compare_with_better_sets(nested_sets(seed), is_required, 60)
    assert found.tolist() == expected and len(taken) < 45


def test_grades_and_seeds_are_as_they_are_defined():
    graph = nx.gaussian_random_partition_graph(150, 25, 4, 0.4, 0.03, seed=1)
    h = mg.monc(graph)
    for topic in h.topics():
        inner = {v: len(topic.nodes.intersection(graph[v])) for v in topic.nodes}
        well_tied = sorted(inner.values())[int(0.9 * (topic.size - 1))]
        grades = {v: (k / graph.degree[v] * min(k / well_tied, 1)) ** 0.5 for v, k in inner.items()}
        assert topic.membership == pytest.approx(grades, abs=1.1e-6)
        order = [(-topic.membership[v], -inner[v], v) for v in topic.members.tolist()]
        assert order == sorted(order)
        assert topic.n_seeds == sum(h.seed(v) <= topic.nodes for v in topic.nodes)
    assert len(h.topics()) > 5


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
    found = ranked_links.build_ranked_network(mg.Graph(dense), ON_CPU).graph.to_scipy().toarray()
    np.testing.assert_allclose(found / found.max(), expected / expected.max(), atol=1 / 256 + 1e-6)


def test_a_vote_mends_what_each_draw_gets_wrong():
    truth, rng = np.arange(90) // 30, np.random.default_rng(0)
    wrong = (np.arange(90) % 9 == i for i in range(9))
    draws = np.array([rng.permutation(3)[(truth + errs) % 3] for errs in wrong], np.int32)
    found, agreement = consensus.find_consensus(engine_on(nx.path_graph(90)), draws[:, :, None])
    assert agreement == pytest.approx(7 / 9, abs=0.01)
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
    steps = cascade.run_cascade(
        first_step(nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=count))
    )
    assert sorted(set(grouping.group_by_count(steps, count))) == list(range(count))


def test_the_cascade_passes_through_planted_groups_and_its_steps_nest():
    links, groups = planted(inside=0.6, between=0.005)
    steps = cascade.run_cascade(first_step(links))
    found = [sorted(as_sets(Sets.of_labels(step.group)), key=min) for step in steps]
    assert groups in found and len(found[0]) == len(links)
    for finer, broader in pairwise(found):
        assert all(any(part <= whole for whole in broader) for part in finer)
    assert {step.engine.net.weights.sum() for step in steps} == {2 * 256 * links.number_of_edges()}


def test_what_a_vote_cuts_off_joins_a_linked_group():
    voted = np.array([0] * 9 + [1] * 20 + [2] * 21 + [0] * 8, np.int32)
    groups = regrouping._connect_groups(first_step(nx.path_graph(58)), voted, np.ones(58))
    assert groups.tolist() == [0] * 9 + [1] * 20 + [2] * 29
