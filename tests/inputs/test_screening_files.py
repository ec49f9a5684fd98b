"""What screening tools and reference managers write. Each file has the same four papers."""

import json
import re

import pytest
from formats import table

import monc_gpu as mg

PLACES = "uplands", "lowlands", "towns", "dunes"
PAPERS = [
    {"title": f"Vole burrows of the {place}", "year": 2015 + i, "doi": f"10.5555/vole.{i}", "source": "Rain Letters"}
    for i, place in enumerate(PLACES)
]  # fmt: skip
AUTHORS, KEYWORDS = "Brell, T.; Oak, A.B.", "voles; rain; soil"


def rows(header, copies=1, authors=AUTHORS, keywords=KEYWORDS):
    body = [[p["title"], p["year"], p["doi"], p["source"], authors, keywords] for p in PAPERS]
    return [*[header.split("|")] * bool(header), *(row for row in body for _ in range(copies))]


def ris(tags="TY TI PY DO T2", end="ER  - \n\n"):
    def lines(p):
        values = {"TY": "JOUR", "ID": 7, "TI": p["title"], "T1": p["title"], "PY": p["year"]}
        own = (
            f"{tag}  - {values.get(tag, p['doi' if tag in ('DO', 'L3', 'UR') else 'source'])}\n"
            for tag in tags.split()
        )
        return "".join(own) + "AU  - Brell, T. and Oak, A.B.\nKW  - voles, rain, soil\n" + end

    return "".join(map(lines, PAPERS))


def endnote_xml(style="{}"):
    def record(p):
        def tag(name, text):
            return f"<{name}>{style.format(text)}</{name}>"

        authors = "".join(tag("author", name) for name in AUTHORS.split("; "))
        keywords = "".join(tag("keyword", word) for word in KEYWORDS.split("; "))
        return (
            f'<record><ref-type name="Journal Article">17</ref-type><contributors><authors>{authors}</authors>'
            f"<secondary-authors>{tag('author', 'Editor, E.')}</secondary-authors></contributors>"
            f"<titles>{tag('title', p['title'])}</titles><periodical>{tag('full-title', p['source'])}</periodical>"
            f"<keywords>{keywords}</keywords><dates>{tag('year', p['year'])}</dates>"
            f"{tag('electronic-resource-num', p['doi'])}</record>"
        )

    return (
        f'<?xml version="1.0"?>\n<xml>\n <records>\n{"".join(map(record, PAPERS))}</records></xml>'
    )


