"""--only, --exclude and --thesaurus."""

import csv
import json

import pytest
from samples import openalex_works

import monc_gpu as mg

WORKS = openalex_works(120)
IDS = [work["id"] for work in WORKS]
CHOSEN = {IDS[3], IDS[40], IDS[77]}


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    path = tmp_path_factory.mktemp("choosing") / "works.jsonl"
    path.write_text("".join(json.dumps(work) + "\n" for work in [*WORKS, WORKS[0]]))
    return path


@pytest.fixture(scope="module")
def h(works):
    return mg.run(works)


@pytest.mark.parametrize(
    "text",
    [
        "W1003\nw1040\n\nhttps://openalex.org/W1077\n",
        "# mine\ndoi: 10.5555/MADE-UP.3\nhttps://doi.org/10.5555/made-up.40\nW1077",
        "DOI\n10.5555/made-up.3\n10.5555/made-up.40\n10.5555/made-up.77\n",
        "Title;DOI;Id\nA;10.5555/made-up.3;\nB;;W1040\nC;10.5555/made-up.77;unknown\n",
        "off topic,W1003\nwrong field,W1040\nduplicate,W1077\n",
        "W1003 W1040 W1077\n",
    ],
)
def test_forms_of_a_list(text, works, file, recwarn):
    path = file(text)
    assert {paper.id for paper in mg.read_records(works, only=path)} == CHOSEN
    assert {paper.id for paper in mg.read_records(works, exclude=path)} == set(IDS) - CHOSEN
    assert not recwarn


@pytest.mark.parametrize(
    "name", ["t.csv", "t.json", "t.txt", "t.ris", "t.bib", "t.gexf", "t.graphml", "vosviewer"]
)
def test_every_export_is_a_list(name, h, works, tmp_path):
    topic = h.cover()[1]
    path = mg.export(topic, tmp_path / name, format=None if "." in name else name)[0]
    assert {paper.id for paper in mg.read_records(works, only=path)} == topic.nodes


def test_the_id_of_a_merged_copy_names_its_paper(file):
    rows = "id,title,doi,year\nA1,Moss beds of the north,10.5555/a,2001\nB2,Moss beds of the north,10.5555/a,2001\n"
    path = file(rows + "C3,Fern beds of the south,,2002\n")
    for id in ("A1", "B2"):
        assert [paper.id for paper in mg.read_records(path, exclude=[id])] == ["C3"]


def test_the_counts_of_every_step(works, file, monc, tmp_path):
    listed = file("\n".join([*IDS[60:70], "W9", "10.5555/none"]))
    out = monc(
        "run",
        works,
        "-o",
        tmp_path / "r",
        "--years",
        "2001-2019",
        "--types",
        "article",
        "--exclude",
        listed,
    )
    steps = {
        "records read": 121, "duplicates merged": 1, "left out by year": 6, "left out by type": 13,
        "excluded by a list": 9, "papers analysed": 92, "papers in a topic": 92,
    }  # fmt: skip
    h, summary = (
        mg.load(tmp_path / "r"),
        json.loads((tmp_path / "r/summary.json").read_text("utf-8")),
    )
    assert dict(h.screening()) == summary["screening"] == steps
    assert all(f"{count} {step}" in out for step, count in steps.items())
    assert summary["input"]["unmatched_in_exclude"] == ["W9", "10.5555/none"]
    assert "match no paper: 2, such as W9" in out
    for part in ("121 records", "9 papers were excluded", "92 are in a topic and 0 in none"):
        assert part in h.methods()


def test_topics_and_ids_from_python(h, works):
    assert (
        set(mg.run(works, only=h.cover()[:2]).graph.labels)
        == h.cover()[0].nodes | h.cover()[1].nodes
    )
    assert mg.run(mg.read_records(works), exclude=CHOSEN).graph.n_nodes == 117


def test_bad_lists(works, file, monc, tmp_path):
    for flag, text, message in (
        ("--only", "W1\nW2\n", "no paper is left after --only. 2 of its entries match no paper"),
        ("--exclude", "\n".join(IDS), "no paper is left after --exclude"),
        ("--only", "doi\n", "lists no paper"),
    ):
        assert message in monc("run", works, "-o", tmp_path / "r", flag, file(text), fails=True)
    graph = file("1 2\n2 3\n", "links.txt")
    assert "is a graph" in monc("run", graph, "-o", tmp_path / "r", "--only", file("1"), fails=True)
    assert not (tmp_path / "r").exists()


def test_a_thesaurus_applies_to_labels_authors_and_sources(h, works, file):
    text = "label\treplace by\nMoss\tbryophyte\nferns\t\ntova brelle\ttova brell\ninvented botany\tBotany\n"
    changed = mg.run(works, thesaurus=file(text))
    assert changed.cover().to_sets() == h.cover().to_sets()
    before, after = (
        " ".join(term for t in run.cover() for term in t.terms) for run in (h, changed)
    )
    assert "moss" in before and "fern" in before
    assert "bryophyte" in after and "moss" not in after and "fern" not in after
    for topic in changed.cover():
        assert topic.top_sources == (("Botany", topic.size),)
        assert "Tova Brelle" not in dict(topic.top_authors)
    assert "thesaurus of 4 entries" in changed.methods()


def test_chains_circles_and_contradictions(file):
    records = [mg.Record(str(i), keywords=f"{'abc'[i % 3]}; Z") for i in range(6)]
    graph = mg.cooccurrence(records, "keywords", thesaurus=file("Label,Replace by\na,B\nb,c\n"))
    assert dict(zip(graph.labels, graph.items.counts.tolist(), strict=True)) == {"c": 6, "z": 6}
    for text, message in (
        ("label\treplace by\na\tb\nb\ta\n", "line 2: the replacements of 'a' run in a circle"),
        ("label\treplace by\na\tb\nA\tc\n", "line 3: 'a' has two replacements"),
        ("a\tb\n", "no header row"),
    ):
        with pytest.raises(mg.MoncError, match=message):
            mg.cooccurrence(records, "keywords", thesaurus=file(text))


def test_likely_pairs_are_a_thesaurus_and_an_edited_one_stays(tmp_path):
    keywords = ["camera trap"] * 3 + ["Camera-trapping", "behaviour", "behavior", "cameras"]
    authors = ["Brell, TA", "Brell, TA", "Brell, T", "Oak, JA", "Oak, JB", "Oak, J", "Oak, J"]
    records = [
        mg.Record(str(i), references=("a", "b"), keywords=keywords[i % 7], authors=authors[i % 7])
        for i in range(14)
    ]
    mg.run(records, tmp_path)
    path = tmp_path / "thesaurus_suggestions.txt"
    assert list(csv.reader(path.read_text("utf-8").splitlines(), delimiter="\t")) == [
        ["label", "replace by"],
        ["camera-trapping", "camera trap"],
        ["behavior", "behaviour"],
    ]
    path.write_text("label\treplace by\ncameras\tcamera trap\n")
    for options in ({}, {"thesaurus": path}):
        mg.run(records, tmp_path, **options)
        assert path.read_text("utf-8") == "label\treplace by\ncameras\tcamera trap\n"
