"""What release 9d450a5 stored opens whole, with its topics, names and map."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import monc_gpu as mg
from monc_gpu.cli import main

DATA = Path(__file__).parent / "data"
ANSWERS = json.loads((DATA / "answers_format_2.json").read_text("utf-8"))


@pytest.fixture(params=["stored", "saved again"])
def h(request, tmp_path):
    stored = mg.load(DATA / "run_format_2")
    if request.param == "stored":
        return stored
    stored.save(tmp_path / "again.npz")
    return mg.load(tmp_path / "again.npz")


def test_every_field_of_every_topic(h):
    for topic, expected in zip(h.topics(), ANSWERS["topics"], strict=True):
        assert json.loads(json.dumps({name: getattr(topic, name) for name in expected})) == expected
    assert h.topics()[0].label == "Unser Thema é" != h.topics()[0].automatic_label


def test_levels_and_map(h):
    assert [level.ids for level in h.levels()] == ANSWERS["levels"]
    assert (h.overview().ids, h.rising().ids) == (ANSWERS["overview"], ANSWERS["rising"])
    assert h.topics_grown_on == ANSWERS["grown_on"]
    np.testing.assert_array_equal(h.positions, np.array(ANSWERS["positions"], np.float32))


def test_graph_options_and_growth(h):
    assert (h.options, h.graph.notes) == (ANSWERS["options"], ANSWERS["notes"])
    assert (h.graph.n_edges, len(h.modules())) == (ANSWERS["n_edges"], ANSWERS["n_modules"])
    assert [[s.nodes[0], s.alpha_incl] for s in h.growth(ANSWERS["node"])] == ANSWERS["growth"]


def test_renaming_writes_the_same_tables_again(tmp_path):
    def rows(path):
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))

    folder = shutil.copytree(DATA / "run_format_2", tmp_path / "run")
    (tmp_path / "names.csv").write_text("topic,name\n3,Third\n")
    assert main(["rename", str(folder), str(tmp_path / "names.csv")]) == 0
    for name in ("topics.csv", "communities.csv"):
        for now, then in zip(rows(folder / name), rows(DATA / "run_format_2" / name), strict=True):
            assert list(now.items())[: len(then)] == list(then.items())
    assert "Unser Thema é" in (folder / "report.html").read_text("utf-8")
    assert json.loads((folder / "summary.json").read_text("utf-8"))["version"] == "0.1.0"


def test_a_new_run_may_replace_it(tmp_path):
    folder = shutil.copytree(DATA / "run_format_2", tmp_path / "run")
    assert main(["run", str(DATA / "club.csv"), "-o", str(folder)]) == 0
    assert mg.load(folder).graph.n_nodes == 34


def test_its_checkpoint_resumes(tmp_path, caplog):
    folder = shutil.copytree(DATA / "checkpoint_9d450a5", tmp_path / "checkpoint")
    graph, options = (
        mg.read_graph(DATA / "club.csv"),
        {"seeds": "nodes", "ties": "all", "max_size": 20},
    )
    resumed = mg.monc(graph, checkpoint=folder, resume=True, **options)
    assert "Resuming with 3 of 34" in caplog.text
    fresh = mg.monc(graph, **options)
    for node in graph.labels:
        assert [s.nodes for s in resumed.growth(node)] == [s.nodes for s in fresh.growth(node)]
