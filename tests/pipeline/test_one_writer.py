"""No name, correction or note in a run's folder is lost, whoever writes to it."""

import json
import os
import random
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from samples import planted_history

import monc_gpu as mg
from monc_gpu.support.writing.locks import locked

PAPERS = planted_history(classics=1)[::2]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    mg.run(PAPERS, path := tmp_path_factory.mktemp("finished"), communities=3)
    return path


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def names(h):
    return {topic.label for topic in h.topics() if topic.automatic_label}


def shape(h):
    return [[(t.label, t.nodes) for t in own] for own in (*h.levels(), h.overview(), h.topics())]


def test_writers_at_once_take_turns(folder):
    def rename(id):
        with mg.editing(folder) as h:
            h.rename({id: f"Name {id}"})

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(rename, range(3)))
    assert names(mg.load(folder)) == {"Name 0", "Name 1", "Name 2"}


def test_the_lock_admits_one_at_a_time_and_leaves_no_file(tmp_path):
    inside = []

    def enter(_):
        with locked(tmp_path), locked(tmp_path):
            inside.append(1)
            time.sleep(0.001)
            return len(inside) * inside.pop()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(enter, range(60))) == {1} and not list(tmp_path.iterdir())


def test_a_stale_writer_is_refused(folder, monc):
    stale = mg.load(folder)
    monc("merge", folder, "T1", "T2")
    stale.rename({0: "Mine"})
    for write in (
        lambda: mg.write_results(stale, folder),
        lambda: stale.save(folder / "hierarchy.npz"),
    ):
        with pytest.raises(mg.MoncError, match="since this run was loaded"):
            write()
    assert mg.load(folder).edits and not names(mg.load(folder))


def test_another_run_of_the_same_papers_keeps_the_one_that_was_there(folder, finished):
    with mg.editing(folder) as h:
        h.rename({0: "Mine"})
    mg.write_results(mg.load(finished), folder)
    assert names(mg.load(folder / "earlier_run")) == {"Mine"}


@pytest.mark.parametrize(
    "change", [lambda t: t.replace("\n", ",my note\n"), lambda t: "my note;" + t.replace(",", ";")]
)
def test_a_changed_table_is_kept(change, folder, monc):
    table = folder / "topic_table.csv"
    table.write_text(change(table.read_text()))
    monc("merge", folder / "hierarchy.npz", "T1", "T2")
    monc("undo", folder)
    assert [path.name for path in (folder / "changed_files").iterdir()] == [table.name]
    assert (
        "my note" in (folder / "changed_files" / table.name).read_text()
        and "my note" not in table.read_text()
    )


def test_a_folder_without_its_summary_can_be_edited(folder, monc):
    (folder / "summary.json").unlink()
    monc("merge", folder, "T1", "T2")
    assert len(json.loads((folder / "summary.json").read_text())["edits"]) == 1


def test_a_kill_between_the_renames_is_mended(folder, finished, monc, tmp_path):
    script = f"""
import os, itertools, monc_gpu as mg
calls, replace = itertools.count(), os.replace
with mg.editing({str(folder)!r}) as h:
    h.rename({{h.overview()[0].id: "Mine"}})
    os.replace = lambda a, b: os._exit(9) if "run" in str(b).split(os.sep) and next(calls) == 2 else replace(a, b)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert "Mine" not in (folder / "topic_table.csv").read_text()
    assert "Mine" in monc("table", folder) and "Mine" in (folder / "topic_table.csv").read_text()
    assert sorted(os.listdir(folder)) == sorted(os.listdir(finished))


def edit_at_random(h, rng, name):
    level = rng.choice(h.levels())
    some = [topic.id for topic in rng.sample(list(level), min(len(level), rng.choice([2, 3])))]
    with suppress(mg.MoncError):  # there may be too few to merge or to split
        some = rng.choice(
            [lambda: [h.merge(*some).id], lambda: [t.id for t in h.split(some[0])], lambda: some]
        )()
    unnamed = (id for id in some if not h.topic(id).automatic_label)
    h.rename({id: f"{name}.{id}" for id in unnamed})


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_saves_stale_writers_and_continued_runs_lose_nothing(seed, folder, tmp_path):
    rng, papers = random.Random(seed), list(PAPERS)
    writers, stored, n_edits = [mg.load(folder), mg.load(folder)], set(), 0
    for step in range(8):
        at = rng.randrange(2)
        edit_at_random(h := writers[at], rng, step)
        try:
            mg.write_results(h, folder)
            stored, n_edits = stored | names(h), max(n_edits, len(h.edits))
        except mg.MoncError:
            writers[at] = mg.load(folder)
        now = mg.load(folder)
        assert names(now) == stored and len(now.edits) == n_edits
        if step % 3 == 2:
            assert shape(mg.monc(mg.coupling(papers), previous=now)) == shape(now)
            papers += planted_history(classics=1)[1 + 2 * step :: 60]
            later = mg.run(papers, folder := tmp_path / str(step), previous=now)
            assert names(later) == stored and len(later.edits) == n_edits
            for topic in (t for t in now.cover() if t.is_edited):
                assert any(topic.nodes <= own.nodes and own.is_edited for own in later.cover())
            writers = [later, mg.load(folder)]


def test_a_large_merger_stays_the_overview_when_papers_are_added():
    def paper(i):
        cited = [f"{i % 40}-{k}" for k in random.Random(i).sample(range(12), 7)]
        return mg.Record(
            f"p{i}", references=(*cited, f"field {i % 40 // 3}", f"near {(i + 1) % 40 // 3}")
        )

    h = mg.run(list(map(paper, range(400))))
    h.rename({h.merge(*h.overview().ids[3:]).id: "Other"})
    later = mg.run(list(map(paper, range(410))), previous=h)
    assert len(later.overview()) == 4 and later.overview()[0].label == "Other"


def test_a_topic_that_has_grown_into_two_divides():
    def paper(i, pools):
        cited = random.Random(i).sample([f"{pool}{k}" for pool in pools for k in range(15)], 10)
        return mg.Record(f"p{i}", references=(*cited, f"general {i % 37}"))

    old = [paper(i, ("ab", "c", "d")[i % 3]) for i in range(60)]
    before = mg.run(old)
    now = mg.run(old + [paper(i, "abcd"[i % 4]) for i in range(60, 160)], previous=before)
    assert (len(before.cover()), len(now.cover())) == (3, 4)


@pytest.mark.parametrize("form", ["vosviewer-json", "vosviewer"])
def test_an_export_for_vosviewer_keeps_text_as_text_and_serves_as_a_list(form, tmp_path):
    papers = [
        paper._replace(id=f"é{paper.id}", title=f"<b>a; b</b> {paper.title}") for paper in PAPERS
    ]
    topic = mg.run(papers).overview()[2]
    path = mg.export(topic, tmp_path / "topic.txt", format=form)[0]
    assert ('"&lt;b&gt;a; b' if "json" in form else '\t"<b>a; b</b>') in path.read_text("utf-8")
    assert set(mg.run(papers, only=path).graph.labels) == topic.nodes
