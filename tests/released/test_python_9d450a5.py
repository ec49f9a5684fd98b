"""A program written against release 9d450a5: every name, field and argument that it added.

Add to this file, but change nothing in it: a failure here breaks a user's program.
"""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import assert_keeps_arguments

import monc_gpu as mg

DATA = Path(__file__).parent / "data"
SIGNATURES = {
    "read_graph": "path, *, threads=None",
    "read_records": "paths, *, threads=None",
    "coupling": "records, *, links='references', spellings=None",
    "Graph": "data, *, threads=None",
    "Record": "id, title='', year=None, references=(), doi='', authors='', source='', keywords='', "
    "doc_type='', database='', abstract='', volume='', page='', n_references=None, times_cited=None",
    "load": "path, *, threads=None",
    "compare": "found, truth, *, threads=None",
    "export": "result, path, *, level=None, n_communities=None",
    "show_report": "h, *, height=760",
    "Hierarchy.cover": "self, alpha=None, *, level=None, n_communities=None",
    "Hierarchy.rename": "self, names",
    **{f"Hierarchy.{name}": "self" for name in ("levels", "topics", "overview", "rising")},
    "plots.map": "h, *, level=None, n_communities=None, ax=None",
}


@pytest.fixture(scope="module")
def records():
    return [
        record._replace(authors=f"Synthetic{'abc'[i % 3]}, A", times_cited=i)
        for i, record in enumerate(mg.read_records(DATA / "export.txt", threads=1))
    ]


@pytest.fixture
def h(records):
    return mg.monc(mg.coupling(records))


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    assert_keeps_arguments(name, SIGNATURES[name])


def test_a_record_is_a_tuple_of_its_released_fields():
    record = mg.Record("a", abstract="B", volume="3", page="7", n_references=2, times_cited=9)
    assert record[10:15] == ("B", "3", "7", 2, 9)


@pytest.mark.parametrize("links", ["references", "words", "both"])
def test_kinds_of_links(links, records, tmp_path):
    graph = mg.coupling(records, links=links, spellings=tmp_path / "spellings.csv")
    assert graph.n_edges and graph.notes["links"] == links
    assert (tmp_path / "spellings.csv").read_text("utf-8").startswith("work,spelling,citations")


def test_graphs_keep_their_attributes_and_take_lists_of_links():
    assert mg.Graph(nx.karate_club_graph(), threads=1).attributes["club"][0] == "Mr. Hi"
    assert mg.Graph([("a", "b", 2.0), ("b", "c", 1.0)]).to_scipy().sum() == 6


def test_levels(h):
    levels = h.levels()
    assert h.cover() == levels[0] == h.cover(level=0) and h.cover(level=-1) == levels[-1]
    assert [cover.level for cover in levels] == list(range(len(levels)))
    assert h.cover(n_communities=len(levels[-1])) == levels[-1]
    assert all(i in topic.levels for i, cover in enumerate(levels) for topic in cover)
    assert {id for cover in levels for id in cover.ids} <= set(h.topics().ids)
    sizes = [topic.size for topic in h.overview()]
    assert sizes == sorted(sizes, reverse=True) and h.overview().level in range(len(levels))
    assert all(topic.direction == "rising" for topic in h.rising())
    assert "strongest links" in h.topics_grown_on
    assert {
        "label",
        "size",
        "stability",
        "alpha_min",
        "alpha_max",
        "n_seeds",
        "parents",
        "trend",
    } <= set(h.cover().summary())


def test_what_is_known_of_a_topic(h):
    t = h.overview()[0]
    assert sum(t.papers_by_year.values()) == t.size and max(t.share_by_year.values()) <= 1
    assert t.trend > 0 and isinstance(t.direction, str)
    (paper, citations), (author, papers) = t.most_cited[0], t.top_authors[0]
    assert paper in t and citations > 0 and author.startswith("Synthetic") and papers > 1
    assert t.top_sources == (("SYNTHETIC EXAMPLE", t.size),)
    assert all(len(t.nodes & h.topics()[id].nodes) == shared for id, shared in t.overlaps)


def test_names_and_the_map(h, tmp_path):
    automatic = h.topics()[0].label
    h.rename(names={0: "Mine"})
    (tmp_path / "names.csv").write_text("topic,name\n1,Also mine\n")
    h.rename(tmp_path / "names.csv")
    h.save(tmp_path / "h.npz")
    stored = mg.load(tmp_path / "h.npz", threads=1)
    assert [t.label for t in stored.topics()[:2]] == ["Mine", "Also mine"]
    assert stored.topics()[0].automatic_label == automatic
    assert h.positions.shape == (h.graph.n_nodes, 2) and np.array_equal(
        h.positions, stored.positions
    )
    stored.rename({0: ""})
    assert stored.topics()[0].label == automatic


def test_exports_figures_and_the_notebook(h, tmp_path):
    for choice in ({"level": 0}, {"n_communities": len(h.cover())}):
        (path,) = mg.export(h, tmp_path / "cover.json", **choice)
        content = json.loads(path.read_text("utf-8"))
        assert content["level"] == 0 and [c["id"] for c in content["communities"]] == h.cover().ids
        ax = Figure().subplots()
        assert mg.plots.map(h, ax=ax, **choice) is ax and ax.has_data()
    assert 'height="500"' in mg.show_report(h, height=500)._repr_html_()
    assert mg.compare(h.cover(), h.cover(), threads=1).nmi == pytest.approx(1)
