import csv
import json
from itertools import combinations

import numpy as np
import pytest
from formats import (
    COUPLING,
    PAPERS,
    RECORDS,
    SAVED_AS,
    SCOPUS_STYLES,
    TITLES,
    scopus_csv,
    table,
    wos_reference,
    wos_text,
)
from samples import links, shared

import monc_gpu as mg

TEXTS = [name for name, content in RECORDS.items() if isinstance(content, str)]


def assert_the_four_papers(records):
    assert [(r.title, r.year, len(r.references)) for r in records] == [
        (title, 2000 + i, len(cites)) for i, title, cites in PAPERS
    ]
    graph = mg.coupling(records)
    assert links(graph) == {(records[a].id, records[b].id): w for (a, b), w in COUPLING.items()}
    assert (graph.notes["papers_without_references"], graph.notes["isolated_papers"]) == (1, 1)


@pytest.mark.parametrize("name", RECORDS)
def test_each_form(name, file):
    assert_the_four_papers(mg.read_records(file(RECORDS[name])))


@pytest.mark.parametrize("saved", SAVED_AS)
def test_each_form_however_it_was_saved(saved, file):
    for name in TEXTS:
        assert_the_four_papers(mg.read_records(file(SAVED_AS[saved](RECORDS[name]), name)))


def test_a_spreadsheet_saves_scopus_with_semicolons(file):
    rows = list(csv.reader(scopus_csv("semicolons").splitlines()))
    assert_the_four_papers(mg.read_records(file(table([["Export"], [], *rows], delimiter=";"))))


def test_rows_that_are_no_papers_and_quoted_tabs(file):
    with pytest.warns(mg.MoncWarning, match="line 6 has no title"):
        assert_the_four_papers(mg.read_records(file(RECORDS["lens"] + "Total,,8010,\n")))
    rows = [line.split("\t") for line in RECORDS["wos-tabs"].splitlines()]
    assert_the_four_papers(
        mg.read_records(file(table(rows, delimiter="\t", quoting=csv.QUOTE_ALL)))
    )


def test_a_very_long_field(file):
    records = mg.read_records(file(scopus_csv("last").replace("funded", "x" * 300_000)))
    assert_the_four_papers(records)


def test_folders_patterns_and_duplicates(file, tmp_path):
    file(wos_text(PAPERS[2:]), "in/deep/a [1].txt")
    file(wos_text(PAPERS[:3]), "in/b.txt")
    file(b"\0\0\1", "in/.DS_Store")
    file("Some notes.\n", "in/notes.md")
    with pytest.warns(mg.MoncWarning, match=r"Skipped .*notes\.md"):
        records = mg.read_records(tmp_path / "in")
    assert_the_four_papers(records)
    assert records.notes["duplicates_merged"] == 1
    assert mg.read_records(str(tmp_path / "in/**/*.txt")) == records


def test_databases_merge_by_doi_in_any_order(file):
    paths = [file(RECORDS["wos"], "a"), file(RECORDS["scopus-last"], "b")]
    assert [r.title for r in mg.read_records(paths)] == TITLES
    assert mg.read_records(paths) == mg.read_records(paths[::-1])


def test_chapters_that_share_a_doi_stay_apart(file):
    assert len(mg.read_records(file(wos_text().replace("10.5555/P2", "10.5555/P1")))) == 4


def test_mixed_databases_warn(file):
    records = mg.read_records([file(RECORDS["lens"], "a"), file(RECORDS["wos"], "b")])
    with pytest.warns(mg.MoncWarning, match="Lens and Web of Science.*only by DOI"):
        mg.coupling(records)


def test_filters(file):
    path = file(RECORDS["wos"])
    assert [r.year for r in mg.read_records(path, years=(2002, 2003))] == [2002, 2003]
    reviews = mg.read_records(path, doc_types="review")
    assert [r.id for r in reviews] == ["WOS:2"] and reviews.notes["left_out_by_type"] == 3
    with pytest.raises(mg.MoncError, match=r"--years.*2001"):
        mg.read_records(path, years=1950)