USUAL = "title|year|doi|journal|authors|keywords"
FILES = {
    "copies": table(rows(USUAL, 5)),
    "refworks": table(rows("Title Primary|Pub Year|DOI|Periodical Full|Authors, Primary|Keywords")),
    "asreview": table(rows("primary_title|publication_year|doi|secondary_title|first_authors|keywords")),
    "brackets": table(rows("Article title|Year Published|DOI URL|Publication|Author(s)|Key words")),
    "camel case": table(rows("paperTitle|pubYear|link|journalName|authorList|keywordList")),
    "tags": table(rows("T1|Y1|DO|JF|A1|KW", 3)),
    "and": table(rows(USUAL, 1, "Brell, T. and Oak, A.B.", "voles,rain,soil")),
    "commas": table(rows(USUAL, 1, "Brell, T., Oak, A.B.", "voles, rain, soil")),
    "lines": table(rows(USUAL, 1, "Brell, T.\nOak, A.B.", "voles\nrain\nsoil")),
    "ampersand": table(rows(USUAL, 1, "Brell, T., & Oak, A.B.", "voles | rain | soil")),
    "unscreened": "\n".join(
        line + ",1,2024-05-06" * (i < 3)
        for i, line in enumerate(table(rows(USUAL)).splitlines())
    ).replace("keywords,1,2024-05-06", "keywords,included,labelled at"),
    "ris without types": ris("TI PY DO T2"),
    "ris with its type later": ris("ID T1 TY PY L3 JA"),
    "ris with a link": ris("TY TI PY UR J2"),
    "endnote xml": endnote_xml('<style face="normal">{}</style>'),
    "mendeley xml": endnote_xml(),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_every_field_is_read(name, file):
    path = file(FILES[name])
    read = sorted(mg.read_records(path), key=lambda paper: paper.year)
    assert [{field: getattr(paper, field) for field in PAPERS[0]} for paper in read] == PAPERS
    assert {(paper.authors, paper.keywords) for paper in read} == {(AUTHORS, KEYWORDS)}
    with pytest.raises(mg.MoncError, match="--links words"):
        mg.run(path)


@pytest.mark.parametrize(
    "header", ["", "Tittel|Utgitt|Lenke|Tidsskrift|Av|Emner", "title|a|b|c|d|e"]
)
def test_copies_under_unknown_names_are_papers(header, file):
    read = mg.read_records(file(table(rows(header, 3))))
    assert sorted((p.year, p.title) for p in read) == [(p["year"], p["title"]) for p in PAPERS]


def test_titles_with_their_databases_are_papers_and_with_their_readers_a_graph(file):
    pairs = [(p["title"], other) for p in PAPERS for other in ("Embase", "Medline", "Scopus")]
    assert len(mg.read_records(file(table([("title", "database"), *pairs])))) == 4
    assert mg.read_graph(file(table([("title", "reader"), *pairs])), header=True).n_edges == 12


@pytest.mark.parametrize(
    ("given", "count"),
    [
        ("Brell TA, Oak B", 2), ("Tova Brell, Ari Oak, Una Elm", 3), ("Tova Brell and Ari Oak", 2),
        ("Brell, Tova, Oak, Ari", 2), ("Brell, T., Jr., Oak, A.", 2), ("Brell, T.//Oak, A.", 2),
        ("Brell, Tova Ann", 1), ("van Brell, T.A.", 1), ("Centre for Voles and Rain Studies", 1),
    ],
)  # fmt: skip
def test_lists_of_authors(given, count, file):
    assert len(mg.read_records(file(table(rows(USUAL, 1, given))))[0].authors.split("; ")) == count


@pytest.mark.parametrize(
    "form",
    [
        "{n}: Brell T, Oak AB. {title}. {source}. {year} Mar;10(2):100-109. doi:\n{doi}.\n\n",
        "Brell, T., & Oak, A. B. ({year}). {title}. {source}, 10(2), 100-109.\n",
        "[{n}]\tT. Brell and A. Oak, “{title},” {source}, vol. 10, {year}.\n",
        "Reference Type: Journal Article\nAuthor: Brell, T.\nYear: {year}\nTitle: {title}\n\n",
        "%A Brell, T.\n%T {title}\n%D {year}\n\n",
        "AU Brell, T\nTI {title}\nPY {year}\nER\n\n",
        "TI  - {title}\nAU  - Brell, T\n\n",
        "<mods><titleInfo><title>{title}</title></titleInfo></mods>",
    ],
)
def test_other_lists_of_papers_are_refused_as_such(form, file):
    text = "".join(form.format(n=n, **paper) for n, paper in enumerate(PAPERS, 1))
    with pytest.raises(mg.MoncError, match="papers"):
        mg.run(file(f'<?xml version="1.0"?><all>{text}</all>' if text[0] == "<" else text))


def test_a_file_that_is_cut_in_a_field_that_counts(file):
    text = table(rows(USUAL))
    with pytest.raises(mg.MoncError, match="cut off"):
        mg.read_records(file(text[: text.rindex("10.5555") + 5]))


def test_the_summary_names_missing_fields(file, monc, tmp_path):
    text = table(rows("title|year|doi|where|who|keywords"))
    assert "Most papers have no authors and no journal," in monc(
        "run", file(text), "-o", tmp_path / "r", "--links", "words"
    )
    assert "Most papers" not in monc(
        "run", file(FILES["copies"]), "-o", tmp_path / "r", "--links", "words"
    )


@pytest.mark.parametrize(
    "nothing",
    ["list()", "c()", "logical(0)", "NA_character_", "list(character(0))", "c(NA)", "list(NULL)"],
)
def test_the_empty_lists_of_r(nothing, file):
    cells = [nothing, nothing, 'c("W1", "W2")', "W1"]
    text = table([["title", "references"], *zip((p["title"] for p in PAPERS), cells, strict=True)])
    assert sorted(len(paper.references) for paper in mg.read_records(file(text))) == [0, 0, 1, 2]


RING = [(i, i % 8 + 1) for i in range(1, 9)] + [(1, 5), (2, 6)]


def links_of(graph):
    weights, ids = (
        graph.to_scipy().tocoo(),
        [int(re.sub(r"\D", "", str(id))) for id in graph.labels],
    )
    return {
        (ids[a], ids[b]): w
        for a, b, w in zip(weights.row, weights.col, weights.data, strict=True)
        if ids[a] < ids[b]
    }


def lines(head, form):
    return head + "".join(form.format(a=a, b=b, id=500 + i) + "\n" for i, (a, b) in enumerate(RING))


def node_link(id, **more):
    links = [{"source": id.format(a), "target": id.format(b)} | more for a, b in RING]
    return json.dumps({"nodes": [{"id": id.format(i)} for i in range(1, 9)], "links": links})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", lines("# node1 node2 edge_id\n", "{a} {b} {id}")),
        ("a.txt", lines("# made by a script\n# id source target\n", "{id} {a} {b}")),
        ("a.tsv", lines("#gene\tpartner\tpubmed_id\n", "g{a}\tg{b}\t{id}")),
        ("a.txt", lines("% columns: u, v, time, weight\n", "{a} {b} {id} 1")),
        ("a.sif", lines("source interaction target\n", "g{a} pp g{b}")),
        ("a.sif", lines("Protein\tType\tPartner\n", "g{a}\tbinds\tg{b}")),
        ("a.json", node_link("n{}", metadata={"source": "n1", "target": "n3"})),
        ("a.json", node_link("n{}", data={"source": "a survey"})),
        ("a.json", node_link("https://openalex.org/W{}")),
        ("a.json", json.dumps(json.loads(node_link("https://openalex.org/W{}"))["links"])),
        ("a.txt", "8 10 % a ring\n2 8 5\n1 3 6\n2 4\n3 5\n4 6 1\n5 7 2\n6 8\n7 1\n"),
    ],
)  # fmt: skip
def test_the_ring_is_read(name, text, file):
    assert links_of(mg.read_graph(file(text, name))) == {tuple(sorted(link)): 1 for link in RING}


