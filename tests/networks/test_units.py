"""Networks of cited works, keywords and authors, against a plain calculation."""

import csv
import json
import random
from collections import Counter
from itertools import combinations

import pytest
from samples import links, shared

import monc_gpu as mg

UNITS = "references", "keywords", "authors"


def made_up_papers(count=150, groups=5):
    """Each has its items from one group. Every tenth also has some from the next."""
    rng = random.Random(1)

    def draw(i, pool, size):
        own = [i % groups, (i + 1) % groups][: 1 + (i % 11 == 0)]
        return sorted({group * pool + k for group in own for k in rng.sample(range(pool), size)})

    return [
        {
            "title": f"On {['moss', 'fern', 'reed', 'kelp', 'sedge'][i % groups]} at site {i}",
            "year": 2000 + i % 15,
            "references": draw(i, 14, 6),
            "keywords": [f"Term {k}" for k in draw(i, 8, 3)],
            "authors": [f"Brell{chr(97 + k // 6)}{chr(97 + k % 6)}" for k in draw(i, 6, 3)],
        }
        for i in range(count)
    ]


def as_wos(papers):
    def record(i, p):
        cited = (f"Oak T, 1990, J BOT, V{k + 1}, P{k + 7}" for k in p["references"])
        lines = [
            "PT J",
            "AU " + "\n   ".join(f"{name}, T" for name in p["authors"]),
            f"TI {p['title']}",
        ]
        lines += ["DE " + "; ".join(p["keywords"]), "CR " + "\n   ".join(cited)]
        return "\n".join([*lines, f"PY {p['year']}", f"UT WOS:{i:04}", "ER\n\n"])

    return "FN Clarivate\nVR 1.0\n" + "".join(map(record, range(len(papers)), papers)) + "EF\n"


def as_scopus(papers):
    def row(i, p):
        cited = (
            f"Oak T., Beds, J. Bot., {k + 1}, pp. {k + 7}-999, (1990)" for k in p["references"]
        )
        cells = "; ".join(f"{name} T." for name in p["authors"]), p["title"], p["year"]
        cells += "; ".join(p["keywords"]), "; ".join(cited), f"2-s2.0-{i + 1}"
        return ",".join(f'"{cell}"' for cell in cells) + "\n"

    return "Authors,Title,Year,Author Keywords,References,EID\n" + "".join(
        map(row, range(len(papers)), papers)
    )


def as_openalex(papers):
    works = (
        {
            "id": f"https://openalex.org/W{i + 1}",
            "title": p["title"],
            "publication_year": p["year"],
            "authorships": [{"author": {"display_name": f"Tova {name}"}} for name in p["authors"]],
            "keywords": [{"display_name": keyword} for keyword in p["keywords"]],
            "referenced_works": [f"https://openalex.org/W{9000 + k}" for k in p["references"]],
        }
        for i, p in enumerate(papers)
    )
    return "".join(json.dumps(work) + "\n" for work in works)


def plain_items(record, unit):
    if unit == "references":
        return set(record.references)
    names = {" ".join(name.split()) for name in getattr(record, unit).split(";")} - {""}
    return {name.lower() for name in names} if unit == "keywords" else names


def assert_is_plain(graph, lists, least, most=10**9):
    counts = Counter(item for own in lists for item in own)
    counts = {item: count for item, count in counts.items() if count >= least}
    pairs = Counter(
        pair
        for own in lists
        if len(own) <= most
        for pair in combinations(sorted(own & counts.keys()), 2)
    )
    assert dict(zip(graph.labels, graph.items.counts.tolist(), strict=True)) == counts
    expected = {(a, b): both / (counts[a] * counts[b]) ** 0.5 for (a, b), both in pairs.items()}
    assert links(graph) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("least", [1, 13])
@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("form", [as_wos, as_scopus, as_openalex])
def test_counts_and_weights_equal_a_plain_calculation(form, unit, least, file):
    papers = made_up_papers()
    papers[7] |= {"references": [*papers[7]["references"], 500], "keywords": ["Rare", "TERM 3"]}
    records = mg.read_records(file(form(papers)))
    graph = mg.cooccurrence(records, unit, min_count=least)
    assert_is_plain(graph, [plain_items(record, unit) for record in records], least)


@pytest.mark.parametrize("name", ["infosci_2008.txt", "formats/scopus_year_last.csv"])
def test_the_keywords_of_real_exports(name):
    records = mg.read_records(shared(f"records/{name}"))
    graph = mg.cooccurrence(records, "keywords", min_count=1)
    assert_is_plain(graph, [plain_items(record, "keywords") for record in records], 1)


def test_a_crowd_of_authors_counts_but_links_nobody():
    crowd = "; ".join(f"Name{i}x, A" for i in range(3000))
    lists = [crowd, crowd, "Name1x, A; Name2x, A", "Name2x, A; Name3x, A"]
    records = [mg.Record(str(i), f"Title {i}", authors=own) for i, own in enumerate(lists)]
    with pytest.warns(mg.MoncWarning, match="2 papers have more than 25 authors"):
        graph = mg.cooccurrence(records, "authors", min_count=2)
    assert (graph.n_nodes, graph.n_edges) == (3000, 2)
    assert_is_plain(graph, [plain_items(record, "authors") for record in records], 2, most=25)


@pytest.mark.parametrize("unit", UNITS)
def test_a_whole_run(unit, file, monc, tmp_path):
    noun = {"references": "cited work", "keywords": "keyword", "authors": "author"}[unit]
    out = monc("run", file(as_wos(made_up_papers())), "-o", tmp_path / "r", "--unit", unit)
    h = mg.load(tmp_path / "r")
    assert f"{h.graph.n_nodes} {noun}s, each in at least 2 of 150 papers" in out
    assert (
        len(h.cover()) == 5
        and "Salton's cosine" in h.methods()
        and f"{noun}s that occur" in h.methods()
    )
    for topic in h.cover():
        assert 28 <= sum(topic.papers_by_year.values()) <= 36 and topic.key_papers
        assert topic.coverage is None if unit == "authors" else topic.coverage > 0.3
        assert unit == "references" or topic.short_label in topic.nodes
        assert unit == "keywords" or set(topic.terms) & {"moss", "fern", "reed", "kelp", "sedge"}
    with open(tmp_path / "r/communities.csv") as table:
        assert {row["node"]: int(row["papers"]) for row in csv.DictReader(table)} == dict(
            zip(h.graph.labels, h.graph.items.counts.tolist(), strict=True)
        )
    for name in ("t.ris", "t.gexf", "t.json"):
        monc("export", tmp_path / "r", "--topic", "T1", "-o", tmp_path / name)
    assert len(mg.read_records(tmp_path / "t.ris")) == len(h.topic("T1").paper_rows)
    monc("export", tmp_path / "r", "--format", "vosviewer", "-o", tmp_path / "v")
    assert "weight<Occurrences>" in (tmp_path / "v_map.txt").read_text("utf-8")
    monc("merge", tmp_path / "r", "T1", "T2")
    assert "--unit papers" in monc("evolution", tmp_path / "r", fails=True)


def test_options_that_do_not_fit(file, monc, tmp_path):
    path = file(as_wos([p | {"keywords": []} for p in made_up_papers(10)]))
    for options, message in (
        (["--min-count", 2], "applies to --unit"),
        (["--unit", "authors", "--links", "words"], "--links applies to papers"),
        (["--unit", "authors", "--min-count", 99], "The commonest is in"),
        (["--unit", "keywords"], "with their keywords"),
    ):
        assert message in monc("run", path, "-o", tmp_path / "r", *options, fails=True)