def test_citation_tables_and_networks(file):
    rows = [(i, f"00{w}") for i, _, cites in PAPERS for w in cites]
    pajek = "*Vertices 9\n*Arcslist\n1 5 6 7\n2 5 6 8 9\n3 9\n"
    expected = {(str(a + 1), str(b + 1)): w for (a, b), w in COUPLING.items()}
    for content, flag in (
        (table(rows), True),
        (table([("Citing", "Cited"), *rows]), False),
        (pajek, True),
    ):
        assert links(mg.coupling(mg.read_records(file(content), citations=flag))) == expected
    with pytest.raises(mg.MoncError, match="--citations"):
        mg.read_records(file(pajek))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (wos_text(PAPERS[3:]), "Full Record and Cited References"),
        ("Authors,Title,Source title,EID\nA,B,C,2-s2.0-1\n", "Include references"),
        ("@ARTICLE{x,\ntitle={A},\n}\n", "Include references"),
        ("id,display_name\nW1,A\n", "referenced_works"),
        ("Lens ID,Title\n1,A\n", "In Lens"),
        ("Publication ID,Title\npub.1,A\n", "bibliometric mapping"),
    ],
)
def test_an_export_without_references_says_how_to_export(content, advice, file):
    with pytest.raises(mg.MoncError, match=f"input.dat: .*{advice}.*--links words"):
        mg.coupling(mg.read_records(file(content)))


@pytest.mark.parametrize("name", RECORDS)
def test_a_cut_off_file(name, file):
    content = RECORDS[name]
    cut = content[: content.index("Second paper") + 6] if name.startswith(("lens", "dim")) else None
    cut = cut or content[: content.index("Second") + 3 if name in TEXTS else -30]
    with pytest.raises(mg.MoncError, match=r"input\.dat.*cut off"):
        mg.read_records(file(cut))


@pytest.mark.parametrize(
    ("name", "records", "citing", "references"),
    [
        ("infosci", 8140, 7878, 248190),
        ("infosci_2008.txt", 389, 376, 12565),
        ("formats/wos_50.txt", 50, 50, 2911),
        ("formats/wos_8.txt", 8, 8, 252),
        ("formats/wos_29.bib", 29, 29, None),
        ("formats/wos_double_braces.bib", 236, 236, None),
        ("formats/scopus.bib", 263, 255, None),
        ("formats/scopus.ris", 836 - 6, 799, None),  # six papers stand twice
        ("formats/scopus_year_last.csv", 581 - 1, 570, None),
        ("formats/scopus_bare_years.csv", 318, 303, None),
        ("formats/scopus_year_middle.csv", 20, 20, None),
        ("formats/scopus_semicolon_authors.csv", 8, 8, 381),
        ("formats/scopus_shifted_columns.csv", 58, 48, None),
        ("formats/scopus_plain.txt", 10, 9, None),
        ("formats/crossref.json", 4, 4, 174),
        ("formats/pubmed.txt", 10, 0, 0),
        ("formats/bibliometrix_workbook.xlsx", 898, 896, 62052),
        ("formats/lens.csv", 8, 8, None),
        ("formats/openalex_page.json", 49 - 1, 37, None),  # a preprint of another
        ("formats/openalex_lines.json", 49 - 1, 37, None),
        ("formats/openalex_empty_page.json", 0, 0, 0),
    ],
)
def test_real_exports(name, records, citing, references):
    found = mg.read_records(shared(f"records/{name}"))
    assert (len(found), sum(bool(r.references) for r in found)) == (records, citing)
    assert references in (None, sum(len(r.references) for r in found))


def test_real_exports_without_references():
    for name in (
        "wos_no_references.txt",
        "openalex_no_references.csv",
        "pubmed.txt",
        "ieee_no_references.csv",
    ):
        with pytest.raises(mg.MoncError, match="cited references"):
            mg.coupling(mg.read_records(shared(f"records/formats/{name}")))


def test_three_forms_of_one_real_export():
    a, b, c = (
        links(mg.coupling(mg.read_records(p))) for p in shared("records/formats").glob("wos_50*")
    )
    assert a == b == c and len(a) > 100


def test_medline(file):
    text = (
        "PMID- 1\nOWN - NLM\nVI  - 4\nDP  - 2021 Mar\nTI  - Reed pollen in a\n      coastal town.\n"
        "PG  - 11-9\nLID - S01 [pii]\nLID - 10.5555/ML.1 [doi]\nAB  - We counted.\nAU  - One A\n"
        "AU  - Two B\nPT  - Review\nJT  - Marsh letters\nMH  - *Pollen/analysis\n\nPMID- 2\nTI  - Next\n"
    )
    first, second = mg.read_records(file(text))
    assert first == mg.Record(
        "PMID:1", "Reed pollen in a coastal town.", 2021, (), "10.5555/ml.1", "One A; Two B",
        "Marsh letters", "", "Review", "PubMed", "We counted.", "4", "11",
        last_page="19", index_keywords="Pollen",
    )  # fmt: skip
    assert second.title == "Next"


