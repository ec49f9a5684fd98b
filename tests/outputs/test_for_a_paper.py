"""What a person takes into their paper."""

import csv
import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from samples import HERE, openalex_works, planted_history, with_confidence

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export


@pytest.fixture
def folder(file, tmp_path):
    works = [work | {"title": work["title"] + " & 5% of café_1 #2"} for work in openalex_works(120)]
    path = file("".join(json.dumps(work) + "\n" for work in [*works, works[0]]))
    mg.run(path, tmp_path / "r", top_k=12, types="article", max_size=50)
    return tmp_path / "r"


@pytest.mark.parametrize("name", ["topic.ris", "topic.bib"])
def test_a_topics_papers_are_read_back(name, folder, monc, tmp_path):
    monc("export", folder, "--topic", 2, "-o", tmp_path / name)
    h = mg.load(folder)
    expected = {
        (p.title, p.year, p.doi, p.authors, p.source, p.volume, p.page)
        for p in mg.read_records(tmp_path / "input.dat")
        if p.id in h.topics()[2]
    }
    assert {
        (p.title, p.year, p.doi, p.authors, p.source, p.volume, p.page)
        for p in mg.read_records(tmp_path / name)
    } == expected
    assert "no topic 999" in monc(
        "export", folder, "--topic", 999, "-o", tmp_path / name, fails=True
    )


def test_a_graph_has_no_bibliography(tmp_path):
    with pytest.raises(mg.MoncError, match="for papers"):
        mg.export(mg.monc(nx.karate_club_graph()), tmp_path / "a.ris")


def test_the_methods_tell_of_this_run(folder):
    h = mg.load(folder)
    parts = (
        "106 papers from OpenAlex, published from 2000 to 2019", "not of the types article",
        f"{h.graph.n_edges:,} links; each paper kept its 12", f"monc_gpu {mg.__version__}",
        "up to 50 papers", "median confidence", "arXiv:1008.1004",
    )  # fmt: skip
    assert [part for part in parts if part not in h.methods()] == []


