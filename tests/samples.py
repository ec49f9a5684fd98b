"""Graphs for the tests, and the comparisons that several test files make."""

import contextlib
import csv
import inspect
import json
import random
import shlex
from functools import cache
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from reference import Reference

import monc_gpu as mg
from monc_gpu.describing.topic import TopicList

HERE = Path(__file__).parent
SHARED = HERE.parent.parent / "shared" / "data"
KINDS = ("weighted", "unweighted", "ties", "disconnected", "light", "hubs")
AWKWARD = [
    "</script><script>window.attacked = 1</script><!--",
    "=SUM(A1) \"double\" 'single'",
    "$\\frac{$ <img src=x onerror=alert(1)> & {{data}}",
    "\x1b[31m Ωμέγα 引用分析 Привет",
]


def shared(name):
    if not SHARED.is_dir():
        pytest.skip("the third-party data in ../shared/data is absent")
    return SHARED / name


def karate():
    graph = nx.Graph()
    graph.add_edges_from((a + 1, b + 1) for a, b in nx.karate_club_graph().edges)
    return graph


def random_graph(kind, seed, n=22):
    rng = random.Random(f"{kind}{seed}")
    if kind == "ties":
        graph = rng.choice([nx.grid_2d_graph(4, n // 4), nx.ring_of_cliques(n // 4, 4)])
        graph = nx.convert_node_labels_to_integers(graph)
        graph = nx.relabel_nodes(graph, dict(enumerate(rng.sample(list(graph), len(graph)))))
    elif kind == "disconnected":
        parts = [nx.gnp_random_graph(n // 2, 0.3, seed=seed + i) for i in range(2)]
        graph = nx.disjoint_union_all([parts[0], nx.empty_graph(3), parts[1]])
    elif kind == "hubs":
        graph = nx.powerlaw_cluster_graph(n, 2, 0.5, seed=seed)
    else:
        graph = nx.gnp_random_graph(n, min(1, rng.uniform(3, 10) / n), seed=seed)
    if kind in ("weighted", "light", "disconnected"):
        for a, b in graph.edges:
            weight = rng.choice([0.5, 1, 2]) if kind == "disconnected" else rng.lognormvariate(0, 1)
            graph[a][b]["weight"] = weight * (0.03 if kind == "light" else 1)
    return graph


def planted(groups=6, size=30, inside=0.4, between=0.01, seed=1):
    graph = nx.planted_partition_graph(groups, size, inside, between, seed=seed)
    return graph, [frozenset(range(i * size, (i + 1) * size)) for i in range(groups)]


def assert_karate_table(h):
    found = [(m.size, round(m.alpha_min, 7), round(m.alpha_max, 7), m.n_seeds) for m in h.modules()]
    assert len(found) == 54
    with open(HERE / "data" / "karate_table.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 31
    for r in rows:
        row = int(r["size"]), float(r["alpha_min"]), float(r["alpha_max"]), int(r["n_seeds"])
        assert row in found


_references = {}


def remembering(reference):
    for name in ("path", "clique_seeds"):
        setattr(reference, name, cache(getattr(reference, name)))
    return reference


def assert_equals_reference(h, graph, seeds, **rules):
    key = repr((list(graph), list(graph.edges(data=True)), rules))  # every backend asks the same
    reference = _references.get(key) or _references.setdefault(
        key, remembering(Reference(graph, **rules))
    )
    if seeds == "nodes":
        expected = {node: frozenset([node]) for node in graph}
    elif seeds == "maximal-cliques":
        expected = reference.clique_seeds()
    elif seeds == "greedy-cliques":
        expected = {node: h.seed(node) for node in graph}
        for node, seed in expected.items():
            assert node in seed
            assert graph.subgraph(seed).number_of_edges() == len(seed) * (len(seed) - 1) // 2
    else:
        expected = {node: frozenset(seed) for seed in reversed(seeds) for node in seed}
    states = set()
    for node, seed in expected.items():
        assert h.seed(node) == seed
        path, steps = reference.path(seed), h.growth(node)
        states.update(nodes for nodes, _ in path)
        added = [sorted(after - before) for (before, _), (after, _) in pairwise(path)]
        assert [list(step.nodes) for step in steps] == added
        assert [s.alpha_incl for s in steps] == pytest.approx([a for _, a in path[:-1]], rel=1e-10)
    assert h.n_states == len(states)
    modules = {m.nodes: (m.alpha_min, m.alpha_max, m.n_seeds) for m in h.modules(min_size=1)}
    wanted = reference.modules(expected.values())
    assert modules.keys() == wanted.keys()
    for nodes, values in wanted.items():
        assert modules[nodes] == pytest.approx(values, rel=1e-10)


def assert_same_hierarchy(a, b):
    assert a.graph.labels == b.graph.labels
    np.testing.assert_array_equal(a.seed_of_node, b.seed_of_node)
    for name in ("offsets", "join", "node"):
        np.testing.assert_array_equal(getattr(a.forest, name), getattr(b.forest, name))
    np.testing.assert_allclose(a.forest.alpha, b.forest.alpha, rtol=1e-13)


def links(graph: mg.Graph):
    cells = graph.to_scipy().tocoo()
    ends = zip(cells.row, cells.col, cells.data, strict=True)
    return {(graph.labels[a], graph.labels[b]): w for a, b, w in ends if a < b}


def with_confidence(h, topic, confidence):
    """Changes the hierarchy as if its search had found that."""
    h.topic_list = TopicList(h.topic_list.table.changed(confidence={topic.id: confidence}))


def assert_keeps_arguments(name, released):
    """A call that fits the `released` parameters of a public name still means the same."""
    function = mg
    for part in name.split("."):
        function = getattr(function, part)
    now = inspect.signature(function).parameters
    then = inspect.signature(eval(f"lambda {released}: 0")).parameters
    for place, old in enumerate(then.values()):
        assert now[old.name].default == old.default
        if old.kind != old.KEYWORD_ONLY:
            assert (list(now)[place], now[old.name].kind) == (old.name, old.kind)
    added = (new for new in now.values() if new.name not in then and new.kind != new.VAR_KEYWORD)
    assert all(new.default is not new.empty for new in added)


def openalex_works(count, topics=6, seed=1):
    """Made-up works in OpenAlex's form. A work's topic is its number modulo `topics`."""
    rng, subjects = np.random.default_rng(seed), ["moss", "fern", "lichen", "reed", "kelp", "sedge"]

    def work(i):
        own = 10_000 + 100 * (i % topics) + rng.choice(40, rng.integers(5, 12), replace=False)
        cited = {
            *own.tolist(),
            50_000 + int(rng.integers(60)),
            *[1000 + i - topics] * (i >= topics),
        }
        subject = f"{subjects[i % topics % 6]}{'wort' * (i % topics // 6)}"
        return {
            "id": f"https://openalex.org/W{1000 + i}",
            "doi": f"https://doi.org/10.5555/Made-up.{i}",
            "title": f"On <i>{subject}</i> beds at site {i}",
            "publication_year": 2000 + 20 * i // count,
            "type": "article" if i % 9 else "review",
            "authorships": [{"author": {"id": "A1", "display_name": f"Tova Brell{'e' * (i % 4)}"}}],
            "primary_location": {"source": {"display_name": "Invented Botany"}, "is_oa": True},
            "keywords": [{"display_name": subject, "score": 0.5}],
            "biblio": {"volume": str(i % 30), "first_page": str(i)},
            "referenced_works": [f"https://openalex.org/W{w}" for w in sorted(cited)],
            "cited_by_count": i % 7,
            "updated_date": "2026-01-01T00:00:00",
        }

    return list(map(work, range(count)))


def a_year_later(file):
    """A run on six subjects, and its continuation: one has gone, one is new, and the others grew."""

    def export(works, name):
        return file("".join(json.dumps(work) + "\n" for work in works), name)

    works = openalex_works(350, topics=7)
    before = mg.run(export((w for i, w in enumerate(works[:315]) if i % 7 < 6), "before.jsonl"))
    names = {"moss": "Mosses", "sedge": "Sedges"}
    before.rename(
        {
            t.id: names[t.terms[0].split()[0]]
            for t in before.cover()
            if t.terms[0].split()[0] in names
        }
    )
    now = export((w for i, w in enumerate(works) if i % 7 != 5), "now.jsonl")
    return before, mg.run(now, previous=before)


def planted_history(seed=0, classics=0):
    """Two periods of five years. Each subject has its papers, and the pools of works that they cite."""
    rng = np.random.default_rng(seed)
    periods = (
        {"moss": (50, "a"), "ivy": (40, "b"), "fern": (60, "cd"),
         "reed": (40, "e"), "sedge": (40, "f"), "kelp": (40, "g")},
        {"moss": (60, "a"), "ivy": (80, "b"), "bracken": (40, "c"),
         "horsetail": (40, "d"), "marsh": (60, "ef"), "lichen": (40, "h")},
    )  # fmt: skip

    def cite(pools):
        own = rng.choice([f"{pool}-{k}" for pool in pools for k in range(20)], 12, replace=False)
        return (
            *own.tolist(),
            f"general-{rng.integers(200)}",
            *(f"classic-{k}" for k in range(classics)),
        )

    return [
        mg.Record(
            f"{period}{subject}{i}",
            f"On {subject}, {period}-{i}",
            2000 + 5 * period + i % 5,
            cite(pools),
        )
        for period, subjects in enumerate(periods)
        for subject, (count, pools) in subjects.items()
        for i in range(count)
    ]


def assert_commands_repeat(folder, monc, views):
    """Runs a study's commands.txt, which must give the tables of each of its `views` again."""
    with contextlib.chdir(folder):
        for words in filter(
            None,
            (
                shlex.split(line, comments=True)
                for line in Path("commands.txt").read_text("utf-8").splitlines()
            ),
        ):
            monc(*words[1:])
    originals = [path.parent for path in folder.glob("runs/*/*/hierarchy.npz")]
    assert len(originals) == views
    for view in originals:
        tables = [
            {path.name: path.read_bytes() for path in own.glob("*.csv")}
            for own in (view, folder / "repeated" / view.relative_to(folder))
        ]
        assert [
            name for name in tables[0] | tables[1] if tables[0].get(name) != tables[1].get(name)
        ] == [], view
