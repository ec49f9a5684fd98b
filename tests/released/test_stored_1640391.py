"""What release 1640391 stored opens whole, with its names, corrections and evolution."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from samples import openalex_works

import monc_gpu as mg

DATA = Path(__file__).parent / "data"
ANSWERS = json.loads((DATA / "answers_1640391.json").read_text("utf-8"))
RUNS = "run_1640391", "cited_1640391"


def as_json(value):
    return json.loads(json.dumps(value, default=lambda array: array.tolist()))


@pytest.fixture(params=["stored", "saved again"])
def load(request, tmp_path):
    def open_run(name):
        if request.param == "stored":
            return mg.load(DATA / name)
        mg.load(DATA / name).save(tmp_path / "again.npz")
        return mg.load(tmp_path / "again.npz")

    return open_run


@pytest.mark.parametrize("name", RUNS)
def test_every_field_of_every_topic(load, name):
    for topic, expected in zip(load(name).topics(), ANSWERS[name]["topics"], strict=True):
        assert as_json({field: getattr(topic, field) for field in expected}) == expected


@pytest.mark.parametrize("name", RUNS)
def test_all_else_that_is_known_of_a_run(load, name):
    h = load(name)
    found = {
        "levels": [level.ids for level in h.levels()],
        "best_level": h.best_level,
        "positions": h.positions,
        "options": h.options,
        "notes": h.graph.notes,
        "screening": h.screening(),
        "edits": [edit[:4] for edit in h.edits],
        "evolution": h.last_evolution and h.last_evolution.rows(),
        "methods": h.methods(),
    }
    assert as_json(found) == {key: ANSWERS[name][key] for key in found}
    assert h.supported_levels is None


def test_its_corrections_can_be_undone(load):
    h = load("run_1640391")
    h.undo()
    h.undo()
    found = [[t.id, t.label, t.levels, t.parents, t.size] for t in h.topics()]
    assert as_json(found) == ANSWERS["undone"] and not h.edits


@pytest.mark.parametrize("name", RUNS)
def test_its_tables_are_written_again_with_the_same_cells(name, tmp_path):
    def rows(path):
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))

    folder = shutil.copytree(DATA / name, tmp_path / "run")
    mg.write_results(mg.load(folder), folder)
    for table in (DATA / name).glob("*.csv"):
        for now, then in zip(rows(folder / table.name), rows(table), strict=True):
            assert list(now.items())[: len(then)] == list(then.items())


def test_a_new_run_goes_on_with_its_names_and_corrections(file):
    path = file("".join(json.dumps(work) + "\n" for work in openalex_works(180)), "works.jsonl")
    earlier, now = mg.load(DATA / "run_1640391"), mg.run(path, previous=DATA / "run_1640391")
    assert now.new_nodes == ["https://openalex.org/W1001"] and len(now.edits) == 2
    merged = max(earlier.cover(), key=len).nodes
    assert merged in {topic.nodes - {*now.new_nodes} for topic in now.cover()}
    assert {"Ferns é", "A part"} <= {topic.label for topic in now.topics()}
