"""A program written against release ee0bbf3: every documented name and argument.

Add to this file, but change nothing in it: a failure here breaks a user's program.
"""

import importlib
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from samples import assert_keeps_arguments

import monc_gpu as mg

DATA = Path(__file__).parent / "data"
SIGNATURES = {
    "monc": "graph, *, seeds='auto', ties='first', min_alpha=0.0, max_size='auto', weight='weight', "
    "backend='auto', threads=None, nodes=None, device=None, device_memory=None, client=None, "
    "checkpoint=None, checkpoint_every=5.0, resume=False, progress=False",
    "read_graph": "path, *, format=None, weight='weight', repeats='max', source=None, target=None, "
    "header=None, delimiter=None, decimal=None, encoding=None, sheet=None",
    "read_records": "paths, *, format=None, citations=False, years=None, doc_types=None, "
    "source=None, target=None, header=None, delimiter=None, encoding=None, sheet=None",
    "coupling": "records, *, top_k=None, min_weight=0.0, max_citations=None, threads=None",
    "Graph": "data, *, weight='weight', repeats='max'",
    "Record": "id, title='', year=None, references=(), doi='', authors='', source='', keywords='', "
    "doc_type='', database=''",
    "load": "path",
    "lfk": "graph, alpha=1.0, *, seeds='random', exclusion=True, beta=None, random_state=0, "
    "weight='weight', threads=None",
    "lfk_sweep": "graph, alphas=tuple(step / 100 for step in range(200, 9, -1)), *, seeds='random', "
    "exclusion=True, random_state=0, weight='weight', threads=None",
    "compare": "found, truth, *, nodes=None, partial=False",
    "export": "result, path, *, format=None",
    "write_report": "h, path",
    "Hierarchy.seed": "self, node",
    "Hierarchy.community": "self, node, alpha",
    "Hierarchy.growth": "self, node",
    "Hierarchy.modules": "self, min_size=2",
    "Hierarchy.cover": "self, alpha=None, *, partial=False",
    "Hierarchy.save": "self, path",
    "Cover.to_cugraph": "self, *, device=True",
    "plots.growth": "h, node, *, max_size=None, ax=None",
    "plots.network": "h, node, *, max_size=500, ax=None",
    "plots.clique": "h, nodes=None, *, ax=None",
    "plots.active": "h, *, ax=None",
    "plots.dendrogram": "h, *, max_leaves=40, ax=None",
    "plots.profile": "h, *, ax=None",
}


@pytest.fixture(scope="module")
def h():
    return mg.monc(mg.coupling(mg.read_records(DATA / "export.txt")))


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    assert_keeps_arguments(name, SIGNATURES[name])


def test_names_survive_imports_in_any_order():
    names = {name.partition(".")[0] for name in SIGNATURES} - {"plots"}
    names |= {"Community", "Module", "Topic", "Records", "MoncError", "MoncWarning"}
    importlib.import_module("monc_gpu.cli")
    assert names <= set(mg.__all__) and names <= set(dir(mg))
    assert all(callable(getattr(mg, name)) for name in names)
    assert importlib.import_module("monc_gpu.plots") is mg.plots
    assert isinstance(mg.__version__, str)


def test_errors():
    errors = importlib.import_module("monc_gpu.errors")
    for name in ("BoundError", "UnknownNodeError", "BackendError", "TooLargeError"):
        assert getattr(errors, name) is getattr(mg, name)
        assert issubclass(getattr(mg, name), errors.MoncError)
    assert issubclass(mg.MoncError, ValueError) and issubclass(errors.MoncWarning, UserWarning)
    bounded = mg.monc(nx.karate_club_graph(), max_size=4)
    with pytest.raises(mg.BoundError):
        bounded.community(0, 0.1)
    assert bounded.cover(0.1, partial=True) == []
    with pytest.raises(mg.UnknownNodeError):
        bounded.seed("nobody")
    with pytest.warns(mg.MoncWarning):
        assert mg.Graph(nx.Graph([(1, 1), (1, 2)])).notes["loops"] == 1


