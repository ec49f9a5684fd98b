import subprocess
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from reference import Reference
from samples import HERE, KINDS, assert_same_hierarchy, karate, links, planted, random_graph, shared

import monc_gpu as mg
from monc_gpu.cli import examples, main
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.growth import plan
from monc_gpu.growth.hierarchy.walks import count_modules
from monc_gpu.growth.seeds import seeding
from monc_gpu.growth.seeds.reduction import largest_clique, reduction
from monc_gpu.support import memory


@pytest.fixture(scope="module")
def club():
    return mg.monc(karate(), seeds="nodes")


def test_the_papers_karate_examples(club):
    assert links(examples.karate_club()) == links(club.graph)
    assert [step.nodes[0] for step in club.growth(1)[:9]] == [12, 13, 18, 22, 5, 11, 6, 7, 17]
    assert len({step.level for step in club.growth(1)[4:9]}) == 1
    assert [len(club.community(member, 0.8)) for member in (1, 33, 3)] == [19, 20, 29]


@pytest.mark.parametrize("ties", ["first", "all"])
@pytest.mark.parametrize("kind", ["ties", "disconnected", "hubs"])
def test_queries_follow_the_reference_paths(kind, ties):
    graph = random_graph(kind, 1)
    h, reference = mg.monc(graph, ties=ties), Reference(graph, ties)
    paths = [reference.path(seed) for seed in h.seeds]
    profile = h.profile()
    for alpha in (0, 0.61, 1, 1.7, np.inf, profile.alpha[90]):
        held = {v: next(s for s, a in paths[h.seed_index(v)] if a <= alpha + 1e-12) for v in graph}
        assert held == {node: h.community(node, alpha) for node in graph}
        assert Counter(c.nodes for c in h.cover(alpha)) == Counter(set(held.values()))
    assert profile.mean_size[90] == pytest.approx(np.mean([len(s) for s in held.values()]))
    expected = {}
    for seed, path in enumerate(paths):
        earlier = {nodes for other in paths[:seed] for nodes, _ in other}
        if sizes := [len(nodes) for nodes, _ in path if nodes in earlier]:
            expected[seed] = sizes[0]
    assert {merge.seed: merge.size for merge in h.dendrogram()} == expected
    for merge in h.dendrogram():
        a, b = h.seeds[merge.seed], h.seeds[merge.into]
        assert h.community(a, merge.alpha * 0.999) == h.community(b, merge.alpha * 0.999)
    if ties == "first":
        sizes = Counter(len(nodes) for nodes in {nodes for path in paths for nodes, _ in path})
        assert sizes == Counter(dict(enumerate(h.active_communities().tolist())))


@pytest.mark.parametrize("ties", ["first", "all"])
def test_threads_change_nothing_where_paths_merge_often(ties):
    graph = planted(10, 30)[0]
    expected = mg.monc(graph, backend="numpy", seeds="nodes", ties=ties)
    for threads in (1, 2, 7):
        assert_same_hierarchy(mg.monc(graph, seeds="nodes", ties=ties, threads=threads), expected)


def test_a_query_beyond_the_bound_says_so(club):
    for bound in ({"max_size": 8}, {"min_alpha": 1.2}):
        h = mg.monc(karate(), seeds="nodes", **bound)
        assert h.growth(1) == club.growth(1)[: len(h.growth(1))]
        for query in (lambda h: h.community(1, 0.5), lambda h: h.cover(0.5)):
            with pytest.raises(mg.BoundError, match=next(iter(bound))):
                query(h)
        known = {c.nodes for c in h.cover(1.0, partial=True)}
        assert set() < known < {c.nodes for c in club.cover(1.0)}


@pytest.mark.parametrize("kind", ["maximal-cliques", "greedy-cliques", "nodes"])
def test_chosen_nodes_grow_as_in_a_full_run(kind):
    graph = planted()[0]
    full, few = mg.monc(graph, seeds=kind), mg.monc(graph, seeds=kind, nodes=[3, 77])
    assert [few.growth(node) for node in (3, 77)] == [full.growth(node) for node in (3, 77)]
    assert len(few.seeds) == 2
    with pytest.raises(mg.UnknownNodeError, match="not grown"):
        few.seed(4)


def test_every_given_set_is_grown():
    h = mg.monc(karate(), seeds=[{1, 2}, {1}, {1, 2}])
    assert h.seeds == [{1, 2}, {1}] and h.seed(1) == {1, 2}
    assert h.growth({1})[0].nodes == (12,)


