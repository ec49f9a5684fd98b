"""Moving a sub-topic or a paper: the levels stay nested, and the move is stored, undone and continued."""

import itertools
import json
import random

import numpy as np
import pytest
from samples import openalex_works

import monc_gpu as mg
from monc_gpu.inputs.synthetic import write_synthetic_export


@pytest.fixture
def h(three_levels, tmp_path):
    three_levels.save(tmp_path / "h.npz")
    return mg.load(tmp_path / "h.npz")


def state_of(h):
    return [
        (
            t.members.tolist(),
            t.grades.tolist(),
            t.levels,
            t.label,
            t.confidence,
            t.coverage,
            t.top_references,
            t.parents,
        )
        for t in h.topics()
    ]


def assert_nested(h):
    levels = [[set(topic) for topic in level] for level in h.levels()]
    for finer, broader in itertools.pairwise(levels):
        assert all(any(part <= whole for whole in broader) for part in finer)
        assert all(
            whole == set().union(*(part for part in finer if part <= whole)) for whole in broader
        )
    assert all(topic.number and topic.size for level in h.levels() for topic in level)


def test_a_sub_topic_goes_from_one_topic_to_another(h):
    part = next(t for t in h.cover() if "." in t.number)
    source = h.topic("T" + part.number.partition(".")[0])
    target = next(t for t in h.overview() if not set(t) & set(source))
    rest = set().union(
        *(t for t in h.cover() if t.number.startswith(f"{source.number}.") and t != part)
    )
    moved_to = h.move(f"T{part.number}", target.id)
    assert set(moved_to) == set(target) | set(part) and set(h.topic(source.id)) == rest
    assert (
        h.topic(part.id).number.startswith(f"{moved_to.number}.") and "was moved to" in h.methods()
    )


@pytest.mark.parametrize("seed", range(4))
def test_any_moves_keep_the_levels_nested_and_can_be_undone(h, seed, tmp_path):
    rng, states = random.Random(seed), []
    while len(states) < 8:
        before, levels = state_of(h), h.levels()
        target = rng.choice(list(rng.choice(levels)))
        what = rng.choice(list(rng.choice(levels))) if len(states) % 2 else None
        nodes = rng.sample(h.graph.labels, 2) if what is None else None
        try:
            moved_to = h.move(what, target, node=nodes)
        except mg.MoncError:
            assert state_of(h) == before
            continue
        states.append(before)
        assert set(nodes or what) <= set(moved_to) and h.overview().level is not None
        assert all(sum(node in topic for topic in h.cover()) == 1 for node in nodes or ())
        assert_nested(h)
    h.save(tmp_path / "moved.npz")
    again = mg.load(tmp_path / "moved.npz")
    assert state_of(again) == state_of(h)
    for before in reversed(states):
        again.undo()
        assert state_of(again) == before


def test_a_moved_paper_counts_in_its_new_topic_and_stays_in_a_continued_run(file, tmp_path, monc):
    works = openalex_works(150)
    old, new = (
        file("".join(json.dumps(w) + "\n" for w in own), name)
        for own, name in ((works[:138], "a"), (works, "b"))
    )
    target = next(t for t in mg.run(old, tmp_path / "r").cover() if works[1]["id"] in t)
    assert "was moved to" in monc("move", tmp_path / "r", works[0]["doi"], f"T{target.number}")
    moved_to = mg.load(tmp_path / "r").topic(target.id)
    assert moved_to.coverage == round(target.size * target.coverage / (target.size + 1), 3)
    assert moved_to.confidence == target.confidence
    assert "already" in monc(
        "move", tmp_path / "r", "--paper", works[0]["id"], "--to", target.id, fails=True
    )
    later = mg.run(new, previous=tmp_path / "r")
    assert [works[1]["id"] in t for t in later.cover() if works[0]["id"] in t] == [True]


def test_a_moved_sub_topic_stays_in_a_continued_run(tmp_path, monc):
    export = write_synthetic_export(tmp_path / "export.txt")
    h = mg.run(export, tmp_path / "r", communities=4)
    part = h.cover()[0]
    target = next(
        t for t in h.level(communities=4) if np.isin(part.members, t.members).mean() < 0.5
    )
    assert "only be moved into a broader" in monc(
        "move", tmp_path / "r", target.id, part.id, fails=True
    )
    monc("move", tmp_path / "r", part.id, "--to", target.id)
    wanted = set(mg.load(tmp_path / "r").topic(target.id))
    later = mg.run(export, previous=tmp_path / "r", exclude=h.graph.labels[:4])
    assert wanted - set(h.graph.labels[:4]) in [set(t) for t in later.level(communities=4)]