def test_graphs(tmp_path):
    club = nx.karate_club_graph()
    matrix = nx.to_numpy_array(club)
    forms = [
        club,
        matrix,
        nx.to_scipy_sparse_array(club),
        nx.to_pandas_edgelist(club),
        igraph.Graph.from_networkx(club),
    ]
    path = tmp_path / "links.txt"
    nx.to_pandas_edgelist(club).set_axis(["a", "b", "c"], axis=1).to_csv(path, sep=";", index=False)
    read = mg.read_graph(
        path, format="edge-list", weight="c", repeats="sum", source="a", target="b", header=True,
        delimiter=";", decimal=".", encoding="utf-8", sheet=None,
    )  # fmt: skip
    for graph in [read, *(mg.Graph(form, weight="weight", repeats="max") for form in forms)]:
        assert (graph.labels, graph.n_nodes, graph.n_edges) == (list(range(34)), 34, 78)
        assert (graph.to_scipy().toarray() == matrix).all() and isinstance(graph.notes, dict)


def test_records_and_coupling(tmp_path):
    records = mg.read_records(
        [DATA / "export.txt"],
        format="wos",
        years=(2016, 2020),
        doc_types="article",
        encoding="utf-8",
    )
    assert isinstance(records, mg.Records) and isinstance(records, list) and len(records) == 38
    r = records[0]
    assert (r.id, r.year, r.doi, r.authors) == ("SYNTHETIC:0001", 2016, "", "")
    assert (r.source, r.doc_type) == ("SYNTHETIC EXAMPLE", "Article")
    assert "perovskite" in r.title and "; " in r.keywords and "[Anonymous]" in r.references[0]
    whole = mg.coupling(records)
    thin = mg.coupling(records, top_k=2, min_weight=0.05, max_citations=9, threads=1)
    assert thin.labels == [r.id for r in records] and 0 < thin.n_edges < whole.n_edges
    (tmp_path / "cites.txt").write_text("x|y\na|r\nb|r\nb|s\n")
    table = mg.read_records(
        tmp_path / "cites.txt", citations=True, source="x", target="y", header=True, delimiter="|"
    )
    own = [mg.Record("a", references=("r",)), mg.Record("b", "", None, ("r", "s"))]
    for papers in (table, own):
        assert mg.coupling(papers).to_scipy()[0, 1] == pytest.approx(0.5**0.5)


def test_a_record_is_a_tuple_of_its_released_fields():
    record = mg.Record("a", "T", 2001, ("r",), "10.5555/1", "A", "S", "K", "Article", "Scopus")
    assert record[:10] == ("a", "T", 2001, ("r",), "10.5555/1", "A", "S", "K", "Article", "Scopus")
    assert record._replace(title="U")._asdict()["title"] == "U"


@pytest.mark.parametrize("seeds", ["auto", "nodes", "maximal-cliques", "greedy-cliques", [{0, 1}]])
def test_options_of_monc(seeds, tmp_path):
    found = mg.monc(
        nx.karate_club_graph(), seeds=seeds, ties="all", min_alpha=0.5, max_size=None, weight=None,
        backend="numpy", threads=1, nodes=None if isinstance(seeds, list) else [0], device=0,
        device_memory="4GB", client=None, checkpoint=tmp_path, checkpoint_every=0, resume=False,
        progress=True,
    )  # fmt: skip
    assert isinstance(found, mg.Hierarchy) and 0 in found.community(0, alpha=0.9)
    expected = {"ties": "all", "min_alpha": 0.5, "max_size": None, "backend": "numpy"}
    assert expected.items() <= found.options.items() and found.options["backend_reason"]


def test_exact_queries(h):
    node = h.graph.labels[0]
    assert h.seed(node) in h.seeds and h.community(h.seed(node), 1.0) == h.community(node, 1.0)
    assert isinstance(h.community(node=node, alpha=1.0), frozenset)
    step = h.growth(node)[0]
    assert step.level == step.alpha_incl and step.size == len(h.seed(node)) + len(step.nodes)
    module = h.modules(min_size=3)[0]
    assert isinstance(module, mg.Module) and module.size == len(module.nodes) >= 3
    assert module.alpha_min < module.alpha_max and module.n_seeds > 0
    assert {"size", "alpha_min", "alpha_max", "n_seeds"} <= set(h.modules().to_frame())
    merge = h.dendrogram()[0]
    assert merge.into < merge.seed and merge.size > 0 and merge.alpha > 0
    assert h.active_communities()[h.graph.n_nodes] == 1
    profile = h.profile()
    assert len(profile.alpha) == len(profile.mean_size) == len(profile.within_bound) == 200
    assert all(p.alpha_min <= p.alpha <= p.alpha_max and p.mean_size for p in profile.plateaus)
    assert {"alpha", "inverse_alpha", "mean_size", "within_bound"} <= set(profile.to_frame())


