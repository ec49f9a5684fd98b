import csv
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from formats import RECORDS, table
from samples import HERE, assert_karate_table, karate, links, openalex_works

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export

FILES = {"hierarchy.npz", "summary.json", "communities.csv", "topics.csv", "report.html"}
FILES |= {"all_levels.csv", "topic_table.csv"}


@pytest.fixture
def club(file):
    return file(table(karate().edges), "club.csv")


def test_run_writes_its_files(monc, club, tmp_path):
    out = monc("run", club, "-o", tmp_path / "r", "--seeds", "nodes")
    assert {path.name for path in (tmp_path / "r").iterdir()} == FILES
    h = mg.load(tmp_path / "r")
    assert_karate_table(h)
    assert h.overview()[0].label in out and "exact modules" not in out
    summary = json.loads((tmp_path / "r/summary.json").read_text("utf-8"))
    expected = {
        "n_nodes": 34,
        "n_edges": 78,
        "backend": "cpu",
        "seeds": "nodes",
        "max_size": None,
        "ties": "first",
    }
    assert expected.items() <= summary.items()
    with open(tmp_path / "r/communities.csv") as file:
        rows = {(int(r["community"]), int(r["node"])) for r in csv.DictReader(file)}
    assert rows == {(topic.id, node) for topic in h.cover() for node in topic}
    assert "1.0000\nomega            1.0000" in monc(
        "compare", tmp_path / "r", tmp_path / "r/communities.csv"
    )
    assert re.findall(r"\d+$", monc("related", tmp_path / "r", 1, "-n", 4), re.MULTILINE)[1:] == [
        "12",
        "13",
        "18",
        "22",
    ]
    assert monc("cover", tmp_path / "r", "--alpha", 0.8).startswith(
        f"{len(h.cover(0.8))} communities"
    )


def test_related_finds_a_paper_three_ways(monc, file, tmp_path):
    monc("run", file(RECORDS["wos"]), "-o", tmp_path / "r")
    answers = {
        monc("related", tmp_path / "r", query)
        for query in ("WOS:1", "https://doi.org/10.5555/p1", "trade cafe")
    }
    assert len(answers) == 1 and "Third paper" in answers.pop()
    assert "2 nodes match" in monc("related", tmp_path / "r", "paper", fails=True)
    assert "No node matches" in monc("related", tmp_path / "r", "zebra", fails=True)
    assert "no other node" in monc("related", tmp_path / "r", "WOS:4")


def test_results_inside_the_input_folder_are_not_read_as_papers(monc, file, tmp_path):
    file(RECORDS["wos"])
    for _ in range(2):
        assert monc("run", tmp_path, "-o", tmp_path / "r").startswith("4 papers")


def test_own_seeds_and_chosen_nodes(monc, club, file, tmp_path):
    monc("run", club, "-o", tmp_path / "r", "--seeds", file("1 2\n33 34\n"))
    assert mg.load(tmp_path / "r").seeds == [{1, 2}, {33, 34}]
    monc("run", club, "-o", tmp_path / "r", "--nodes", 5, "--seeds", "nodes")
    assert mg.load(tmp_path / "r").seeds == [{5}]


def test_couple_and_lfk(monc, file, club, tmp_path):
    export = file(RECORDS["wos"])
    monc("couple", export, "-o", tmp_path / "c.csv")
    assert links(mg.read_graph(tmp_path / "c.csv")) == links(mg.coupling(mg.read_records(export)))
    monc("lfk", club, "--lee", "--alpha", 1.1, "-o", tmp_path / "l.json")
    found = [
        set(c["nodes"]) for c in json.loads((tmp_path / "l.json").read_text("utf-8"))["communities"]
    ]
    assert found == mg.lfk(karate(), 1.1, seeds="maximal-cliques", exclusion=False).to_sets()
    assert len(monc("lfk", club, "--sweep").splitlines()) == 192


def test_titles_stay_text_in_the_terminal(monc, awkward, tmp_path):
    awkward.save(tmp_path / "h.npz")
    out = monc("topics", tmp_path / "h.npz", 0, "-n", 99)
    assert "引用分析" in out and "\x1b" not in out


