"""Years, authors, journals, citations and users' own names."""

import csv
import json
import random

import networkx as nx
import pytest
from samples import karate

import monc_gpu as mg
from monc_gpu.cli import main


@pytest.fixture(scope="module")
def h():
    """30 papers on old things from 2000 to 2002, and 30 on new things from 2002 and 2003."""
    rng, records = random.Random(0), []
    for i in range(60):
        kind, first = ("new", 2002) if i >= 30 else ("old", 2000)
        author = (
            ("Oak, Ann", "OAK, A", "Oak A.")[i % 3] if kind == "new" else f"Elm{'e' * (i % 2)}, B"
        )
        records.append(
            mg.Record(
                f"p{i}", f"{kind} things", min(first + i % 3, 2003),
                tuple(f"{kind}{r}" for r in rng.sample(range(12), 6)),
                authors=f"{author}; [Anonymous]", source=(kind, kind.upper())[i % 4 == 0], times_cited=i,
            )
        )  # fmt: skip
    return mg.monc(mg.coupling(records))


def test_what_is_known_of_a_topic(h):
    old, new = sorted(h.cover(level=-1), key=lambda topic: "p59" in topic)
    assert new.papers_by_year == {2002: 10, 2003: 20}
    assert new.share_by_year == {2000: 0, 2001: 0, 2002: 0.5, 2003: 1}
    # A third of all papers are from 2003: 20 of the new ones, and none of the old.
    assert (new.trend, old.trend) == pytest.approx((61 / 16, 1 / 46))
    assert (new.direction, old.direction) == ("rising", "fading")
    assert h.rising() and all(topic.nodes <= new.nodes for topic in h.rising())
    assert new.most_cited == tuple((f"p{i}", i) for i in range(59, 54, -1))
    assert new.top_authors == (("Oak, Ann", 30),)
    assert old.top_authors == (("Elm, B", 15), ("Elme, B", 15))
    assert new.top_sources == (("new", 30),)
    assert new.overlaps == ()


def test_overlaps_count_shared_nodes():
    found = mg.monc(nx.random_geometric_graph(300, 0.15, seed=1))
    pairs = [(topic, found.topics()[id], n) for topic in found.cover() for id, n in topic.overlaps]
    assert pairs and all(len(a.nodes & b.nodes) == n and a is not b for a, b, n in pairs)
    assert found.cover()[0].trend is None and not found.rising()


@pytest.fixture
def run(file, tmp_path):
    assert (
        main(
            [
                "run",
                str(file("".join(f"{a} {b}\n" for a, b in karate().edges))),
                "-o",
                str(tmp_path / "run"),
            ]
        )
        == 0
    )
    return tmp_path / "run"


def test_own_names_reach_every_output(run, file, tmp_path, capsys):
    id, automatic = next((topic.id, topic.label) for topic in mg.load(run).cover())
    assert main(["rename", str(run), str(file(f"Topic;Name\n{id};=Mr. Hi, and é\n"))]) == 0
    for table, column in (("topics.csv", "topic"), ("communities.csv", "community")):
        rows = csv.DictReader((run / table).read_text("utf-8-sig").splitlines())
        assert {row["label"] for row in rows if row[column] == str(id)} == {"'=Mr. Hi, and é"}
    assert "=Mr. Hi, and é" in (run / "report.html").read_text("utf-8")
    main(["export", str(run), "-o", str(tmp_path / "c.json")])
    assert (
        json.loads((tmp_path / "c.json").read_text("utf-8"))["communities"][0]["label"]
        == "=Mr. Hi, and é"
    )
    main(["topics", str(run)])
    assert "=Mr. Hi, and é" in capsys.readouterr().out
    main(["rename", str(run), str(file(f"topic,name\n{id},\n"))])
    assert mg.load(run).topics()[id].label == automatic


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,Birds\n", "line 1: there is no header"),
        ("topic,name\n0,Birds\n99,Bats\n", "line 3: there is no topic 99"),
        ("topic,name\n0,Birds\n0,Bats\n", "line 3: topic 0 is named twice"),
        ("topic,name\n0,Birds, bats\n", "line 2: the row has more fields"),
    ],
)
def test_bad_names_change_nothing(text, message, run, file, capsys):
    before = {path: path.read_bytes() for path in run.iterdir()}
    assert main(["rename", str(run), str(file(text))]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in run.iterdir()} == before


def test_names_as_a_spreadsheet_saves_them(run, file):
    path = file("topic,name\n0.0,Птицы\n".encode("cp1251"))
    assert main(["rename", str(run), str(path), "--encoding", "cp1251"]) == 0
    assert mg.load(run).topics()[0].label == "Птицы"