def test_topics_keep_their_fields(h):
    topics = h.topics()
    assert [t.id for t in topics] == list(range(len(topics))) and len(topics) > 3
    for t in topics:
        assert isinstance(t, mg.Topic) and t.nodes == set(t.membership) and t.size == len(t.nodes)
        assert t.stability > 0 and t.evidence > 0 and t.alpha_min <= t.alpha_max and t.n_seeds >= 0
        assert all(topics[parent].size > t.size for parent in t.parents)
        assert set(t.core) <= t.nodes and t.label and t.terms[0]
        work, count = t.top_references[0]
        assert "SYNTHETIC" in work and count > 1
    assert all(t.nodes == topics[t.id].nodes for t in h.cover())


@pytest.mark.parametrize("alpha", [None, 1.2])
def test_covers(h, alpha, monkeypatch):
    cover = h.cover(alpha)
    assert isinstance(cover, mg.Cover) and isinstance(cover, list)
    assert all(isinstance(c, mg.Community) and len(c.membership) == c.size for c in cover)
    assert cover.to_sets() == [set(c.nodes) for c in cover]
    assert cover.unassigned == set(h.graph.labels).difference(*cover.to_sets())
    assert list(cover.summary()["size"]) == [c.size for c in cover]
    assert {"community", "node", "membership"} <= set(cover.to_frame())
    assert set(map(frozenset, cover.to_cdlib().communities)) == {c.nodes for c in cover}
    monkeypatch.setitem(sys.modules, "cudf", SimpleNamespace(from_pandas=pd.DataFrame))
    for frame in (cover.to_cugraph(), cover.to_cugraph(device=False)):
        assert list(frame) == ["vertex", "community"] and len(frame) == sum(map(len, cover))


def test_baselines():
    club = nx.karate_club_graph()
    options = {"exclusion": False, "random_state": 3, "weight": None, "threads": 1}
    for seeds in ("random", "nodes", "maximal-cliques"):
        cover = mg.lfk(club, alpha=0.9, seeds=seeds, **options)
        assert (
            mg.lfk_sweep(club, alphas=[0.9], seeds=seeds, **options)[0.9].to_sets()
            == cover.to_sets()
        )
    assert isinstance(mg.lfk(club, beta=1.0), mg.Cover)
    scores = mg.compare(
        found=[{1, 2}, {3, 4}, {5}], truth=[[1, 2], [3, 4]], nodes=range(9), partial=True
    )
    assert (scores.nmi, scores.omega, scores.f1) == pytest.approx((1, 1, 1))


def test_files(h, tmp_path):
    h.save(path=tmp_path / "h.npz")
    assert mg.load(path=tmp_path / "h.npz").seeds == h.seeds
    assert int(np.load(tmp_path / "h.npz")["format_version"]) >= 1
    mg.write_report(h, path=tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text("utf-8").startswith("<!doctype html>")
    for format in ("csv", "json", "lines", "gexf", "graphml", "vosviewer", "vosviewer-json"):
        paths = mg.export(h.cover(), tmp_path / format, format=format)
        assert len(paths) == 1 + (format == "vosviewer") and all(p.stat().st_size for p in paths)
    content = json.loads((tmp_path / "json").read_text("utf-8"))
    assert {"id", "nodes", "membership", "label", "stability", "parents"} <= set(
        content["communities"][0]
    )
    assert content["alpha"] is None and set(content["unassigned"]) == h.cover().unassigned
    for graph in (nx.read_gexf(tmp_path / "gexf"), nx.read_graphml(tmp_path / "graphml")):
        attributes = graph.nodes[h.cover()[0].core[0]]
        assert {"community", "topic", "communities", "memberships", "title"} <= set(attributes)


@pytest.mark.parametrize("name", ["growth", "network", "clique", "active", "dendrogram", "profile"])
def test_plots(h, name):
    ax, node = Figure().subplots(), h.graph.labels[:1] * (name in ("growth", "network"))
    assert getattr(mg.plots, name)(h, *node, ax=ax) is ax and ax.has_data()
