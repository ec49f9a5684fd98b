import csv
import json
from functools import partial

import igraph
import networkx as nx
import pytest
from matplotlib.figure import Figure
from samples import AWKWARD, karate, links, shared

import monc_gpu as mg
from monc_gpu import plots
from monc_gpu.cli.arguments import EXPORTS, PLOTS
from monc_gpu.inputs.cover_files import read_cover
from monc_gpu.outputs.exports import FORMATS, networks, write_graph
from monc_gpu.outputs.figures.files import FIGURES
from monc_gpu.support.safe_text import unescape_cell


def memberships(cover):
    return {
        (id, node): grade
        for id, c in zip(cover.ids, cover, strict=True)
        for node, grade in c.membership.items()
    }


@pytest.mark.parametrize("reader", ["gexf", "graphml", "igraph"])
def test_xml_reads_back(awkward, reader, tmp_path):
    (path,) = mg.export(
        awkward.topics(), tmp_path / ("x.gexf" if reader == "gexf" else "x.graphml")
    )
    if reader == "igraph":
        nodes = {v["id"]: v.attributes() for v in igraph.Graph.Read_GraphML(str(path)).vs}
    else:
        graph = getattr(nx, f"read_{reader}")(path)
        nodes = dict(graph.nodes(data=True))
        assert links(mg.Graph(graph)) == links(awkward.graph) == links(mg.read_graph(path))
        assert [n["title"] for n in nodes.values()] == [
            t.replace("\x1b", "\ufffd") for t in awkward.graph.papers.titles
        ]
    assert memberships(awkward.topics()) == {
        (int(id), node): float(grade)
        for node, data in nodes.items()
        if data.get("communities")
        for id, grade in zip(
            data["communities"].split(";"), data["memberships"].split(";"), strict=True
        )
    }


@pytest.mark.parametrize("suffix", ["csv", "json", "txt"])
def test_tables_read_back(awkward, suffix, tmp_path):
    spaced = mg.monc(nx.relabel_nodes(karate(), lambda v: f"member {v}")).cover(2.5)
    for cover in (awkward.cover(), spaced):
        (path,) = mg.export(cover, tmp_path / f"x.{suffix}")
        assert read_cover(path) == cover.to_sets()


def test_csv_is_safe_in_a_spreadsheet(awkward, tmp_path):
    (path,) = mg.export(awkward, tmp_path / "x.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfcommunity,node,membership")
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
    assert {
        (int(r["community"]), unescape_cell(r["node"])): float(r["membership"]) for r in rows
    } == memberships(awkward.cover())
    assert all(
        any(unescape_cell(row["title"]).startswith(text) for row in rows) for text in AWKWARD
    )


def test_vosviewer_reads_back_with_gapless_clusters(awkward, tmp_path):
    cover = awkward.topics()
    paths = mg.export(cover, tmp_path / "x", format="vosviewer")
    (json_path,) = mg.export(cover, tmp_path / "x.json", format="vosviewer-json")
    for read in (mg.read_graph(paths), mg.read_graph(json_path)):
        assert (read.to_scipy() != awkward.graph.to_scipy()).nnz == 0
    items = json.loads(json_path.read_text("utf-8"))["network"]["items"]
    with open(paths[0], encoding="utf-8", newline="") as file:
        clusters = [int(row["cluster"]) for row in csv.DictReader(file, delimiter="\t")]
    assert clusters == [item["cluster"] for item in items]
    assert set(clusters) == set(range(1, max(clusters) + 1))
    for node, item in zip(awkward.graph.labels, items, strict=True):
        listed = item["description"].partition("Communities:</td><td>")[2].partition("<")[0]
        assert set(filter(None, listed.split(";"))) == {str(t.id) for t in cover if node in t}


def test_vosviewer_files_have_the_samples_structure(awkward, tmp_path):
    samples = shared("graphs/formats/vosviewer")
    map_path, _ = mg.export(awkward, tmp_path / "x", format="vosviewer")
    sample = samples / "QSS_publication_bibliographic_coupling_map.txt"
    ours, theirs = (p.read_text(encoding="utf-8-sig").split("\t")[:9] for p in (map_path, sample))
    assert ours == theirs
    (path,) = mg.export(awkward, tmp_path / "x.json", format="vosviewer-json")
    sample = samples / "JOI_2007-2016_co-authorship_network.json"
    ours, theirs = (
        json.loads(p.read_text(encoding="utf-8-sig"))["network"] for p in (path, sample)
    )
    for part in ("items", "links"):
        assert set(theirs[part][0]) <= set(ours[part][0])


@pytest.mark.parametrize("suffix", networks.GRAPH_WRITERS)
def test_the_network_alone_reads_back(suffix, tmp_path):
    graph = mg.Graph(nx.relabel_nodes(nx.karate_club_graph(), lambda v: f'nœud "{v}", <&>'))
    write_graph(graph, tmp_path / f"x{suffix}")
    assert links(mg.read_graph(tmp_path / f"x{suffix}")) == links(graph)


def test_python_forms(awkward):
    cover = awkward.cover()
    frame = cover.to_frame()
    assert {(c, n): m for c, n, m in frame.itertuples(index=False)} == memberships(cover)
    clustering = cover.to_cdlib()
    assert (
        set(map(frozenset, clustering.communities)) == {c.nodes for c in cover}
        and clustering.overlap
    )
    assert list(cover.summary().label) == [topic.label for topic in cover]
    marked = mg.monc(nx.relabel_nodes(karate(), lambda v: f"<b>{v}")).topics()
    assert "&lt;b&gt;" in marked._repr_html_() and "<b>" not in marked._repr_html_()
    assert set(EXPORTS) == set(FORMATS)


@pytest.mark.parametrize("name", PLOTS)
def test_plots_draw_users_text_as_text(awkward, name, tmp_path):
    node = next(
        v
        for v, title in zip(awkward.graph.labels, awkward.graph.papers.titles, strict=True)
        if "$" in title
    )
    ax = Figure().subplots()
    draw = FIGURES[name][0]
    if name in ("countries", "institutions", "authors", "papers", "who-works-on-what"):
        with pytest.raises(mg.MoncError, match="No paper has an"):  # these lack that
            draw(awkward, ax=ax)
        draw = partial(plots.who_works_on_what, by="sources")
    assert draw(awkward, *[node] * (name in ("growth", "network")), ax=ax) is ax
    ax.figure.savefig(tmp_path / "x.png")
    assert ax.has_data()
    assert name != "growth" or "$\\frac{$" in ax.get_title()


def test_the_growth_curve_is_the_growth():
    h = mg.monc(karate(), seeds="nodes")
    x, y = plots.growth(h, 1, ax=Figure().subplots()).lines[0].get_data()
    assert max(size for at, size in zip(x, y, strict=True) if at < 1 / 0.8) == len(
        h.community(1, 0.8)
    )
