"""The field in numbers, against plain counts from the raw files; and the topics' shares."""

import csv
import json
import random
import re
import zipfile
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from samples import HERE, karate, openalex_works, shared

import monc_gpu as mg
from monc_gpu.describing.shares import place_strategically
from monc_gpu.describing.topic import TopicList

COUNTRIES = {"GB": "United Kingdom", "US": "United States", "CN": "China", "NO": "Norway"}
IN_WOS = {
    "GB": "Leeds, England",
    "US": "Ames, IA 50011 USA",
    "CN": "Wuhan, Peoples R China",
    "NO": "Oslo, Norway",
}
HOMES = {
    "Fen University": "GB",
    "Bog University": "US",
    "Mire University": "US",
    "Moor University": "CN",
    "Carr University": "NO",
}


def invent_papers():
    rng, papers = random.Random(1), openalex_works(120)
    for work in papers:
        work["people"] = rng.sample(range(12), rng.randint(1, 4))
        work["homes"] = rng.choices(list(HOMES), k=rng.randint(0, 3))
        work["journal"], work["cited_by_count"] = (
            f"Journal {rng.choice('ABC')}",
            int(rng.expovariate(0.1)),
        )
    return papers


PAPERS = invent_papers()
SURNAMES = [
    "Ash",
    "Birch",
    "Cole",
    "Dunn",
    "Elm",
    "Frost",
    "Gale",
    "Holt",
    "Ives",
    "Judd",
    "Kerr",
    "Lund",
]


def as_openalex():
    def authorships(work):
        own = [
            {"author": {"id": f"A{p + 1}", "display_name": f"{SURNAMES[p]}, Tova"}}
            for p in work["people"]
        ]
        own[0] |= {
            "institutions": [{"display_name": h} for h in work["homes"]],
            "countries": [HOMES[h] for h in work["homes"]],
        }
        return own

    return "".join(
        json.dumps(
            w
            | {
                "authorships": authorships(w),
                "primary_location": {"source": {"display_name": w["journal"]}},
            }
        )
        + "\n"
        for w in PAPERS
    )


def references_of(work):
    return [
        f"Reed A, 1999, J FEN, V{own.rpartition('W')[2]}, P1" for own in work["referenced_works"]
    ]


def as_wos():
    def record(i, w):
        fields = {
            "AU": [f"{SURNAMES[p]}, T" for p in w["people"]],
            "AF": [f"{SURNAMES[p]}, Tova" for p in w["people"]],
            "TI": [w["title"]], "SO": [w["journal"]], "LA": ["English"], "DE": ["mosses; peat"], "ID": ["WATER"],
            "C1": [f"[Ash, Tova; Elm, Tova] {h}, Dept Bot, {IN_WOS[HOMES[h]]}." for h in w["homes"]],
            "CR": references_of(w), "TC": [w["cited_by_count"]], "PY": [w["publication_year"]], "UT": [f"WOS:{i:015}"],
        }  # fmt: skip
        lines = (
            f"{'  ' if at else tag} {text}\n"
            for tag, own in fields.items()
            for at, text in enumerate(own)
        )
        return f"PT J\n{''.join(lines)}ER\n\n"

    return f"FN Clarivate Analytics Web of Science\nVR 1.0\n{''.join(record(*own) for own in enumerate(PAPERS))}EF\n"


def as_scopus():
    def cited(work):
        return f"Reed A., On {work[-5:]} beds of sedge, Fen Journal, {work.rpartition('W')[2]}, pp. 1-9, (1999)"

    rows = [
        [
            "Authors",
            "Author full names",
            "Title",
            "Year",
            "Source title",
            "Cited by",
            "Affiliations",
            "References",
            "EID",
        ]
    ]
    for i, w in enumerate(PAPERS):
        rows.append([
            "; ".join(f"{SURNAMES[p]} T." for p in w["people"]),
            "; ".join(f"{SURNAMES[p]}, Tova ({90000000000 + p})" for p in w["people"]),
            w["title"], w["publication_year"], w["journal"], w["cited_by_count"] or "",
            "; ".join(f"Dept. of Botany, {h}, Town, {COUNTRIES[HOMES[h]]}" for h in w["homes"]),
            "; ".join(map(cited, w["referenced_works"])),
            f"2-s2.0-{85000000000 + i}",
        ])  # fmt: skip
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


