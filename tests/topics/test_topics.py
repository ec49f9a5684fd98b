import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from samples import planted, shared

import monc_gpu as mg
from monc_gpu.cli import examples


def test_overlapping_communities_and_nodes_that_belong_nowhere():
    truth = [set(range(25 * i, 25 * i + 30)) for i in range(8)]
    graph = nx.empty_graph(208)
    for seed, members in enumerate(map(sorted, truth)):
        graph.add_edges_from(
            (members[a], members[b]) for a, b in nx.gnp_random_graph(30, 0.5, seed).edges
        )
    graph.add_edges_from((207, 25 * i + 12) for i in range(8))
    cover = mg.monc(graph).cover()
    assert sorted(cover.to_sets(), key=min) == truth
    assert cover.unassigned == {205, 206, 207}
    first = min(cover, key=min)
    assert first.membership[27] < 0.7 and max(first.membership.values()) == 1


def test_two_levels_nest():
    parts, within = 4, 0.08
    chance = [
        [0.5 if i == j else within if i // parts == j // parts else 0.004 for j in range(16)]
        for i in range(16)
    ]
    topics = mg.monc(nx.stochastic_block_model([25] * 16, chance, seed=2)).topics()

    def closest(nodes):
        best = max(topics, key=lambda t: len(t.nodes & nodes) / len(t.nodes | nodes))
        assert len(best.nodes & nodes) / len(best.nodes | nodes) > 0.75
        return best

    for block in range(16):
        group = closest({node for node in range(400) if node // 25 // parts == block // parts})
        assert closest(set(range(25 * block, 25 * block + 25))).parents == (group.id,)
    assert len(topics) <= 22


@pytest.mark.parametrize(
    ("n", "m"), [(60, 200), (300, 3000), (1000, 1200), (1000, 5000), (30, 435), (5, 0)]
)
@pytest.mark.parametrize("weighted", [False, True])
def test_a_graph_without_structure_has_no_topics(n, m, weighted):
    graph, rng = nx.gnm_random_graph(n, m, seed=n), np.random.default_rng(m)
    nx.set_edge_attributes(
        graph, {e: rng.lognormal() if weighted else 1 for e in graph.edges}, "weight"
    )
    h = mg.monc(graph)
    assert h.topics() == [] and len(h.cover().unassigned) == n


def test_topics_are_deterministic_ordered_and_leave_the_modules_alone():
    graph = planted(8, 25, 0.4, 0.02)[0]
    runs = [mg.monc(graph, threads=1), mg.monc(graph, threads=3), mg.monc(graph, backend="numpy")]
    before = [column.copy() for column in runs[0].forest[1:]]
    a, b, c = ([(t.membership, t.stability, t.parents) for t in h.topics()] for h in runs)
    assert a == b == c and len(a) == 8
    assert [s for _, s, _ in a] == sorted((s for _, s, _ in a), reverse=True)
    assert all(
        t.alpha_min < t.alpha_max and 0 < min(t.grades) <= max(t.grades) <= 1
        for t in runs[0].topics()
    )
    assert all(map(np.array_equal, before, runs[0].forest[1:]))


def test_labels_come_from_titles_but_topics_do_not(tmp_path):
    graph = mg.coupling(mg.read_records(examples.write_synthetic_export(tmp_path / "x.txt")))
    topics = mg.monc(graph).topics()
    named = {topic.terms[0]: topic for topic in topics}
    for field, themes in examples.FIELDS.items():  # one field has just two halves
        assert [named[theme].parents for theme in themes] == [(named[field].id,)] * len(themes)
    for topic in topics:
        assert topic.top_references[0][1] > 15 and set(topic.core) < topic.nodes
    bare = mg.monc(graph.to_scipy()).topics()
    assert [t.members.tolist() for t in bare] == [t.members.tolist() for t in topics]


@pytest.mark.parametrize("name", ["mu0.3_on50", "lee_om4", "weighted"])
def test_planted_lfr_communities(name):
    truth = [
        map(int, line.split()) for line in shared(f"lfr/{name}.truth").read_text().splitlines()
    ]
    assert mg.compare(mg.monc(mg.read_graph(shared(f"lfr/{name}.edges"))).cover(), truth).nmi > 0.95


@pytest.mark.parametrize(
    ("name", "first", "themes"),
    [
        ("infosci_2008.txt", 10, ["h-index", "retrieval"]),
        ("infosci", 20, ["h-index", "patent", "retrieval", "webometrics", "collaboration"]),
    ],
)
def test_the_first_topics_map_a_real_field(name, first, themes):
    topics = mg.monc(mg.coupling(mg.read_records(shared(f"records/{name}")))).topics()
    assert len(topics) <= 250
    for theme in themes:
        assert any(re.search(theme, topic.label) for topic in topics[:first]), theme
    assert all(
        len(a.nodes & b.nodes) < len(a.nodes | b.nodes) / 2 for a, b in combinations(topics, 2)
    )
