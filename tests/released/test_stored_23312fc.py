"""What release 23312fc stored opens whole, and a new run can go on from it."""

import json
from pathlib import Path

import numpy as np
import pytest
from samples import openalex_works

import monc_gpu as mg

DATA = Path(__file__).parent / "data"
ANSWERS = json.loads((DATA / "answers_23312fc.json").read_text("utf-8"))


def as_json(value):
    return json.loads(json.dumps(value))


@pytest.fixture(params=["stored", "saved again"])
def h(request, tmp_path):
    stored = mg.load(DATA / "run_23312fc")
    if request.param == "stored":
        return stored
    stored.save(tmp_path / "again.npz")
    return mg.load(tmp_path / "again.npz")


def test_every_field_of_every_topic(h):
    for topic, expected in zip(h.topics(), ANSWERS["topics"], strict=True):
        assert as_json({name: getattr(topic, name) for name in expected}) == expected


def test_levels_map_and_changes(h):
    assert [level.ids for level in h.levels()] == ANSWERS["levels"]
    np.testing.assert_array_equal(h.positions, np.array(ANSWERS["positions"], np.float32))
    assert as_json(h.changes()) == ANSWERS["changes"]
    assert sorted(h.new_nodes) == ANSWERS["new_nodes"]
    assert (h.options, h.topic_draws) == (ANSWERS["options"], ANSWERS["draws"])
    assert h.methods() == ANSWERS["methods"]


def test_its_best_level_is_reported_as_missing(h):
    assert h.best_level is None and h.supported_levels is None
    with pytest.raises(mg.MoncError, match="best"):
        h.cover(level="best")


def test_a_new_run_goes_on_from_it(file, tmp_path):
    works = (work for i, work in enumerate(openalex_works(210, topics=7)) if i % 7 != 5)
    path = file("".join(json.dumps(work) + "\n" for work in works), "works.jsonl")
    earlier, now = mg.load(DATA / "run_23312fc"), mg.run(path, previous=DATA / "run_23312fc")
    assert len(now.new_nodes) == 30 and list(map(len, now.levels())) == [6, 3]
    for before, after in zip(earlier.levels(), now.levels(), strict=True):
        assert {topic.nodes - {*now.new_nodes} for topic in after} == {t.nodes for t in before}
    assert "Mosses é" in [topic.label for topic in now.cover()]