@pytest.fixture(
    scope="module", params=[as_wos, as_scopus, as_openalex], ids=lambda write: write.__name__
)
def folder(request, tmp_path_factory):
    place = tmp_path_factory.mktemp("numbers")
    (place / "export").write_text(request.param())
    mg.run(place / "export", place / "results")
    return place / "results"


def h_index(citations):
    return max(h for h in range(len(citations) + 1) if sum(c >= h for c in citations) >= h)


def plain_ranking(names_and_citations):
    of_name = defaultdict(list)
    for names, citations in names_and_citations:
        for name in set(names):
            of_name[name].append(citations)
    return {name: (len(own), sum(own), h_index(own)) for name, own in of_name.items()}


def ranking(numbers, unit):
    frame = numbers[unit]
    return dict(
        zip(
            frame.iloc[:, 0],
            zip(frame.papers, frame.citations, frame.h_index, strict=True),
            strict=True,
        )
    )


NAMES = {
    "sources": lambda w: [w["journal"]],
    "authors": lambda w: [f"{SURNAMES[p]}, Tova" for p in w["people"]],
    "countries": lambda w: [COUNTRIES[HOMES[h]] for h in w["homes"]],
    "institutions": lambda w: w["homes"],
}


def works_of(h, rows):
    return [PAPERS[int(h.graph.papers.titles[row].split()[-1])] for row in rows]


@pytest.mark.parametrize("topic", [None, "T2"])
def test_every_count_is_a_plain_one(folder, topic):
    h = mg.load(folder)
    numbers, works = (
        h.describe(topic),
        works_of(h, h.topic(topic).members.tolist()) if topic else PAPERS,
    )
    for unit, names in NAMES.items():
        assert ranking(numbers, unit) == plain_ranking(
            (names(w), w["cited_by_count"]) for w in works
        )
        assert numbers[unit].papers.is_monotonic_decreasing
    countries, citations = (
        [len(set(NAMES["countries"](w))) for w in works],
        [w["cited_by_count"] for w in works],
    )
    expected = {
        "papers": len(works),
        "citations": sum(citations),
        "h-index": h_index(citations),
        "references": sum(len(w["referenced_works"]) for w in works),
        "papers by one author": sum(len(w["people"]) == 1 for w in works),
        "papers without an address": countries.count(0),
        "share of international papers": round(
            sum(n > 1 for n in countries) / sum(n > 0 for n in countries), 4
        ),
    }
    assert {name: numbers.main[name] for name in expected} == expected
    years = numbers["years"].query("papers > 0")
    assert dict(zip(years.year, years.papers, strict=True)) == Counter(
        w["publication_year"] for w in works
    )
    assert numbers["countries"].fractional_papers.sum() == pytest.approx(
        sum(n > 0 for n in countries), abs=0.05
    )
    assert list(numbers["papers"].citations[:9]) == sorted(citations)[::-1][:9]
    cited = Counter(work for w in works for work in w["referenced_works"])
    assert list(numbers["works"].citing_papers[:9]) == [n for _, n in cited.most_common(9)]
    assert h.describe(topic, top=2)["authors"].equals(numbers["authors"][:2])


def raw_wos():
    with zipfile.ZipFile(path := shared("records/full/capture_recapture_1500.zip")) as archive:
        text = "".join(archive.read(name).decode("utf-8-sig") for name in archive.namelist())
    for record in re.split(r"\nER\s", text.replace("\r", ""))[:-1]:
        fields = dict(re.findall(r"(?m)^([A-Z][A-Z\d]) (.*(?:\n   .*)*)", record))
        addresses = re.split(r"\n   ", fields["C1"]) if "C1" in fields else [fields.get("RP", "")]
        yield (
            path,
            fields["SO"].replace("\n  ", ""),
            [own.rstrip(".").split()[-1] for own in addresses if own],
            int(fields["TC"]),
        )


def _without_merged(path, rows, id, citations):
    """Each paper once, with the highest citations of its records."""
    rows = {row[id]: row for row in rows}
    for copy in mg.read_records(path).duplicates:
        if copy.id != copy.paper:
            rows[copy.paper][citations] = max(
                int(own[citations] or 0) for own in (rows[copy.paper], rows.pop(copy.id))
            )
    return rows.values()


