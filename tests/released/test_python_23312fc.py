"""A program or script written against release 23312fc: every name, flag and column that it added.

Add to this file, but change nothing in it: a failure here breaks a user's program.
"""

import json
import shlex
from pathlib import Path

import pytest
from samples import assert_keeps_arguments

import monc_gpu as mg
from monc_gpu.cli import main

DATA = Path(__file__).parent / "data"
SIGNATURES = {
    "run": "inputs, output=None",
    "benchmark": "works=100_000, *, device=None, device_memory=None",
    "fetch": "query, output, *, years=None, types=None, filter=None, limit=None, base_url=None, "
    "progress=False",
    "coupling": "records, *, backend='auto', device=None, device_memory=None",
    "monc": "graph, *, communities=None, previous=None",
    "read_records": "paths, *, years=None, doc_types=None",
    "Hierarchy.changes": "self",
    "Hierarchy.methods": "self",
}
RUN_DEFAULTS = {
    **dict.fromkeys(
        [
            "format",
            "encoding",
            "delimiter",
            "decimal",
            "header",
            "source",
            "target",
            "sheet",
            "links",
            "years",
            "types",
            "top_k",
            "max_citations",
            "device",
            "device_memory",
            "nodes",
            "level",
            "communities",
            "previous",
            "threads",
            "scheduler",
        ]
    ),
    **dict.fromkeys(("citations", "unweighted", "resume", "progress", "quiet"), False),
    **dict.fromkeys(("backend", "seeds", "max_size"), "auto"),
    **{"weight": "weight", "repeats": "max", "ties": "first"},
    **{"min_weight": 0.0, "min_alpha": 0.0, "checkpoint_every": 5.0},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    mg.run(DATA / "export.txt", folder / "first", **RUN_DEFAULTS)
    words = (
        f"--previous {folder.as_posix()}/first --communities 2 --years 1900-2100 --types article"
    )
    assert (
        main(["run", str(DATA / "export.txt"), "-o", str(folder / "next"), *shlex.split(words)])
        == 0
    )
    return folder


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    assert_keeps_arguments(name, SIGNATURES[name])


def test_every_option_of_run_keeps_its_default(folder):
    plain, spelled_out = mg.run(DATA / "export.txt"), mg.load(folder / "first")
    assert plain.options == spelled_out.options
    assert plain.topics().to_sets() == spelled_out.topics().to_sets() != []


def test_what_is_known_of_trust_and_change(folder):
    h = mg.load(folder / "next")
    topic = h.cover()[0]
    assert 0 < topic.confidence <= 1 and topic.is_doubtful == (topic.confidence < 0.7)
    assert not topic.is_island and not h.topics_in_doubt and h.topic_draws >= 4
    assert topic.change == "stayed" and topic.comes_from and not topic.new_nodes + h.new_nodes
    assert len(h.changes()) >= len(h.cover()) and "Havemann" in h.methods()
    assert len(h.cover(n_communities=2)) == 2


@pytest.mark.parametrize("name", ["topics.csv", "communities.csv", "changes.csv"])
def test_columns_keep_their_places(name, folder):
    then, now = (
        (run / name).read_text("utf-8-sig").splitlines()[0].split(",")
        for run in (DATA / "run_23312fc", folder / "next")
    )
    assert now[: len(then)] == then


def test_the_summary_keeps_its_keys(folder):
    then, now = (
        json.loads((run / "summary.json").read_text("utf-8"))
        for run in (DATA / "run_23312fc", folder / "next")
    )
    assert set(then) <= set(now) and set(then["seconds"]) <= set(now["seconds"])


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("fetch", "--years --types --filter --limit --base-url --output"),
        ("benchmark", "--works --device --device-memory"),
        ("couple", "--years --types --backend --device --device-memory"),
        ("export", "--topic"),
    ],
)
def test_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())
