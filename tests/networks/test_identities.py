"""An author is a person, a journal is a journal, and every table counts them alike."""

import csv
import time
from collections import Counter
from itertools import count

import pytest
from samples import HERE, shared

import monc_gpu as mg
from monc_gpu.describing.likely_pairs import suggest_thesaurus
from monc_gpu.inputs.thesaurus import load_thesaurus

CASES = HERE / "data/cases/names"
NUMBERS = count()


def paper(authors="", **fields):
    return mg.Record(f"p{next(NUMBERS):05}", authors=authors, **fields)


def corpus(records, **options):
    return mg.coupling(records, **options).papers


def people(records, **options):
    names = corpus(records, **options).people.as_names()
    return dict(zip(names.spellings, names.counts.tolist(), strict=True))


def items(name, unit, **options):
    graph = mg.cooccurrence(mg.read_records(CASES / name), unit, min_count=1, **options)
    return dict(zip(graph.labels, graph.items.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("name", "persons"),
    [("namesakes_with_ids.csv", 6), ("namesakes_in_full.txt", 6), ("two_databases", 2),
     ("initials_and_names.bib", 2), ("suggested_namesakes.txt", 4), ("comma_lists.csv", 12)],
)  # fmt: skip
def test_the_people_of_an_export(name, persons):
    assert len(items(name, "authors")) == persons


@pytest.mark.parametrize(
    ("lists", "expected"),
    [
        (["Gao, Si-Ping", "GAO, Siping", "Si Ping Gao", "Gao S.-P."], [4]),
        (["Kim, Jihoon", "Kim, Jisoo", "Kim, J", "Kim, J"], [1, 1, 1, 1]),
        (["Kim, Jihoon; Oakes, Tam", "Kim, Jisoo", "Kim, J; Oakes, T"], [2, 2, 1]),
        (["Kim, Jihoon; Lee, Sara", "Kim, Jisoo; Lee, Soo", "Kim, J; Lee, S"], [1] * 6),
        (["Hale, JD", "Hale, J", "Hale, J"], [2, 1]),
        (["Hale, James D.", "Hale, James", "Hale, JD", "Hale, John"], [3, 1]),
        (["Wang, Yu", "Wang, Yu-Jen", "Wang, Yu Jen"], [2, 1]),
        (["Hale, Jane; Hale, J"], [1, 1]),
        (["Strzałka, D", "Strzalka D.", "STRZALKA D"], [3]),
        (["Hale, J, Jr; et al.", "Hale, J; [Anonymous]", "others"], [2]),
    ],
)
def test_names_without_ids(lists, expected):
    for order in (lists, lists[::-1]):
        assert list(people(list(map(paper, order))).values()) == expected


def test_an_id_goes_before_a_name():
    ids = {
        "1": "Wang, Wei",
        "2": "Wang, Wei",
        "1 0000-0001-0000-0001": "Wang, W",
        "0000-0001-0000-0001": "Lind, Wei",
    }
    found = corpus(
        [paper(name, author_ids=id) for id, name in ids.items()] + [paper("Ash, B")]
    ).people
    assert list(found.names) == ["Wang, Wei", "Ash, B", "Wang, Wei (2)"]
    assert found.as_names().counts.tolist() == [3, 1, 1] and found.by_initials.tolist() == [
        False,
        True,
        False,
    ]


def test_web_of_sciences_orcids_find_their_authors(file):
    text = "FN x\nVR 1.0\nPT J\nAU Ash, B\n   Oak, C\nAF Ash, Bo\n   Oak, Cy\nTI T\n"
    text += "OI Oak, C./0000-0001-0000-000X; Elm, D/0000-0001-0000-0002\nUT WOS:1\nER\nEF"
    assert mg.read_records(file(text))[0].author_ids == "; 0000-0001-0000-000X"


def test_a_paper_in_two_databases_joins_its_spellings_and_takes_the_highest_count(tmp_path, monc):
    both = {"doi": "10.5555/1", "title": "Peat bogs and their water tables", "references": ("r",)}
    records = [
        paper("Mueller, K; Oak, C", database="Web of Science", times_cited=375, **both),
        paper(
            "Müller K.; Oak C.",
            author_ids="71; 72",
            database="Scopus",
            times_cited=5,
            **both | {"references": ("r", "s")},
        ),
        paper("Mueller, K", title="Another paper on the peat bogs", doi="10.5555/2"),
        paper(
            "Müller K.", author_ids="71", title="Another paper on the peat bogs", doi="10.5555/3"
        ),
        paper("Mueller, K", title="Another paper on the peat bogs", doi="10.5555/4"),
    ]
    h = mg.run(records, tmp_path)
    assert (
        h.graph.papers.people.as_names().counts.tolist() == [4, 1]
        and h.graph.papers.times_cited[0] == 375
    )
    with open(tmp_path / "duplicates.csv", encoding="utf-8-sig") as table:
        rows = [(row["decision"], row["same"], row["times_cited"]) for row in csv.DictReader(table)]
    assert rows == [
        *[("kept apart", "title", "")] * 2,
        ("merged", "DOI, title", "375"),
        ("merged", "DOI, title", "5"),
    ]
    assert len(mg.load(tmp_path).duplicates()) == 4 and "highest count" in h.methods()


def test_hidden_scopus_ids_are_found_again():
    records = mg.read_records(shared("records/formats/scopus_year_last.csv"))
    truth = [id for record in records for id in record.author_ids.split("; ")]
    found = corpus(
        [record._replace(author_ids="") for record in records]
    ).people.of_mention.members.tolist()
    known = [(id, person) for id, person in zip(truth, found, strict=True) if id]

    def pairs(keys):
        return sum(n * (n - 1) for n in Counter(keys).values())

    assert all(pairs(known) >= 0.95 * pairs(side) for side in zip(*known, strict=True))


def test_top_authors_are_people():
    listed = [
        pair for topic in mg.run(CASES / "top_authors.txt").overview() for pair in topic.top_authors
    ]
    assert ("Marlow, Edith", 6) in listed and {
        n for name, n in listed if name.startswith("Lin")
    } == {4}


@pytest.mark.parametrize(
    "label", ["harwood, simon t.", "Harwood S.T.", "harwood, st", "Simon T. Harwood"]
)
def test_any_spelling_stands_for_a_person_in_the_thesaurus(label):
    assert len(items("vosviewer_names.csv", "authors", thesaurus={label: "harwood, simon"})) == 2


def test_every_table_applies_the_thesaurus_and_idle_entries_are_told(monc, file, tmp_path):
    entries = [
        "nyberg u.\t",
        "harwood, simon t.\tHarwood, Sam",
        "journal of invented studies\tJIS",
        "nobody, here\tx",
        "drainage\tdrains",
    ]
    thesaurus = file("\n".join(["label\treplace by", *entries]))
    said = monc(
        "run", CASES / "vosviewer_names.csv", "-o", tmp_path / "r", "--thesaurus", thesaurus
    )
    assert (
        "match nothing: 1, such as nobody, here" in said
        and "thesaurus of 4 entries" in mg.load(tmp_path / "r").methods()
    )
    table = (tmp_path / "r/all_levels.csv").read_text()
    assert (
        "Harwood, Sam" in table
        and "JIS" in table
        and "Nyberg" not in table
        and "Invented" not in table
    )


def test_an_entry_that_several_people_fit_is_reported_and_not_used():
    graph = mg.cooccurrence(
        mg.read_records(CASES / "namesakes_in_full.txt"),
        "authors",
        min_count=1,
        thesaurus={"park, s": ""},
    )
    assert graph.n_nodes == 6 and graph.notes["ambiguous_in_thesaurus"] == ["park, s"]
    assert "thesaurus" not in mg.monc(graph).methods()


def test_a_long_chain_of_entries():
    started = time.process_time()
    assert set(load_thesaurus({f"a{i}": f"a{i + 1}" for i in range(20_000)}).values()) == {"a20000"}
    assert time.process_time() - started < 20  # hours if it is cubic, and minutes if quadratic


def test_journals_are_one_by_name_or_issn_but_the_volumes_of_a_series_are_not():
    sources = [("SENSORS", "1424-8220", "Article"), ("Sensors", "", ""), ("Sensors (Basel)", "1424-8220", "Review"),
               ("Crypto 2004", "0302-9743", "Proceedings Paper"), ("Vision 2005", "0302-9743", "Proceedings Paper"),
               ("The Ibis & Auk", "", ""), ("IBIS AND AUK", "", "")]  # fmt: skip
    found = corpus([paper(source=name, issn=issn, doc_type=kind) for name, issn, kind in sources])
    assert list(found.shown_sources) == [
        *["Sensors"] * 3,
        "Crypto 2004",
        "Vision 2005",
        *["The Ibis & Auk"] * 2,
    ]


def test_suggestions_are_safe():
    twice = [
        paper(
            "Kim, J",
            keywords="BLE; positioning",
            title="Bluetooth Low Energy beacons",
            source="Sensors",
        ),
        paper(
            "Kim, JH",
            keywords="Bluetooth low energy; position; camera traps",
            source="Sensors (Switzerland)",
        ),
        paper(
            "Hale, Jo; Oak, C; Ash, B",
            author_ids="1; 2; 3",
            keywords="mobile access point; camera trapping; bluetooth 4.0",
        ),
        paper("Hale, Jo; Oak, C; Ash, B", author_ids="4; 2; 3", keywords="map; bluetooth 40"),
    ]
    records = [
        record._replace(id=f"{record.id}{copy}", title=f"{record.title} {record.id}{copy}")
        for record in twice
        for copy in "ab"
    ]
    assert set(map(frozenset, suggest_thesaurus(corpus(records)))) == {
        frozenset(pair)
        for pair in [("ble", "bluetooth low energy"), ("sensors", "sensors (switzerland)"),
                     ("camera traps", "camera trapping"), ("hale, jo", "hale, jo (2)")]
    }  # fmt: skip


@pytest.mark.parametrize(
    ("kind", "papers"), [(None, None), ("author", None), ("index", 12), ("all", 12)]
)
def test_the_kinds_of_keywords_stay_apart(kind, papers):
    found = items("headings.nbib", "keywords", keywords=kind)
    assert found.get("wound healing") == papers and (max(found.values()) == 12) == bool(papers)


def test_a_conference_paper_that_is_cited_in_many_ways_is_one_work():
    assert [
        n for work, n in items("cited_many_ways.csv", "references").items() if "Varnado" in work
    ] == [8]


def test_retracted_papers(monc, tmp_path):
    assert "Retracted papers: 2." in monc("run", CASES / "withdrawn.txt", "-o", tmp_path)
    with open(tmp_path / "all_levels.csv", encoding="utf-8-sig") as table:
        marked = {row["node"] for row in csv.DictReader(table) if row["retracted"] == "1"}
    key_papers = {own.id for topic in mg.load(tmp_path).topics() for own in topic.key_papers}
    assert len(marked) == 2 and key_papers and not marked & key_papers
    assert "2 left out as retracted; 14 papers" in monc(
        "run", CASES / "withdrawn.txt", "-o", tmp_path, "--drop-retracted"
    )
    kinds = [
        paper(title="A", doc_type="Retracted"),
        paper(title="Retraction notice to B", doc_type="Retraction"),
    ]
    assert list(corpus(kinds).titles) == ["RETRACTED: A", "Retraction notice to B"]
