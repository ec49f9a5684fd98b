"""A program or script written against release 1640391: every name, flag and column that it added.

Add to this file, but change nothing in it: a failure here breaks a user's program.
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from samples import assert_keeps_arguments, openalex_works

import monc_gpu as mg
from monc_gpu.cli import main

DATA = Path(__file__).parent / "data"
SIGNATURES = {
    "run": "inputs, output=None, *, only=None, exclude=None, thesaurus=None, unit='papers', "
    "min_count=None",
    "read_records": "paths, *, only=None, exclude=None",
    "coupling": "records, *, thesaurus=None",
    "cooccurrence": "records, unit, *, min_count=None, thesaurus=None, top_k=None, min_weight=0.0, "
    "threads=None",
    "write_results": "h, folder",
    "Hierarchy.topic": "self, name",
    "Hierarchy.topic_table": "self, level=None, *, n_communities=None",
    "Hierarchy.merge": "self, *topics, level=None",
    "Hierarchy.split": "self, topic, parts=2",
    "Hierarchy.bridges": "self, level=None",
    "Hierarchy.evolution": "self, periods=None, *, communities=None",
    **{f"Hierarchy.{name}": "self" for name in ("grow", "undo", "screening", "compute_all")},
    "plots.trends": "h, *, level=None, n_communities=None, ax=None",
    "plots.evolution": "h, *, ax=None",
}
COMMANDS = [
    "run works.jsonl -o out --exclude ids.txt --thesaurus words.txt --level best",
    "run works.jsonl -o out --only results/communities.csv --unit references --min-count 4",
    "couple works.jsonl -o out.csv --exclude ids.txt",
    "table results",
    "table results --level 0 -o out.csv",
    "topics results T1",
    "merge results 0 1",
    "split results T1 --parts 2",
    "undo edited",
    "evolution results --periods 2010 --communities 3",
    "plot results trends --level 0 -o out.png",
    "plot edited evolution -o out.svg",
    "export results --topic T1 -o out.ris",
    "export results --format bibtex -o out.bib",
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    (folder / "works.jsonl").write_text("".join(json.dumps(w) + "\n" for w in openalex_works(120)))
    (folder / "ids.txt").write_text("W1001\n")
    (folder / "words.txt").write_text("label\treplace by\nmoss\tbryophyte\n")
    h = mg.run(folder / "works.jsonl", folder / "results", exclude=["W1002"], max_size=30)
    h.merge(*h.cover().ids[:2])
    h.evolution(periods=2)
    mg.write_results(h, folder / "edited")
    mg.run(folder / "works.jsonl", folder / "cited", unit="references", max_size=20)
    return folder


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    assert_keeps_arguments(name, SIGNATURES[name])


@pytest.mark.parametrize("command", COMMANDS)
def test_command(command, finished, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out
    assert bool(list(Path().glob("out*"))) == (" out" in command)


@pytest.mark.parametrize(("then", "now"), [("run_1640391", "edited"), ("cited_1640391", "cited")])
def test_columns_and_keys_keep_their_places(then, now, finished):
    def header(path):
        """Without the columns of the broader levels, whose number may differ."""
        names = path.read_text("utf-8-sig").splitlines()[0].split(",")
        return [name for name in names if not any(digit in name for digit in "123456789")]

    for table in (DATA / then).glob("*.csv"):
        assert header(finished / now / table.name)[: len(header(table))] == header(table)
    old, new = (
        json.loads((run / "summary.json").read_bytes()) for run in (DATA / then, finished / now)
    )
    assert set(old) - {"suggestions_sha256"} <= set(new) and set(old["seconds"]) <= set(
        new["seconds"]
    )
    assert set(old["input"]) - {"thesaurus_entries"} <= set(new["input"])


def test_the_tools_of_a_study(finished):
    records = mg.read_records(finished / "works.jsonl", exclude=["W1001"])
    assert records[0][15:17] == (records[0].issue, records[0].last_page)
    assert mg.cooccurrence(records, "references", min_count=3).n_edges
    h = mg.monc(mg.coupling(records, thesaurus={"moss": "bryophyte"}))
    assert h.grow() and h.cover(level="best").level == h.best_level
    topic = h.topic("T1")
    assert topic.number == "1" and topic.coverage == 1 and topic.key_papers[0].doi
    assert {"number", "name", "size", "trend"} <= set(h.topic_table(0))
    assert h.screening()[0][1] == 120 and isinstance(h.bridges(), list)
    merged = h.merge(*h.cover().ids[:2])
    assert merged.confidence is None and len(h.split(merged.id, parts=2)) == 2
    h.undo()
    assert [edit.kind for edit in h.edits] == ["merge"]
    history = h.evolution([2010], communities=3)
    assert history is h.last_evolution and len(history.to_frame()) == len(history.topics)
    for plot in (mg.plots.trends, mg.plots.evolution):
        ax = Figure().subplots()
        assert plot(h, ax=ax) is ax and ax.get_children()
