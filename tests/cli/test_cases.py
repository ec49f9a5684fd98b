"""Small invented inputs that were once read wrongly. expected.tsv has the right result of each."""

import csv
import re

import pytest
from samples import HERE

import monc_gpu as mg
from monc_gpu.cli import main

CASES = [
    pytest.param(table.parent, case, id=case["file"])
    for table in sorted(HERE.glob("data/cases/*/expected.tsv"))
    for case in csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
]


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_case(folder, case, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    status = main(["run", case["file"], "-o", str(tmp_path), *case["options"].split()])
    message = capsys.readouterr().err.replace(case["file"], "")
    told = bool(case["says"] and re.search(case["says"], message))
    assert status in {"refuse": (2,), "either": (0, 2)}.get(case["outcome"], (0,))
    if status or case["outcome"] == "warn":
        assert told
    if not status and not (told and case["outcome"] == "either"):
        graph = mg.load(tmp_path).graph
        assert (graph.n_nodes, graph.n_edges) == (int(case["nodes"]), int(case["links"]))
        assert not case["weight"] or graph.weights.sum() / 2 == pytest.approx(float(case["weight"]))
