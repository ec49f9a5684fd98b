"""What a person takes into their paper."""

import json

import networkx as nx
import pytest
from samples import HERE, openalex_works

import monc_gpu as mg


@pytest.fixture
def folder(file, tmp_path):
    works = [work | {"title": work["title"] + " & 5% of café_1 #2"} for work in openalex_works(120)]
    path = file("".join(json.dumps(work) + "\n" for work in [*works, works[0]]))
    mg.run(path, tmp_path / "r", top_k=12, types="article", max_size=50)
    return tmp_path / "r"


@pytest.mark.parametrize("name", ["topic.ris", "topic.bib"])
def test_a_topics_papers_are_read_back(name, folder, monc, tmp_path):
    monc("export", folder, "--topic", 2, "-o", tmp_path / name)
    h = mg.load(folder)
    expected = {
        (p.title, p.year, p.doi, p.authors, p.source, p.volume, p.page)
        for p in mg.read_records(tmp_path / "input.dat")
        if p.id in h.topics()[2]
    }
    assert {
        (p.title, p.year, p.doi, p.authors, p.source, p.volume, p.page)
        for p in mg.read_records(tmp_path / name)
    } == expected
    assert "no topic 999" in monc(
        "export", folder, "--topic", 999, "-o", tmp_path / name, fails=True
    )


def test_a_graph_has_no_bibliography(tmp_path):
    with pytest.raises(mg.MoncError, match="for papers"):
        mg.export(mg.monc(nx.karate_club_graph()), tmp_path / "a.ris")


def test_the_methods_tell_of_this_run(folder):
    h = mg.load(folder)
    parts = (
        "106 papers from OpenAlex, published from 2000 to 2019", "not of the types article",
        f"{h.graph.n_edges:,} links; each paper kept its 12", f"monc_gpu {mg.__version__}",
        "up to 50 papers", "median confidence", "arXiv:1008.1004",
    )  # fmt: skip
    assert [part for part in parts if part not in h.methods()] == []


def test_a_stored_run_keeps_its_version_and_gets_no_confidence(tmp_path):
    mg.load(HERE / "released/data/run_format_2").save(tmp_path / "again.npz")
    text = mg.load(tmp_path / "again.npz").methods()
    assert "monc_gpu 0.1.0" in text and "confidence" not in text
