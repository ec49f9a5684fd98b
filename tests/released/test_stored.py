"""What release ee0bbf3 stored still opens, and its exact answers keep their values."""

import json
import shutil
from pathlib import Path

import pytest

import monc_gpu as mg

DATA = Path(__file__).parent / "data"
ANSWERS = json.loads((DATA / "answers.json").read_text("utf-8"))


def assert_rows(found, expected):
    assert len(found) == len(expected)
    for row, wanted in zip(found, expected, strict=True):
        assert list(row) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("origin", ["stored", "saved again", "grown again"])
def test_exact_answers(origin, tmp_path):
    h = mg.load(DATA / "papers_format_1.npz")
    if origin == "saved again":
        h.save(tmp_path / "again.npz")
        h = mg.load(tmp_path / "again.npz")
    elif origin == "grown again":
        h = mg.monc(mg.coupling(mg.read_records(DATA / "export.txt")))
    node = ANSWERS["node"]
    assert (h.graph.labels, h.graph.n_edges) == (ANSWERS["labels"], ANSWERS["n_edges"])
    assert h.graph.to_scipy().sum() == pytest.approx(ANSWERS["total_weight"], rel=1e-12)
    assert sorted(h.seed(node)) == ANSWERS["seed"]
    assert sorted(h.community(node, 1.0)) == ANSWERS["community"]
    assert [sorted(c) for c in h.cover(1.2)] == ANSWERS["cover"]
    assert [sorted(c) for c in mg.lfk(h.graph, 1.1)] == ANSWERS["lfk"]
    steps = h.growth(node)
    assert [s.nodes for s in steps] == [(row[0],) for row in ANSWERS["growth"]]
    assert_rows(
        [(s.alpha_incl, s.level, s.size) for s in steps], [r[1:] for r in ANSWERS["growth"]]
    )
    assert_rows(
        [(m.size, m.alpha_min, m.alpha_max, m.n_seeds) for m in h.modules()], ANSWERS["modules"]
    )
    assert_rows([(m.seed, m.into, m.size, m.alpha) for m in h.dendrogram()], ANSWERS["dendrogram"])


def test_a_stored_run_keeps_its_papers_options_and_notes(tmp_path):
    shutil.copy(DATA / "papers_format_1.npz", tmp_path / "hierarchy.npz")
    h = mg.load(tmp_path)
    assert ANSWERS["options"].items() <= h.options.items()
    assert h.graph.notes == ANSWERS["notes"]
    assert h.topics() and all(t.terms and t.top_references for t in h.topics())
    (path,) = mg.export(h.cover(0), tmp_path / "all.csv")
    text = path.read_text("utf-8")
    assert all(
        f"{title},{year}" in text
        for title, year in zip(ANSWERS["titles"], ANSWERS["years"], strict=True)
    )


def test_a_stored_graph_opens():
    h = mg.load(DATA / "karate_format_1.npz")
    assert len(h.modules()) == 54
    assert [len(h.community(member, 0.8)) for member in (1, 33, 3)] == [19, 20, 29]


def test_a_stored_checkpoint_resumes(tmp_path, caplog):
    folder = shutil.copytree(DATA / "checkpoint_format_1", tmp_path / "checkpoint")
    graph = mg.read_graph(DATA / "club.csv")
    resumed, fresh = mg.monc(graph, checkpoint=folder, resume=True), mg.monc(graph)
    assert "Resuming with 4 of" in caplog.text
    for node in graph.labels:
        assert [s.nodes for s in resumed.growth(node)] == [s.nodes for s in fresh.growth(node)]