def test_bad_input_exits_with_2_and_keeps_earlier_results(monc, club, file, tmp_path):
    out = tmp_path / "r"
    monc("run", club, "-o", out, "--max-size", 6)
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", None)
        for words, message in (
            (["run", tmp_path / "absent", "-o", out], "no such file"),
            (["run", file("1 2 -1\n"), "-o", out], "line 1"),
            (["run", club, "-o", club], "Name a folder"),
            (["run", club, "-o", out, "--top-k", 3], "--citations"),
            (["run", club, "-o", out, "--backend", "cuda"], "nvidia-smi"),
            (["run", club, "-o", out, "--seeds", "cliques"], "maximal-cliques"),
            (["cover", out, "--alpha", 0.1], "max_size=6"),
            (["topics", club], "not a saved hierarchy"),
            (["topics", out, 99], "numbered from 0"),
            (["export", out, "-o", tmp_path / "x.doc"], "--format"),
            (["plot", out, "active", "-o", tmp_path / "x.gif"], ".svg"),
        ):
            assert message in monc(*words, fails=True)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "monc_gpu", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "related" in result.stdout
    assert not re.search(r"\| +(numba|matplotlib|numpy|pandas|cupy)\b", result.stderr)


def works_for_the_tutorial():
    for i, work in enumerate(openalex_works(180)):
        names = [
            {
                "display_name": f"Name{'abcdef'[i % 6]}{'uvwxy'[(i // 6 + k) % 5]} Oak{'abcdef'[i % 6]}"
            }
            for k in range(3)
        ]
        yield work | {
            "keywords": names,
            "authorships": [
                {"author": name, "countries": [("NO", "KE", "JP")[(i + k) % 3]] * (k < 2)}
                for k, name in enumerate(names)
            ],
        }


def test_the_tutorials_commands_and_the_readmes_python(monc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_synthetic_export("savedrecs.txt")
    Path("exports").mkdir()
    Path("exports/works.jsonl").write_text(
        "".join(json.dumps(w) + "\n" for w in works_for_the_tutorial())
    )
    tutorial = (HERE.parent / "docs/tutorial.md").read_text(encoding="utf-8")
    for real, made_up in (
        ("T12 T13", "T3 T4"),
        ("T5", "T2"),
        ("--level 1", "--level 0"),
        ("Bayesian inference in camera trapping", "10.5555/made-up.3"),
    ):
        tutorial = tutorial.replace(real, made_up)
    tutorial = re.sub(
        r"(?m)^monc move results \S+ --to \S+",
        "monc move results 10.5555/made-up.3 --to T2",
        tutorial,
    )
    Path("names.csv").write_text(re.search(r"```csv\n(.*?)```", tutorial, re.DOTALL)[1])
    Path("thesaurus.txt").write_text("label\treplace by\nmoss\tbryophyte\n")
    commands = re.findall(r"^monc (.*)", tutorial, re.MULTILINE)
    assert len(commands) > 8 and not any(command.startswith("fetch") for command in commands)
    for command in commands:
        words = shlex.split(command, comments=True)
        assert monc(*words)
        assert "-o" not in words or list(tmp_path.glob(words[words.index("-o") + 1] + "*"))
    for page in (
        tutorial,
        *((HERE.parent / name).read_text("utf-8") for name in ("README.md", "docs/app.md")),
    ):
        for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
            exec(code, {})


def test_commands_take_a_level(monc, tmp_path):
    out, export = tmp_path / "r", write_synthetic_export(tmp_path / "x.txt")

    def communities(path):
        with open(path) as file:
            return {int(row["community"]) for row in csv.DictReader(file)}

    assert "Level 1 has 4 topics" in monc("run", export, "-o", out, "--communities", 4)
    fine, broad = (set(level.ids) for level in mg.load(out).levels())
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    assert (summary["levels"], summary["level"]) == ([11, 4], 1)
    assert "strongest links" in summary["topics_grown_on"]
    assert communities(out / "communities.csv") == broad
    for command in ("cover", "export"):
        for choice, expected in ((["--level", "broad"], broad), (["--communities", 30], fine)):
            monc(command, out, *choice, "-o", tmp_path / "c.csv")
            assert communities(tmp_path / "c.csv") == expected
    assert len(monc("topics", out, "--level", 1).splitlines()) == 3 + len(broad)
    assert "NMI  1.0000" in monc("compare", out, out / "communities.csv", "--level", -1)
    assert "1 (4 topics)" in monc("cover", out, "--level", 7, fails=True)
    monc("run", export, "-o", out, "--level", 7)
    assert communities(out / "communities.csv") == broad
