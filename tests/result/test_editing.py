"""Merging and splitting topics, and undoing that."""

import copy
import json
import random
import shutil

import pytest
from samples import HERE, openalex_works

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export


def state(h):
    fields = (
        "id",
        "label",
        "levels",
        "parents",
        "confidence",
        "membership",
        "number",
        "size",
        "is_edited",
    )
    return [[getattr(topic, name) for name in fields] for topic in h.topics()]


def assert_is_nested(h):
    for finer, broader in zip(h.levels(), h.levels()[1:], strict=False):
        assert all(any(t.nodes <= b.nodes for b in broader) for t in finer)
        for topic in broader:
            assert topic.nodes == frozenset().union(
                *(t.nodes for t in finer if t.nodes <= topic.nodes)
            )
    assert h.topics().ids == list(range(len(h.topics())))
    numbers = [topic.number for topic in h.topics() if topic.levels]
    assert all(numbers) and len(set(numbers)) == len(numbers)


@pytest.mark.parametrize("seed", range(6))
def test_any_series_of_edits_stays_nested_and_is_undone(seed, three_levels, tmp_path):
    h, rng, states = copy.copy(three_levels), random.Random(seed), []
    for _ in range(5):
        states.append(state(h))
        level = rng.choice([own for own in h.levels() if len(own) > 1])
        taken = rng.sample(level, min(len(level), rng.choice([1, 2, 2, 3])))
        made = [h.merge(*(t.id for t in taken))] if len(taken) > 1 else None
        if not made:
            try:
                made = h.split(taken[0].id)
            except mg.MoncError as error:
                assert "has 1 sub-topic" in str(error)
                states.pop()
                continue
        assert len(made) == 1 + (len(taken) == 1) and all(t.confidence is None for t in made)
        assert frozenset().union(*(t.nodes for t in made)) == frozenset().union(
            *(t.nodes for t in taken)
        )
        others = {(t.id, t.label, t.nodes) for t in level if t not in taken}
        assert {
            (t.id, t.label, t.nodes) for t in h.levels()[level.level] if t not in made
        } == others
        assert_is_nested(h)
    h.save(tmp_path / "h.npz")
    stored = mg.load(tmp_path / "h.npz")
    assert state(stored) == state(h)
    for before in reversed(states):
        stored.undo()
        assert state(stored) == before
    with pytest.raises(mg.MoncError, match="no merger or split"):
        stored.undo()


def test_a_split_follows_the_links(three_levels):
    h = copy.copy(three_levels)
    a, b = [t for t in h.cover() if t.size == 10][:2]
    parts = h.split(h.merge(a.id, b.id, level=0).id)
    assert {t.nodes for t in parts} == {a.nodes, b.nodes}


def test_the_commands_rewrite_the_folder(monc, tmp_path):
    folder = tmp_path / "r"
    monc("run", write_synthetic_export(tmp_path / "x.txt", 20), "-o", folder)
    tables = {
        name: (folder / name).read_bytes()
        for name in ("topics.csv", "all_levels.csv", "communities.csv")
    }
    h = mg.load(folder)
    a, b = h.topic("T1"), h.topic("T2")
    assert f"“{a.label}” and “{b.label}” were merged" in monc("merge", folder, "T1", b.id)
    merged = mg.load(folder).topic("T1")
    assert merged.nodes == a.nodes | b.nodes and merged.label in (
        folder / "topic_table.csv"
    ).read_text("utf-8")
    assert "were merged at level 0" in mg.load(folder).methods()
    assert len(json.loads((folder / "summary.json").read_text("utf-8"))["edits"]) == 1
    for words, message in (
        (["merge", "T1", "T1"], "two or more different"),
        (["merge", "T1", a.id], "is in no level"),
        (["merge", "T1", "T99"], "no topic T99"),
        (["split", "T1", "--parts", 999], "cannot be split into 999"),
    ):
        assert message in monc(words[0], folder, *words[1:], fails=True)
    monc("split", folder, "T1")
    monc("undo", folder)
    monc("undo", folder)
    assert {name: (folder / name).read_bytes() for name in tables} == tables


def test_edits_survive_two_further_years(file):
    works = openalex_works(420)
    h = mg.run(file("".join(json.dumps(work) + "\n" for work in works[:300])))
    merged = h.merge(*h.cover().ids[:2], level=0)
    parts = h.split(h.cover()[0].id)
    h.rename({merged.id: "Both"})
    old = set(h.graph.labels)
    for count in (360, 420):
        h = mg.run(file("".join(json.dumps(work) + "\n" for work in works[:count])), previous=h)
        now = {topic.nodes & old: topic for topic in h.cover()}
        assert now[merged.nodes].label == "Both" and all(part.nodes in now for part in parts)
        assert h.methods().count("in an earlier run") == 2
    with pytest.raises(mg.MoncError, match="the run that this one continues"):
        h.undo()
    assert h.merge(*h.cover().ids[:2]).change == "merged"


@pytest.mark.parametrize("name", ["papers_format_1.npz", "run_format_2", "run_23312fc"])
def test_runs_of_every_release_can_be_edited(name, monc, tmp_path):
    stored = HERE / "released/data" / name
    path = (shutil.copytree if stored.is_dir() else shutil.copy)(stored, tmp_path / name)
    before = mg.load(path)
    a, b, c = before.cover().ids[:3]
    monc("merge", path, a, b)
    monc("split", path, c)
    assert_is_nested(mg.load(path))
    assert len(mg.load(path).cover()) == len(before.cover())
    monc("undo", path)
    monc("undo", path)
    assert state(mg.load(path)) == state(before)
