"""A run that continues an earlier one."""

import csv
import json
import shutil

import networkx as nx
import numpy as np
import pytest
from samples import HERE, a_year_later, assert_same_hierarchy, shared

import monc_gpu as mg
from monc_gpu.describing.layout import colours
from monc_gpu.networks import locality

STORED = HERE / "released/data"


def colours_by_label(h):
    level = colours.colour_levels(h.levels(), h.positions)[h.overview().level]
    return {topic.label: level.colours[topic.id] for topic in level.topics}


def facts(h):
    return [
        (t.label, t.automatic_label, t.change, t.comes_from, t.colours, t.new_nodes)
        for t in h.topics()
    ]


@pytest.mark.parametrize("renumbered", [False, True])
def test_names_colours_and_places_go_on(renumbered, file, tmp_path, monkeypatch):
    monkeypatch.setattr(locality, "RENUMBER_FROM", 0 if renumbered else 10**9)
    before, h = a_year_later(file)
    assert sorted(topic.change for topic in h.cover()) == ["appeared", *["grew"] * 5]
    mosses, earlier = (next(t for t in run.cover() if t.label == "Mosses") for run in (h, before))
    assert (
        mosses.comes_from == (earlier.id,) and mosses.nodes - set(mosses.new_nodes) == earlier.nodes
    )
    assert colours_by_label(h)["Mosses"] == colours_by_label(before)["Mosses"]
    assert [row.label for row in h.changes() if row.change == "vanished" and 0 in row.levels] == [
        "Sedges"
    ]
    old = [label for label in before.graph.labels if label in h.graph]
    then, now = (run.positions[list(map(run.graph.index, old))] for run in (before, h))
    assert min(np.corrcoef(then[:, axis], now[:, axis])[0, 1] for axis in (0, 1)) > 0.9999
    assert h.positions.min() >= 0 and h.positions.max() <= 1
    assert_same_hierarchy(h, mg.run(tmp_path / "now.jsonl"))
    h.save(tmp_path / "h.npz")
    loaded = mg.load(tmp_path / "h.npz")
    assert facts(loaded) == facts(h) and loaded.changes() == h.changes()
    assert facts(mg.monc(h.graph, previous=before)) == facts(h)


def blocks(groups, seed=1):
    """Each group of twenties is dense inside."""
    group = {
        20 * part + i: g for g, parts in enumerate(groups) for part in parts for i in range(20)
    }
    rng = np.random.default_rng(seed)
    pairs = ((a, b) for a in group for b in group if a < b)
    return nx.Graph(
        (a, b) for a, b in pairs if rng.random() < (0.6 if group[a] == group[b] else 0.01)
    )


def test_clear_links_split_and_merge_topics():
    before = mg.monc(blocks([[0, 1], [2], [3], [4], [5]]))
    before.rename({topic.id: f"from {min(topic)}" for topic in before.cover()})
    h = mg.monc(blocks([[0], [1], [2, 3], [4], [5]]), previous=before)
    found = {(min(t), t.size): (t.change, len(t.comes_from)) for t in h.cover()}
    assert found == {
        (0, 20): ("split", 1), (20, 20): ("split", 1), (40, 40): ("merged", 2),
        (80, 20): ("stayed", 1), (100, 20): ("stayed", 1),
    }  # fmt: skip
    assert sum(topic.label == "from 0" for topic in h.topics()) == 1


def test_a_few_old_nodes_do_not_hide_a_new_subject():
    graph = blocks([[0], [1], [2], [3], [4]])
    graph.add_edges_from([(0, 100), *nx.complete_graph(range(100, 112)).edges])
    before = mg.monc(graph)
    graph.add_edges_from(nx.complete_graph(range(100, 190)).edges)
    (topic,) = (t for t in mg.monc(graph, previous=before).topics() if {103, 120} <= t.nodes)
    assert topic.change == "appeared" and 103 in before.topics()[topic.comes_from[0]].nodes


def test_the_same_data_change_nothing():
    graph = mg.coupling(mg.read_records(shared("records/infosci_2008.txt")))
    before = mg.monc(graph)
    h = mg.monc(graph, previous=before)
    for level, earlier in zip(h.levels(), before.levels(), strict=True):
        assert {t.nodes for t in level} == {t.nodes for t in earlier}
    assert {row.change for row in h.changes()} == {"stayed"} and not h.new_nodes
    assert np.allclose(h.positions, before.positions, atol=1e-6)
    assert 9 in [
        len([t for t in level if not t.is_island])
        for level in mg.monc(graph, previous=before, communities=9).levels()
    ]


@pytest.mark.parametrize("stored", ["run_format_2", "papers_format_1.npz"])
def test_the_command_continues_a_run_of_each_released_format(stored, monc, tmp_path):
    copy = shutil.copytree if (STORED / stored).is_dir() else shutil.copy
    earlier, out = copy(STORED / stored, tmp_path / stored), tmp_path / "r"
    untouched = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "Since the earlier run," in monc(
        "run", STORED / "export.txt", "-o", out, "--previous", earlier
    )
    assert all(path.read_bytes() == data for path, data in untouched.items())
    rows = list(csv.DictReader((out / "changes.csv").read_text("utf-8-sig").splitlines()))
    assert rows and json.loads((out / "summary.json").read_text("utf-8"))["previous"] == stored
    names = {t.label for t in mg.load(earlier).topics() if t.automatic_label}
    assert names <= {row["label"] for row in rows} and (names or "format_1" in stored)
    for name, column in (("communities.csv", "new"), ("topics.csv", "comes_from")):
        assert column in (out / name).read_text("utf-8-sig").partition("\n")[0].split(",")
    assert "another folder" in monc(
        "run", STORED / "export.txt", "-o", out, "--previous", out, fails=True
    )
    monc("run", STORED / "export.txt", "-o", out)
    assert not (out / "changes.csv").exists()


def test_a_run_on_other_nodes_is_refused():
    with pytest.raises(mg.MoncError, match="none of its nodes"):
        mg.monc(nx.les_miserables_graph(), previous=mg.monc(nx.karate_club_graph()))


@pytest.mark.parametrize("seed", range(25))
def test_any_graph_continues_any_other(seed):
    rng = np.random.default_rng(seed)

    def graph():
        sizes = rng.integers(2, 14, rng.integers(1, 12)).tolist()
        return nx.random_partition_graph(
            sizes, rng.choice([0.3, 0.9]), rng.choice([0, 0.02]), seed=seed
        )

    h = mg.run(graph(), previous=mg.run(graph()))
    assert all(np.isfinite(topic.grades).all() for topic in h.topics())
    assert all(topic.change for topic in h.topics()) and np.isfinite(h.positions).all()
    for fine, broad in zip(h.levels(), h.levels()[1:], strict=False):
        assert all(any(part.nodes <= whole.nodes for whole in broad) for part in fine)
