"""A script written against release 9d450a5: every command, flag, column and key that it added.

Add to this file, but change nothing in it: a failure here breaks a user's script.
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from monc_gpu.cli import main

DATA = Path(__file__).parent / "data"
CHOICES = "--level 0", "--level fine", "--level broad", "--level -1", "--communities 3"
COMMANDS = [
    *(f"run export.txt -o out --links {links}" for links in ("references", "words", "both")),
    "couple export.txt -o out.csv --links both --spellings out-spellings.csv",
    "lfk export.txt --links words --threads 1",
    *(
        f"{command} {choice} --threads 1 -q"
        for choice in CHOICES
        for command in (
            "run export.txt -o out",
            "topics results",
            "cover results",
            "export results -o out.csv",
            "compare results results/communities.csv",
        )
    ),
    "plot results map -o out.png",
    "plot results map --level broad -o out.svg",
    "plot results map --communities 3 -o out.pdf",
    "rename results names.csv --encoding utf-8",
    "rename results/hierarchy.npz names.csv",
    "compare classes.txt classes.txt --format memberships",
    "cover results -o out.graphml",
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.copy(DATA / "export.txt", folder)
    (folder / "names.csv").write_text("topic,name\n0,Mine\n")
    (folder / "classes.txt").write_text("1 1 2\n2 1\n3 2\n")
    assert main(["run", str(folder / "export.txt"), "-o", str(folder / "results")]) == 0
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_command(command, finished, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out
    assert bool(list(Path().glob("out*"))) == (" out" in command)


@pytest.mark.parametrize("name", ["topics.csv", "communities.csv"])
def test_columns_keep_their_places(name, finished):
    then, now = (
        (folder / name).read_text("utf-8-sig").splitlines()[0].split(",")
        for folder in (DATA / "run_format_2", finished / "results")
    )
    assert now[: len(then)] == then


def test_the_summary_keeps_its_keys(finished):
    then, now = (
        json.loads((folder / "summary.json").read_text("utf-8"))
        for folder in (DATA / "run_format_2", finished / "results")
    )
    assert set(then) <= set(now)
    for part in ("input", "seconds"):
        assert set(then[part]) <= set(now[part])
    assert set(then["input"]["files"][0]) <= set(now["input"]["files"][0])
    assert len(now["levels"]) > now["level"] == 0 and now["levels"][0] == now["n_communities"]