def raw_scopus():
    with open(
        path := shared("records/formats/scopus_year_last.csv"), encoding="utf-8-sig", newline=""
    ) as file:
        csv.field_size_limit(1 << 24)
        for row in _without_merged(path, csv.DictReader(file), "EID", "Cited by"):
            yield (
                path,
                row["Source title"],
                [own.split(",")[-1].strip() for own in row["Affiliations"].split(";")],
                int(row["Cited by"] or 0),
            )


def raw_openalex():
    path = shared("records/formats/openalex_page.json")
    for work in _without_merged(
        path, json.loads(path.read_text())["results"], "id", "cited_by_count"
    ):
        source = (work["primary_location"] or {}).get("source") or {}
        yield (
            path,
            source.get("display_name"),
            [c for own in work["authorships"] for c in own["countries"]],
            work["cited_by_count"],
        )


@pytest.mark.parametrize(
    ("read", "spellings"),
    [
        (raw_wos, {"United States": "USA", "France": "France", "China": "China"}),
        (raw_scopus, {"Italy": "Italy", "Japan": "Japan", "Spain": "Spain"}),
        (raw_openalex, {"United States": "US", "France": "FR"}),
    ],
)
def test_the_counts_of_real_exports(read, spellings):
    raw = list(read())
    numbers = mg.monc(mg.coupling(mg.read_records(raw[0][0]))).describe()
    assert (numbers.main["papers"], numbers.main["citations"]) == (
        len(raw),
        sum(own[3] for own in raw),
    )
    countries = plain_ranking((own[2], own[3]) for own in raw)
    assert [ranking(numbers, "countries")[name] for name in spellings] == [
        countries[own] for own in spellings.values()
    ]
    first, counts = next(iter(ranking(numbers, "sources").items()))
    assert counts == plain_ranking(([own[1]], own[3]) for own in raw)[first]


def test_a_paper_is_divided_between_its_topics(folder):
    h = mg.load(folder)
    table = h.who_works_on_what("countries").set_index("country")
    grades = defaultdict(dict)
    for topic in h.overview():
        for row, grade in zip(topic.members.tolist(), topic.grades, strict=True):
            grades[row][f"T{topic.number} {topic.label}"] = grade
    expected = Counter()
    for row, own in grades.items():
        for country in set(NAMES["countries"](works_of(h, [row])[0])):
            expected.update(
                {(country, topic): grade / sum(own.values()) for topic, grade in own.items()}
            )
    assert [table.loc[key] for key in expected] == pytest.approx(list(expected.values()), abs=1e-3)
    assert np.allclose(table.iloc[:, 1:].sum(axis=1), table.papers, atol=0.01)


def test_centrality_and_density_are_mean_weights_of_pairs():
    h = mg.monc(karate(), weight=None)
    topics, weights = h.cover(), h.graph.to_scipy().toarray()
    shares = np.zeros((34, len(topics)))
    for at, topic in enumerate(topics):
        shares[topic.members, at] = topic.grades
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-99)
    pairs, found = 1 - np.eye(34), h.strategic_diagram(0).set_index("topic")
    for own, topic in zip(shares.T, topics, strict=True):
        means = [(own @ weights @ other) / (own @ pairs @ other) for other in (1 - own, own)]
        assert list(found.loc[topic.id, ["centrality", "density"]]) == pytest.approx(
            np.array(means) / (weights.sum() / pairs.sum()), abs=1e-3
        )


def test_shuffled_topics_are_neither_dense_nor_central():
    h = mg.run(
        [mg.Record(w["id"], references=tuple(w["referenced_works"])) for w in openalex_works(600)]
    )
    table, order = h.topic_list.table, np.random.default_rng(0).permutation(600).astype(np.int32)
    columns = table.columns._replace(members=tuple(order[own] for own in table.columns.members))
    shuffled = place_strategically(
        h.graph, TopicList(replace(table, columns=columns)).levels[0]
    ).as_frame()
    assert np.allclose(shuffled[["centrality", "density"]], 1, atol=0.2)
    assert h.strategic_diagram(0).density.min() > 4


def test_the_workbook_has_a_sheet_for_each_table_and_keeps_text_as_text(monc, file, tmp_path):
    mg.run(file(as_wos().replace("SO Journal A", "SO =1+1")), tmp_path / "r")
    assert "share of international papers" in monc(
        "describe", tmp_path / "r", "-o", tmp_path / "n.xlsx"
    )
    book, numbers = openpyxl.load_workbook(tmp_path / "n.xlsx"), mg.load(tmp_path / "r").describe()
    assert book.sheetnames[:8] == list(numbers) and {
        "countries by topic",
        "strategic diagram",
        "notes",
    } < set(book.sheetnames)
    assert list(book["authors"].values)[1:] == numbers.tables["authors"].rows
    assert {cell.value: cell.data_type for cell in book["sources"]["A"]}["=1+1"] == "s"
    assert "counts in full" in str(list(book["notes"].values))


