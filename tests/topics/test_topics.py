import re
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from samples import karate, planted, shared

import monc_gpu as mg
from monc_gpu.cli import examples
from monc_gpu.pipeline.machine import Machine


def runs(count, size):
    return [set(range(i * size, (i + 1) * size)) for i in range(count)]


def two_levels():
    chance = [
        [0.5 if i == j else 0.08 if i // 4 == j // 4 else 0.004 for j in range(16)]
        for i in range(16)
    ]
    return nx.stochastic_block_model([25] * 16, chance, seed=2)


def test_overlap_where_links_support_it_and_a_weak_place_for_the_rest():
    truth = [set(range(25 * i, 25 * i + 30)) for i in range(8)]
    graph = nx.empty_graph(208)
    for seed, members in enumerate(map(sorted, truth)):
        graph.add_edges_from(
            (members[a], members[b]) for a, b in nx.gnp_random_graph(30, 0.5, seed).edges
        )
    graph.add_edges_from((207, 25 * i + 12) for i in range(8))
    graph.add_edge(206, 3)
    cover = mg.monc(graph).cover()
    found = sorted((nodes - {206, 207} for nodes in cover.to_sets()), key=min)
    # Of the 35 shared nodes, the three with the weakest second ties do not pay the price of stating them.
    # A lower price gives false overlap on real graphs. No node may be in a community that is not its own.
    assert all(a <= b for a, b in zip(found, truth, strict=True))
    assert sum(len(b - a) for a, b in zip(found, truth, strict=True)) <= 3
    assert cover.unassigned == {205}
    first = min(cover, key=min)
    assert first.membership[206] < 0.3 < first.membership[27] < 0.8 < max(first.membership.values())
    assert max(c.membership.get(207, 0) for c in cover) < 0.1
    assert not {206, 207} & set(first.core)


def test_two_levels_nest():
    h = mg.monc(two_levels())
    fine, broad = h.levels()
    assert mg.compare(fine, runs(16, 25)).nmi > 0.97 and mg.compare(broad, runs(4, 100)).nmi > 0.97
    assert h.cover() == fine and len(h.topics()) == 20 and h.supported_levels == (0, 1)
    for topic in fine:
        (parent,) = topic.parents
        assert topic.nodes < h.topics()[parent].nodes
        assert (topic.levels, h.topics()[parent].levels) == ((0,), (1,))


def test_choosing_a_level(tmp_path):
    h = mg.monc(two_levels())
    assert [len(h.cover(n_communities=k)) for k in (1, 9, 11, 500)] == [4, 4, 16, 16]
    assert [h.cover(level=i).level for i in (0, 1, -1)] == [0, 1, 1]
    (path,) = mg.export(h, tmp_path / "broad.txt", n_communities=3)
    assert len(path.read_text("utf-8").splitlines()) == 4
    for options, message in (
        ({"level": 2}, r"no level 2.*1 \(4 topics\)"),
        ({"level": 0.5}, "no level"),
        ({"n_communities": 0}, "at least 1"),
        ({"level": 0, "alpha": 1}, "only one"),
    ):
        with pytest.raises(mg.MoncError, match=message):
            h.cover(**options)


def dense_weights():
    return np.where(np.equal.outer(*[np.arange(40) // 10] * 2), 10, 1) - 10 * np.eye(40)


def joined_stars():
    graph = nx.disjoint_union_all([nx.star_graph(29)] * 3)
    nx.add_cycle(graph, [0, 30, 60])
    return graph


@pytest.mark.parametrize(
    ("graph", "options", "groups"),
    [
        (dense_weights(), {}, runs(4, 10)),
        (dense_weights() * 1e-9, {}, runs(4, 10)),
        (joined_stars(), {}, runs(3, 30)),
        (nx.ring_of_cliques(6, 3), {}, runs(6, 3)),
        (nx.barbell_graph(5, 0), {}, runs(2, 5)),
        (nx.disjoint_union_all([nx.complete_graph(3)] * 5), {}, runs(5, 3)),
        (planted(4, 100, 0.2, 0.005)[0], {"max_size": 20}, runs(4, 100)),
        (planted(6, 50, 0.3, 0.005)[0], {"max_size": 3}, runs(6, 50)),
    ],
)
def test_plain_shapes_give_their_groups(graph, options, groups):
    h = mg.monc(graph, **options)
    assert sorted(h.cover().to_sets(), key=min) == groups and h.supported_levels == (0,)
    assert all(topic.levels for topic in h.topics())


def test_blocks_beyond_the_automatic_bound():
    h = mg.monc(nx.planted_partition_graph(3, 2100, 0.01, 0.0005, seed=1))
    assert h.options["max_size"] < 2100 and mg.compare(h.cover(), runs(3, 2100)).nmi > 0.99


def test_small_components_do_not_make_the_giant_one_a_community():
    giant, groups = planted(8, 12, 0.5, 0.01)
    cover = mg.monc(nx.disjoint_union_all([giant, *[nx.path_graph(3)] * 40])).cover()
    assert mg.compare(cover, groups, partial=True).nmi > 0.9 and not cover.unassigned


@pytest.mark.parametrize(
    ("n", "m"), [(60, 200), (300, 3000), (1000, 600), (1000, 1200), (1000, 5000), (30, 435), (5, 0)]
)
@pytest.mark.parametrize("weighted", [False, True])
def test_a_graph_without_structure_has_no_topics(n, m, weighted):
    graph, rng = nx.gnm_random_graph(n, m, seed=n), np.random.default_rng(m)
    nx.set_edge_attributes(
        graph, {e: rng.lognormal() if weighted else 1 for e in graph.edges}, "weight"
    )
    h = mg.monc(graph)
    assert h.topics() == h.levels() == h.cover(n_communities=3) == []
    assert len(h.cover().unassigned) == n


def test_hubs_are_no_structure_but_a_clique_in_noise_is():
    graph = nx.barabasi_albert_graph(1000, 3, seed=1)
    assert mg.monc(graph).topics() == []
    graph.add_edges_from(combinations(range(980, 1000), 2))
    assert mg.compare(mg.monc(graph).topics(), [range(980, 1000)], partial=True).f1 == 1


def test_a_run_on_some_nodes_places_only_their_communities():
    graph, groups = planted()
    assert mg.monc(graph, nodes=[0, 1, 40]).cover().to_sets() in (groups[:2], groups[1::-1])


def test_topics_are_deterministic_ordered_and_leave_the_modules_alone():
    graph = nx.random_geometric_graph(400, 0.2, seed=1)
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {e: rng.lognormal() for e in graph.edges}, "weight")
    found = [mg.monc(graph, max_size=40, threads=threads) for threads in (1, 2, 5)]
    before = [column.copy() for column in found[0].forest[1:]]
    a, b, c = (
        [(t.membership, t.stability, t.parents, t.levels) for t in h.topics()] for h in found
    )
    assert a == b == c and "strongest" in found[0].topics_grown_on
    assert [row[1] for row in a] == sorted((row[1] for row in a), reverse=True)
    for t in found[0].topics():
        assert t.alpha_min <= t.alpha_max and 0 < min(t.grades) <= max(t.grades) <= 1
        assert list(t.grades) == sorted(t.grades, reverse=True)
    assert all(map(np.array_equal, before, found[0].forest[1:]))


def test_every_backend_grows_the_topics_itself(run, monkeypatch):
    expected = mg.monc(dense_weights() + np.add.outer(*[np.arange(40)] * 2) / 99, backend="numpy")
    sets, used, real = expected.topics().to_sets(), [], Machine.run
    monkeypatch.setattr(
        Machine, "run", lambda own, work: used.append((work.name, own.backend)) or real(own, work)
    )
    h = run(expected.graph, max_size=3).compute_all()
    assert h.topics().to_sets() == sets != []
    assert used.count(("growth", h.backend)) == 2


def test_words_name_topics_but_do_not_find_them(tmp_path):
    records = mg.read_records(examples.write_synthetic_export(tmp_path / "x.txt"))
    h = mg.monc(mg.coupling(records))
    themes, fields = ({topic.terms[0]: topic for topic in level} for level in h.levels())
    for field, names in examples.FIELDS.items():
        assert all(themes[name].nodes < fields[field].nodes for name in names)
    assert all(t.top_references[0][1] > 15 and set(t.core) < t.nodes for t in h.topics())
    wordless = mg.monc(mg.coupling(r._replace(title="", keywords="") for r in records))
    assert wordless.topics().to_sets() == h.topics().to_sets()


def test_labels_use_whole_phrases_once_and_differ():
    subjects = [
        ["Digital signal processing in {}", "On digital signal processing and {}"],
        ["Hegel's logic of {}", "Hegel and {}", "Hegelian {}"],
        *[["Theory of mind in {}", "The h-index of {}", "Theory of mind: {}"]] * 2,
    ]
    fillers = [f"{kind}{letter}" for kind in ("alpha", "beta", "gamma") for letter in "wxyz"]
    records = [
        mg.Record(f"{group}-{i}", titles[i % len(titles)].format(fillers[i // 4 * 4 + group]),
                  references=(f"shared{group}", f"r{group}-{i % 2}", f"s{group}-{i % 3}"))
        for group, titles in enumerate(subjects) for i in range(12)
    ]  # fmt: skip
    cover = sorted(mg.monc(mg.coupling(records)).cover(), key=min)
    assert cover[0].terms[0] == "digital signal processing" and cover[0].label.count("signal") == 1
    assert cover[1].label.count("hegel") == 1 and "'s," not in cover[1].label + ","
    assert {"theory of mind", "h-index"} <= set(cover[2].terms)
    assert cover[2].terms[0] != cover[3].terms[0]


def test_small_weights_are_pointed_out_once(monc, tmp_path):
    h = mg.monc(nx.to_numpy_array(karate()) * 1e-6)
    with pytest.warns(mg.MoncWarning, match=r"\+1 in the fitness.*1e\+06") as caught:
        h.community(0, 1.0), h.community(1, 1.0), h.cover(1.0)
    assert len(caught) == 1
    h.save(tmp_path / "h.npz")
    assert re.search(r"\d\.\d{3}e-0\d", monc("related", tmp_path / "h.npz", 0))


@pytest.mark.parametrize("name", ["mu0.3_on50", "lee_om4", "weighted"])
def test_planted_lfr_communities(name):
    truth = [
        map(int, line.split())
        for line in shared(f"lfr/{name}.truth").read_text("utf-8").splitlines()
    ]
    assert mg.compare(mg.monc(mg.read_graph(shared(f"lfr/{name}.edges"))).cover(), truth).nmi > 0.95


@pytest.mark.parametrize(
    ("name", "first", "themes"),
    [
        ("infosci_2008.txt", 10, ["h-index", "retrieval|search|indexing"]),
        ("infosci", 20, ["h-index", "patent", "retrieval|search", "webometrics", "collaboration"]),
    ],
)
def test_a_real_field(name, first, themes):
    h = mg.monc(mg.coupling(mg.read_records(shared(f"records/{name}"))))
    for theme in themes:
        assert any(re.search(theme, topic.label) for topic in h.topics()[:first]), theme
    assert len(h.cover().unassigned) <= h.graph.notes["isolated_papers"]
    assert len({topic.label for topic in h.topics()}) == len(h.topics())
    for finer, broader in pairwise(h.levels()):
        assert len(finer) > len(broader) and finer.unassigned == broader.unassigned
        assert all(any(part.nodes <= whole.nodes for whole in broader) for part in finer)


def test_links_that_only_follow_the_sizes_of_uneven_groups_support_no_broader_level():
    sizes = [300, 200, *[25] * 14]
    between = np.outer(share := np.array([3, 3] + [1] * 14), share) * 0.008
    chances = np.where(np.eye(16), [0.3, 0.35, *[0.8] * 14], between)
    h = mg.monc(nx.stochastic_block_model(sizes, chances.tolist(), seed=1))
    assert len(h.cover()) == 16 and len(h.levels()) > 1 and h.supported_levels == (0,)