def test_a_remark_is_no_header(file):
    for head in ("# my small graph\n", "# source target capacity\n", "# ring by year\n"):
        assert links_of(mg.read_graph(file(lines(head, "{a} {b} {id}"))))[1, 2] == 500


@pytest.mark.parametrize(
    ("head", "n_nodes"),
    [("% sym unweighted\n% 10 11 11\n", 11), ("% bip unweighted\n% 10 9 12\n", 21)],
)
def test_konect_declares_nodes_without_links(head, n_nodes, file):
    graph = mg.read_graph(file(lines(head, "{a} {b}")))
    assert (graph.n_nodes, graph.n_edges) == (n_nodes, 10)


@pytest.mark.parametrize("label", ["plot{}", "10{}"])
@pytest.mark.parametrize(
    "header", ["site,sp1,sp2,sp3,sp4", "site,oak,elm,ash,yew", "site,oak,elm,ash"]
)
@pytest.mark.parametrize("most", [5, 900])
def test_a_wide_table_of_counts_is_no_list_of_links(label, header, most, file):
    counts = [
        [1 + (7 * i * i + 13 * k * (i + 1) + 97 * k) % most for k in range(header.count(","))]
        for i in range(30)
    ]
    text = table([header.split(","), *([label.format(i), *row] for i, row in enumerate(counts))])
    with pytest.raises(mg.MoncError, match="--source"):
        mg.read_graph(file(text))


def test_columns_that_could_all_be_ends_need_the_flags(file):
    path = file(
        table(
            [
                ["person", "club", "town"],
                *([f"p{i % 40}", f"c{i % 31}", f"t{i % 37}"] for i in range(90)),
            ]
        )
    )
    with pytest.raises(mg.MoncError, match="--source 1 --target 2"):
        mg.read_graph(path, header=True)
    assert mg.read_graph(path, source="person", target="town").n_nodes == 77


def test_papers_without_titles_are_no_graph(file):
    with pytest.raises(mg.MoncError, match="columns of papers, but no column has a title"):
        mg.run(file(table([row[1:] for row in rows(USUAL, 3)])))