def test_a_stored_run_keeps_its_version_and_gets_no_confidence(tmp_path):
    mg.load(HERE / "released/data/run_format_2").save(tmp_path / "again.npz")
    text = mg.load(tmp_path / "again.npz").methods()
    assert "monc_gpu 0.1.0" in text and "confidence" not in text


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two levels, with all fields; the earliest papers have no references."""
    folder = tmp_path_factory.mktemp("study")
    records = [
        r._replace(
            references=r.references * (r.year > 2016), authors="Brell, T; Oak, J", doi=f"10.5555/{i}",
            times_cited=i % 50, issue="3", page="7", last_page="19", abstract=f"Abstract {i}",
        )
        for i, r in enumerate(mg.read_records(write_synthetic_export(folder / "x.txt")))
    ]  # fmt: skip
    mg.run(records, folder / "r", communities=4)
    return folder / "r"


def rows_of(path, **options):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **options))


def test_numbers_follow_size_and_nesting(three_levels):
    h = three_levels
    assert [t.number for t in h.overview()] == [str(i + 1) for i in range(len(h.overview()))]
    for topic in set(h.cover()) - set(h.overview()):
        parent, _, place = topic.number.rpartition(".")
        assert topic.nodes <= h.topic(f"T{parent}").nodes and int(place) >= 1
        assert h.topic(topic.number) is topic
    broader = {t for level in h.levels()[h.overview().level + 1 :] for t in level} - set(
        h.overview()
    )
    assert len(broader) > 1 and {t.number for t in broader} == set("ABCDEFGH"[: len(broader)])


def test_the_topic_table_of_any_level(study, monc, tmp_path):
    h = mg.load(study)
    for level in h.levels():
        shown = monc("table", study, "--level", level.level, "-o", tmp_path / "t.csv")
        frame, rows = h.topic_table(level.level), rows_of(tmp_path / "t.csv")
        assert sorted(frame.topic) == sorted(level.ids) and set(frame.level) == {level.level}
        for (_, row), written in zip(frame.iterrows(), rows, strict=True):
            topic = h.topic(row.topic)
            assert (written["number"], written["name"]) == (f"T{topic.number}", topic.label)
            assert (row["size"], row.confidence) == (
                topic.size,
                topic.confidence,
            ) and topic.label in shown
            assert (row.first_year, row.last_year) == (
                min(topic.papers_by_year),
                max(topic.papers_by_year),
            )
            assert (
                row.core_papers.startswith("Brell, T et al. (20")
                and topic.key_papers[0].doi in row.core_papers
            )


def test_one_spreadsheet_has_all_levels_and_each_says_its_own(study):
    h, rows = mg.load(study), rows_of(study / "all_levels.csv")
    assert [row["node"] for row in rows] == h.graph.labels
    for level in h.levels():
        for row in rows:
            own = sorted(
                (t for t in level if row["node"] in t), key=lambda t: -t.membership[row["node"]]
            )
            assert row[f"level_{level.level}_name"] == "".join(t.label for t in own[:1])
            assert set(row[f"level_{level.level}_all"].split("; ")) - {""} == {
                f"T{t.number}" for t in own
            }
    assert {row["level"] for row in rows_of(study / "communities.csv")} == {"1"}
    assert {row["level"] for row in rows_of(study / "topic_table.csv")} == {str(h.overview().level)}
    assert max(int(row["times_cited"]) for row in rows_of(study / "communities.csv")) == 49


def test_coverage_and_key_papers_are_what_they_claim(study):
    h = mg.load(study)
    papers = h.graph.papers
    for topic in h.cover():
        texts = [f"{papers.titles[i]} {papers.keywords[i]}".lower() for i in topic.members]
        assert topic.coverage == pytest.approx(
            np.mean([topic.terms[0] in text for text in texts]), abs=0.001
        )
        core = [
            papers.times_cited[h.graph.index(v)]
            for v, grade in topic.membership.items()
            if grade >= 0.5
        ]
        assert [paper.citations for paper in topic.key_papers] == sorted(core, reverse=True)[:5]
        assert all(topic.membership[paper.id] >= 0.5 for paper in topic.key_papers)


def test_papers_without_references_are_told_of(study):
    text = mg.load(study).methods()
    assert "352 are in a topic and 44 in none; 44 have no references" in text
    assert "44 of the 44 papers up to 2016 have no references, against 0% of the others" in text


def test_a_doubtful_topic_never_leads_the_rising_ones():
    recent = (
        r._replace(year=r.year + 5 * ("moss" in r.title or "ivy" in r.title))
        for r in planted_history()
    )
    h = mg.run(list(recent))
    first, *others = h.rising()
    with_confidence(h, first, 0.3)
    assert (
        others and [t.id for t in h.rising() if t.id != first.id] == h.rising().ids[: len(others)]
    )


def test_exports_hold_what_other_programs_need(study, monc, tmp_path):
    h = mg.load(study)
    monc("export", study, "--topic", "T1", "-o", tmp_path / "t.ris")
    monc("export", study, "--topic", "T1", "-o", tmp_path / "t.bib")
    for paper in (*mg.read_records(tmp_path / "t.ris"), *mg.read_records(tmp_path / "t.bib")):
        assert (paper.issue, paper.page, paper.last_page) == ("3", "7", "19")
        assert paper.abstract == f"Abstract {paper.doi.removeprefix('10.5555/')}"
    assert "level 1" in monc(
        "export", study, "--level", 1, "--format", "vosviewer", "-o", tmp_path / "v"
    )
    for node, row in enumerate(rows_of(tmp_path / "v_map.txt", delimiter="\t")):
        papers = h.graph.papers
        assert (int(row["score<Pub. year>"]), int(row["weight<Citations>"])) == (
            papers.years[node],
            papers.times_cited[node],
        )
        assert (
            row["url"] == f"https://doi.org/{papers.dois[node]}"
            and "Topics at level 1" in row["description"]
        )
        assert row["sublabel"] in (
            [t.label for t in h.levels()[1] if node in t.members] or ["other"]
        )


def test_the_printed_figures_explain_themselves(study):
    h = mg.load(study)
    name = "A long name that the user has given, and that no figure may cut short"
    h.rename({"T1": name})
    ax = mg.plots.map(h, ax=Figure().subplots())
    legend = [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]
    assert legend[0].startswith(f"1 {name}") and legend[-1] == "In no topic (44)"
    colours = [to_rgb(handle.get_color()) for handle in ax.get_legend().legend_handles]
    assert min(np.linalg.norm(np.subtract(*pair)) for pair in combinations(colours, 2)) > 0.2
    assert f"level {h.overview().level}" in ax.get_title()
    assert any("44 papers without a link" in text.get_text() for text in ax.texts)
    ax = mg.plots.trends(h, ax=Figure().subplots())
    assert " ".join(ax.get_yticklabels()[0].get_text().split()) == f"1 {name}"
    shares = np.array(list(h.topic("T1").share_by_year.values()))
    np.testing.assert_allclose(
        [-bar.get_height() for bar in ax.containers[0]], 0.85 * shares / shares.max()
    )