def test_auto_depends_on_the_graph(monkeypatch):
    options = mg.monc(karate()).options
    assert (options["seeds"], options["max_size"]) == ("maximal-cliques", None)
    assert mg.monc(nx.complete_multipartite_graph(*[3] * 25)).options["seeds"] == "greedy-cliques"
    assert plan.auto_max_size(mg.Graph(nx.path_graph(8000))) == 2000
    monkeypatch.setattr(seeding, "AUTO_BUDGET", 1000)
    assert mg.monc(karate()).options["seeds"] == "greedy-cliques"


def test_modules_as_a_table(club):
    frame, modules = club.modules().to_frame(), club.modules()
    assert frame.to_numpy().tolist() == [
        [len(m.nodes), m.alpha_min, m.alpha_max, m.n_seeds] for m in modules
    ]
    assert modules[-1].nodes == modules[53:][0].nodes


def test_the_profile_finds_a_planted_scale():
    h = mg.monc(planted(12, 25, 0.5, 0.004)[0], seeds="nodes")
    assert h.profile().plateaus[0].mean_size == pytest.approx(25, rel=0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"seeds": "cliques"},
        {"seeds": [1, 2]},
        {"seeds": [set()]},
        {"seeds": [{99}]},
        {"ties": "last"},
        {"min_alpha": -1},
        {"min_alpha": np.nan},
        {"max_size": 0},
        {"max_size": 2.5},
        {"threads": 0},
        {"backend": "tpu"},
        {"weight": "cost"},
        {"device_memory": "lots"},
        {"resume": True},
    ],
)
def test_bad_options(options):
    with pytest.raises(mg.MoncError):
        mg.monc(karate(), **options)


def test_bad_queries(club):
    with pytest.raises(mg.UnknownNodeError, match="no node '1'"):
        club.community("1", 1.0)
    with pytest.raises(mg.MoncError, match="alpha must be"):
        club.cover(float("nan"))


def test_a_run_that_does_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "total_memory", lambda: 10**9)
    with pytest.raises(mg.TooLargeError, match=r"sets and need .* --max-size \d+"):
        mg.monc(nx.cycle_graph(30_000), max_size=None)
    pairs = nx.Graph((i, i + 1) for i in range(0, 30_000, 2))
    assert mg.monc(pairs, max_size=None).n_states == 15_000


def test_everything_runs_without_numba():
    script = f"""
import sys; sys.modules["numba"] = None; sys.path.insert(0, {str(HERE)!r})
import monc_gpu as mg, pytest, samples
samples.assert_karate_table(mg.monc(samples.karate(), seeds="nodes"))
h = mg.monc(samples.karate())
print(h.backend, "Numba" in h.options["backend_reason"], [t.size for t in h.topics()])
with pytest.raises(mg.BackendError, match="pip install numba"): mg.monc(samples.karate(), backend="cpu")
"""
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script], text=True
    )
    assert printed.strip() == f"numpy True {[t.size for t in mg.monc(karate()).topics()]}"


def test_references_match_alike_without_numba(tmp_path):
    export = write_synthetic_export(tmp_path / "export.txt", 3)
    script = f"""
import sys; sys.modules["numba"] = None
from monc_gpu.cli import main
main(["couple", {str(export)!r}, "-o", {str(tmp_path / "plain.csv")!r}])
"""
    subprocess.run([sys.executable, "-W", "error::RuntimeWarning", "-c", script], check=True)
    assert main(["couple", str(export), "-o", str(tmp_path / "compiled.csv")]) == 0
    assert (tmp_path / "plain.csv").read_text("utf-8") == (tmp_path / "compiled.csv").read_text(
        "utf-8"
    )


def test_the_h_index_community_of_2008():
    h = mg.monc(mg.coupling(mg.read_records(shared("records/infosci_2008.txt"))))
    clique = largest_clique(h.graph)
    kept = reduction(h.graph, clique)[1]
    seed = max(h.seeds, key=len)
    assert 43 <= len(clique) <= 47 and len(seed) == kept < 35
    assert seed < set(h.graph.labels_at(clique))
    assert 50 <= len(h.community(seed, 1.0)) <= len(h.community(seed, 0.9)) <= 60


@pytest.mark.parametrize("seeds", ["nodes", "maximal-cliques"])
@pytest.mark.parametrize("kind", KINDS)
def test_counting_modules_agrees_with_listing_them(kind, seeds):
    h = mg.monc(random_graph(kind, 2), seeds=seeds, ties="all")
    assert count_modules(h.forest, h.nodes_of_seed) == len(h.modules())
