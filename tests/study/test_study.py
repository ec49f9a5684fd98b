"""`mg.Study`, which is all that the app does."""

import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile

import pytest
from samples import HERE, assert_commands_repeat

import monc_gpu as mg
from monc_gpu.inputs.synthetic import write_synthetic_export
from monc_gpu.study import study as study_module
from monc_gpu.study.record import safe_name


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    study = mg.Study(folder / "one")
    study.add_exports(write_synthetic_export(folder / "papers.txt", 14, with_authors=True))
    study.run()
    return study.folder


@pytest.fixture
def study(original, tmp_path):
    return mg.Study(shutil.copytree(original, tmp_path / "my study"))


def test_the_preview_counts_files_duplicates_and_gaps(tmp_path):
    export, study = write_synthetic_export(tmp_path / "a.txt", 2), mg.Study(tmp_path / "s")
    study.add_exports(export, export)
    preview = study.preview()
    assert [(f["name"], f["records"]) for f in preview.files] == [("a.txt", 22), ("a_2.txt", 22)]
    assert (preview.papers, preview.duplicates, sum(preview.years.values())) == (22, 22, 22)
    assert (preview.lacking["authors"], preview.advised_links) == (22, "references")
    for name in ("a.txt", "a_2.txt"):
        study.remove_export(name)
    with study.new_export("titles.csv") as file:
        file.write(b"title,year,abstract\nOn moss beds,2020,Moss.\nOn fern beds,2021,Fern.\n")
    assert (
        study.preview().advised_links == "words" and len(list(study.folder.glob("exports/*"))) == 1
    )


def test_the_commands_repeat_edits_from_anywhere_and_the_views_keep_their_names(study, monc):
    with study.editing() as h:
        h.rename({"T1": "=Mine", "T2": "Gone again"})
        h.move(next(iter(h.topic("T3"))), "T4")
    monc("merge", study.folder_of(), "T8", "T9")
    with study.editing("authors") as h:
        h.rename({h.topics()[0].id: "My words"})
    study.leave_out(next(iter(study.view().overview()[-1:])))
    study.choose(thesaurus={"synthetic1, a": "First, A"}, title="-A 'title'")
    assert {"=Mine", "Gone again"} < {t.label for t in study.run().topics()}
    assert (
        "My words" in {t.label for t in study.view("authors").topics()}
        and "First, A" in study.view("authors").graph
    )
    with study.editing() as h:
        h.rename({next(t.id for t in h.topics() if t.label == "Gone again"): ""})
        h.evolution([2020])
    with study.editing() as h:
        h.split("T1")
    study.write_tables()
    assert_commands_repeat(study.folder, monc, views=4)


def test_an_edit_is_stored_at_once_and_any_command_brings_the_tables_up_to_date(study, monc):
    with study.editing() as h:
        h.evolution([2020])
    with study.editing() as h:
        h.rename({"T1": "Mine"})
    assert "Mine" not in (study.folder_of() / "topics.csv").read_text()
    assert "Mine" in monc("topics", study.folder_of(), "T1")
    assert all(
        "Mine" in (study.folder_of() / name).read_text() for name in ("topics.csv", "evolution.csv")
    )
    assert "seconds" in json.loads((study.folder_of() / "summary.json").read_text())


def test_a_failed_edit_leaves_nothing_behind(study):
    with pytest.raises(mg.MoncError), study.editing() as h:
        h.rename({"T1": "Half"})
        h.merge("T1")
    assert study.view().topic("T1").label != "Half"


@pytest.mark.linux
@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_kill_during_an_edit_leaves_the_old_topics_or_the_new(study, is_replaced):
    script = f"""
import os, monc_gpu as mg
real = os.replace
def replace_and_die(*paths):
    if {is_replaced}: real(*paths)
    os.kill(os.getpid(), 9)
with mg.Study({str(study.folder)!r}).editing() as h:
    h.rename({{"T1": "Mine"}})
    os.replace = replace_and_die
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    with study.editing() as h:
        assert (h.topic("T1").label == "Mine") == is_replaced
        h.rename({"T2": "Next"})
    study.write_tables()
    table = (study.folder_of() / "topic_table.csv").read_text()
    assert "Next" in table and ("Mine" in table) == is_replaced


def test_a_run_does_not_replace_topics_that_were_edited_meanwhile(study, monkeypatch):
    def run_and_edit(*given, **options):
        with mg.editing(study.folder_of()) as h:
            h.rename({"T1": "Mine"})
        return mg.run(*given, **options)

    with monkeypatch.context() as patch, pytest.raises(mg.MoncError, match="corrected while"):
        patch.setattr(study_module, "run", run_and_edit)
        study.run()
    assert len(study.record.runs) == 1 and study.run().topic("T1").label == "Mine"


def test_the_folder_of_a_run_opens_as_a_study(original, tmp_path):
    study = mg.Study(shutil.copytree(original / "runs/1/papers", tmp_path / "results"))
    with study.editing() as h:
        h.rename({"T1": "Mine"})
    assert study.view("countries").graph.n_nodes == 8
    study.leave_out(h.graph.labels[:2])
    again = study.run()
    assert again.graph.n_nodes == h.graph.n_nodes - 2 and "Mine" in {
        t.label for t in again.topics()
    }


def test_a_run_of_an_earlier_release_can_be_corrected(tmp_path):
    study = mg.Study(shutil.copytree(HERE / "released/data/run_1640391", tmp_path / "old"))
    with study.editing() as h:
        h.rename({"T1": "Mine"})
    assert "Mine" in (study.folder / "topic_table.csv").read_text()
    with pytest.raises(mg.MoncError, match="only a part of each record"):
        study.view("authors")


def test_everything_can_be_downloaded(study, tmp_path):
    study.view("countries")
    names = set(zipfile.ZipFile(study.download("study.zip", tmp_path / "all.zip")).namelist())
    listed = {
        name
        for name in study.list_downloads()
        if not name.endswith(("png", "svg", "zip", "commands.txt"))
    }
    assert {f"papers/{name}" for name in listed} | {
        "commands.txt",
        "exports/papers.txt",
        "countries/map.pdf",
    } < names
    assert {"report.html", "methods.txt", "numbers.xlsx", "strategic.pdf"} < listed


@pytest.mark.parametrize(
    "name",
    [
        "../../x",
        "..\\..\\x.txt",
        "/etc/x",
        "C:x",
        "..",
        "",
        "CON.txt",
        "-o",
        "a\0b",
        "*.txt",
        "é" * 300,
        ".lock",
    ],
)
def test_any_name_of_a_file_stays_among_the_exports(name, tmp_path):
    study = mg.Study(tmp_path / "s")
    with study.new_export(name) as file:
        file.write(b"x")
    (kept,) = study.record.settings.exports
    assert (
        kept == safe_name(kept)
        and kept[0] not in ".-"
        and os.listdir(study.folder / "exports") == [kept]
    )
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {kept, "study.json"}


def test_a_study_reads_nothing_outside_its_folder(study, tmp_path):
    (tmp_path / "dois.txt").write_text("10.5555/1\n")
    with pytest.raises(mg.MoncError, match="is no search"):
        study.fetch(str(tmp_path / "dois.txt"))
    path = study.folder / "study.json"
    path.write_text(path.read_text().replace('"papers.txt"', '"../../dois.txt"'))
    with pytest.raises(mg.MoncError, match=r"study\.json: it is damaged"):
        study.preview()
