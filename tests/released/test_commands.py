"""A script written against release ee0bbf3: every command, flag, column and key.

Add to this file, but change nothing in it: a failure here breaks a user's script.
"""

import csv
import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import monc_gpu as mg
from monc_gpu.cli import main

DATA = Path(__file__).parent / "data"
READING = (
    "--format edge-list --encoding utf-8 --delimiter , --decimal . --header --source source "
    "--target target --weight weight --repeats sum --threads 1"
)
COUPLING = "--years 2016-2023 --types article --top-k 9 --min-weight 0.01 --max-citations 50"
COMMANDS = [
    f"run club.csv -o out {READING} --seeds nodes --ties all --min-alpha 0.1 --max-size 30 -q",
    f"run export.txt --output out {COUPLING} --max-size none --backend numpy --quiet",
    "run club.csv -o out --nodes 0 33 --backend cpu --device 0 --device-memory 4GB --unweighted",
    "run club.csv -o out --seeds sets.txt --resume --checkpoint-every 0 --max-size auto",
    "run pairs.txt -o out --no-header --citations --seeds greedy-cliques",
    "run book.xlsx -o out --sheet Links --seeds maximal-cliques",
    f"couple export.txt -o out.csv {COUPLING}",
    *(
        f"couple export.txt --output out.{end}"
        for end in ("tsv", "net", "graphml", "gexf", "parquet")
    ),
    "topics results",
    "topics results/hierarchy.npz 0 -n 3",
    "topics results --top 3",
    "topics results --limit 3",
    "cover results -n 2",
    *(f"cover results --alpha 1 --partial -o out.{end}" for end in ("csv", "json", "txt", "gexf")),
    "related results synthetic paper 12 -n 4",
    "profile results",
    "report results",
    "report results -o out.html",
    "plot results growth --node SYNTHETIC:0001 --max-size 9 -o out.png",
    "plot results network -o out.svg",
    "plot results clique --nodes SYNTHETIC:0001 SYNTHETIC:0012 -o out.pdf",
    *(f"plot results {name} -o out.png" for name in ("active", "dendrogram", "profile")),
    "export results --topics -o out.csv",
    "export results --alpha 1 --partial -o out.graphml",
    *(
        f"export results --format {name} -o out"
        for name in ("vosviewer", "vosviewer-json", "gexf", "graphml", "lines", "csv", "json")
    ),
    f"lfk club.csv {READING} --alpha 0.9 --seeds nodes --no-exclusion -n 3 -o out.json",
    "lfk club.csv --beta 1 --random-state 4",
    "lfk club.csv --lee --sweep 1.0 0.9 -o out.csv",
    "compare results results/communities.csv --partial --format csv",
    *(f"compare pairs.txt pairs.txt --format {name}" for name in ("pairs", "lines")),
    "demo -o out",
    "doctor",
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for name in ("club.csv", "export.txt"):
        shutil.copy(DATA / name, folder)
    (folder / "sets.txt").write_text("0 1\n32 33\n")
    (folder / "pairs.txt").write_text("a r\nb r\nc s\n")
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Links")
    for row in (("source", "target"), (1, 2), (2, 3)):
        sheet.append(row)
    book.save(folder / "book.xlsx")
    assert main(["run", str(folder / "export.txt"), "-o", str(folder / "results")]) == 0
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_command(command, finished, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out
    assert bool(list(Path().glob("out*"))) == (" out" in command)


def test_the_scheduler_flag_and_the_status_of_bad_input(finished, capsys):
    words = ["run", str(finished / "club.csv"), "-o", str(finished / "unused")]
    assert main([*words, "--scheduler", "nothing://127.0.0.1:1"]) == 2
    assert "Dask scheduler" in capsys.readouterr().err


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert mg.__version__ in capsys.readouterr().out


def test_the_files_of_a_run(finished):
    def header(name):
        with open(finished / "results" / name, encoding="utf-8-sig") as file:
            return " ".join(next(csv.reader(file)))

    assert header("communities.csv").startswith(
        "community node membership label title year doi authors source"
    )
    assert header("topics.csv").startswith(
        "topic label size stability evidence alpha_min alpha_max parents in_cover terms core "
        "top_references"
    )
    summary = json.loads((finished / "results/summary.json").read_text("utf-8"))
    keys = (
        "version n_nodes n_edges seeds ties min_alpha max_size weight backend backend_reason threads "
        "citations years types repeats top_k min_weight max_citations n_seeds n_states n_modules "
        "n_topics n_communities n_unassigned input seconds"
    )
    assert set(keys.split()) <= set(summary)
    assert {"reading", "seeding", "growth", "topics"} <= set(summary["seconds"])
    notes = (
        "files records_read duplicates_merged references placeholder_references cited_works "
        "papers_without_references isolated_papers"
    )
    assert set(notes.split()) <= set(summary["input"])
    assert all((finished / "results" / name).exists() for name in ("report.html", "hierarchy.npz"))