@pytest.mark.parametrize(
    "saved",
    [
        lambda texts: ";".join(texts),
        lambda texts: ";".join(texts).upper(),
        lambda texts: "\n".join(texts),
        repr,
        json.dumps,
        lambda texts: "c(" + ", ".join(map(json.dumps, texts)) + ")",
    ],
)
@pytest.mark.parametrize("spelled", [wos_reference, SCOPUS_STYLES["middle"].format, "W1{}".format])
def test_lists_however_a_tool_saved_them(saved, spelled, file):
    rows = [(t, 2000 + i, saved(list(map(spelled, c))) * bool(c), i) for i, t, c in PAPERS]
    assert_the_four_papers(mg.read_records(file(table([("TI", "PY", "CR", "UT"), *rows]))))


@pytest.mark.parametrize("saved", [" ".join, "|".join, ", ".join, lambda ids: str(np.array(ids))])
def test_lists_of_ids(saved, file):
    rows = [
        (i, t, 2000 + i, saved([f"https://openalex.org/W1{w}" for w in c])) for i, t, c in PAPERS
    ]
    header = "id", "display_name", "publication_year", "referenced_works"
    assert_the_four_papers(mg.read_records(file(table([header, *rows]))))


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("NR", [wos_reference(1), 40], "only 12 of the 480 references"),
        ("XX", [" / ".join(map(wos_reference, range(5))), ""], "could not be split"),
        ("XX", ["; ".join(map(wos_reference, range(5))), ""], "end after exactly 5"),
        ("XX", [("; ".join(map(wos_reference, range(5))) * 200)[:32767], ""], "spreadsheet's cell"),
    ],
)
def test_lists_that_look_cut_or_unsplit(column, cells, message, file):
    rows = [(f"Paper {i}", *cells, i) for i in range(12)]
    with pytest.warns(mg.MoncWarning, match=message):
        mg.read_records(file(table([("TI", "CR", column, "UT"), *rows])))


@pytest.mark.parametrize(
    "header",
    [
        ("Nr", "Autoren", "Titel", "Jahr"),
        ("番号", "著者", "論文名", "発行"),
        ("numero", "tekijät", "otsikko", "vuosi"),
    ],
)
def test_an_unknown_table_of_papers_is_no_graph(header, file, monc, tmp_path):
    rows = [
        (i, f"One {i}", f"Notes on the reed beds of bay number {i}", 2000 + i) for i in range(6)
    ]
    path = file(table([header, *rows], delimiter=";"))
    message = monc("run", path, "-o", tmp_path / "r", fails=True)
    assert (
        "table of papers (" in message and header[2].lower() in message and "references" in message
    )
    assert sorted((r.title, r.year) for r in mg.read_records(path)) == [row[2:] for row in rows]
    with pytest.raises(mg.MoncError, match="bibliographic export"):
        mg.read_graph(path)


def test_links_between_titles_stay_a_graph(file):
    titles = [f"Notes on the reed beds of bay {i}" for i in range(5)]
    rows = [(a, b, 2001) for a, b in combinations(titles, 2)]
    assert mg.read_graph(file(table([("one", "other", "year"), *rows]))).n_edges == 10


@pytest.mark.parametrize(
    ("change", "papers"),
    [
        ({}, 1),
        ({"title": "SEDIMENT BUDGETS OF THREE ESTUARIES [Sedimentbilanzen dreier Ästuare]"}, 1),
        ({"year": 2022, "authors": "Anna Abara"}, 1),
        ({"year": 2015}, 2),
        ({"authors": "Brenvik B."}, 2),
        ({"doi": "10.5555/other"}, 2),
        ({"database": "Scopus"}, 2),
    ],
)
def test_one_paper_in_two_databases(change, papers):
    first = mg.Record(
        "a",
        "Sediment budgets of three estuaries",
        2021,
        ("x",),
        "10.5555/1",
        "Abara A.",
        database="Scopus",
    )
    second = first._replace(**{"id": "b", "doi": "", "database": "Web of Science"} | change)
    assert mg.coupling([first, second]).n_nodes == mg.coupling([second, first]).n_nodes == papers