def test_an_earlier_run_says_which_tables_need_a_new_one(tmp_path):
    h = mg.load(HERE / "released/data/run_1640391")
    numbers = h.describe()
    assert (
        numbers.main["papers"] == h.graph.n_nodes
        and "authors" in numbers
        and "countries" not in numbers
    )
    for ask in (lambda: numbers["institutions"], h.who_works_on_what):
        with pytest.raises(mg.MoncError, match="need a new run"):
            ask()
    with pytest.raises(mg.MoncError, match="--full-records"):
        mg.export(h, tmp_path / "all.txt", format="wos")


def test_a_graph_has_no_field_to_describe():
    with pytest.raises(mg.MoncError, match="needs papers"):
        mg.monc(karate()).describe()


def test_the_exported_corpus_reads_back(folder, tmp_path):
    h = mg.load(folder)
    mg.export(h, tmp_path / "all.txt", format="wos")
    back = mg.monc(mg.coupling(mg.read_records(tmp_path / "all.txt")))
    assert (
        back.graph.labels == h.graph.labels
        and (back.graph.to_scipy() != h.graph.to_scipy()).nnz == 0
    )
    for unit in NAMES:
        assert ranking(back.describe(), unit) == ranking(h.describe(), unit)


def test_the_export_is_clean_and_as_its_readers_expect(file, tmp_path, monc):
    thesaurus = {
        "mosses": "moss",
        "water": "",
        "ash, tova": "Aspen, Tova",
        "journal b": "Journal A",
        "bog university": "Fen University",
    }
    mg.run(
        [file(as_wos(), "a.txt"), file(as_wos(), "b.txt")],
        tmp_path / "r",
        thesaurus=thesaurus,
        years="2003:",
    )
    monc("export", tmp_path / "r", "--format", "wos", "-o", tmp_path / "all.txt")
    text = (tmp_path / "all.txt").read_text()
    assert (
        text.count("PT J\n")
        == text.count("\nER\n")
        == text.count("LA English\n")
        == text.count("DE moss; peat\n")
        == 102
    )
    assert not re.search("Ash,|WATER|Journal B|Bog Univ", text) and "Aspen, T\n" in text
    assert text.startswith(
        "FN Clarivate Analytics Web of Science\nVR 1.0\nPT J\n"
    ) and text.endswith("\nEF\n")
    assert all(re.match(r"[A-Z][A-Z\d] \S|   \S|E[RF]$|$", line) for line in text.splitlines())
    monc("export", tmp_path / "r", "--format", "wos", "--topic", "T1", "-o", tmp_path / "one.txt")
    assert len(mg.read_records(tmp_path / "one.txt")) == mg.load(tmp_path / "r").topic("T1").size


@pytest.mark.parametrize(
    "name",
    ["scopus_year_last.csv", "openalex_page.json", "wos_50.txt", "scopus_semicolon_authors.csv"],
)
def test_a_real_corpus_reads_back(name, tmp_path):
    graph = mg.coupling(mg.read_records(shared(f"records/formats/{name}")))
    mg.export(mg.monc(graph), tmp_path / "all.txt", format="wos")
    back = mg.coupling(mg.read_records(tmp_path / "all.txt"))
    assert back.labels == graph.labels and back.papers.titles == graph.papers.titles
    assert (back.to_scipy() != graph.to_scipy()).nnz == 0


def test_the_methods_count_each_database_and_end_in_the_settings(file):
    text = mg.run([file(as_wos(), "a.txt"), file(as_scopus(), "b.csv")]).methods()
    data, topics, _ = text.split("\n\n")
    assert data.startswith("We retrieved 240 records: 120 from Web of Science and 120 from Scopus.")
    assert "the same identifier or DOI" in data and "120 duplicates were merged" in data
    *prose, last = re.split(r"(?<=\.) (?=[A-Z])", topics)
    assert "seeds: " in last and not re.search("seeds|ties:|alpha", " ".join([data, *prose]))
