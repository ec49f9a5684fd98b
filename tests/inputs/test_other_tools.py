"""Papers that have been through pandas, Arrow, R or a reference manager, or come from elsewhere."""

import json
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from formats import table
from pyarrow import csv as arrow_csv
from pyarrow import parquet
from samples import HERE, links

import monc_gpu as mg
from monc_gpu.inputs.files.cells import extract_ids, parse_value

FIELDS = HERE / "data/cases/fields"
WORDS = ["moss", "lichen", "fern", "slate", "harbour", "spore", "shade", "wall", "roof", "rain"]


def papers(seed):
    rng = np.random.default_rng(seed)
    lists = [rng.choice(25, rng.integers(2, 7), replace=False) for _ in range(14)] + [[], [3]]
    return pd.DataFrame(
        {
            "id": f"https://openalex.org/W{1000 + i}",
            "title": f'On {" and ".join(rng.choice(WORDS, 3))}, "part" {i}',
            "publication_year": 2000 + i if i else None,
            "journal": f"Letters on {WORDS[i % 3]}",
            "referenced_works": [f"https://openalex.org/W{90000 + w}" for w in works],
        }
        for i, works in enumerate(lists)
    )


def salton(frame):
    cited = dict(zip(frame.id, map(set, frame.referenced_works), strict=True))
    return {
        (a, b): len(cited[a] & cited[b]) / np.sqrt(len(cited[a]) * len(cited[b]))
        for a in cited
        for b in cited
        if a < b and cited[a] & cited[b]
    }


def printed(frame, form):
    return frame.assign(referenced_works=frame.referenced_works.map(form))


def through_parquet(frame, path):
    frame.to_parquet(path)
    return pd.read_parquet(path)  # its lists are now NumPy's arrays


WRITERS = {
    "csv": lambda f, p: f.to_csv(p),
    "tsv": lambda f, p: f.to_csv(p, sep="\t", index=False),
    "csv by id": lambda f, p: f.set_index("id").to_csv(p),
    "csv of arrays": lambda f, p: through_parquet(f, p).to_csv(p),
    "csv exploded": lambda f, p: f.explode("referenced_works").to_csv(p),
    "csv joined": lambda f, p: printed(f, "|".join).to_csv(p, sep=";"),
    "excel": lambda f, p: f.to_excel(p, engine="openpyxl"),
    **{
        f"json {orient}": lambda f, p, orient=orient: f.to_json(p, orient=orient)
        for orient in ("columns", "index", "records", "split", "table")
    },
    "json lines": lambda f, p: f.to_json(p, orient="records", lines=True),
    "json lines exploded": lambda f, p: f.explode("referenced_works").to_json(
        p, orient="records", lines=True
    ),
    "parquet": lambda f, p: f.to_parquet(p),
    "parquet by id": lambda f, p: f.set_index("id").to_parquet(p),
    "parquet exploded": lambda f, p: f.explode("referenced_works").to_parquet(p),
    "arrow parquet": lambda f, p: parquet.write_table(pa.table(f), p, row_group_size=3),
    "arrow csv": lambda f, p: arrow_csv.write_csv(pa.table(printed(f, json.dumps)), p),
    "arrow csv exploded": lambda f, p: arrow_csv.write_csv(
        pa.table(f.explode("referenced_works").reset_index(drop=True)), p
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_writer_gives_the_same_network(name, tmp_path):
    for seed in range(3):
        frame, path = papers(seed), tmp_path / "papers.xlsx"
        WRITERS[name](frame, path)
        records = mg.read_records(path.replace(tmp_path / "papers.dat"))
        assert [r.title for r in records] == list(frame.title)
        assert [r.year for r in records] == [None, *range(2001, 2016)]
        assert links(mg.coupling(records)) == pytest.approx(salton(frame))


def test_a_frame_is_taken_wherever_records_are():
    frame = papers(0)
    for graph in (mg.coupling(frame), mg.coupling(mg.read_records(frame)), mg.run(frame).graph):
        assert links(graph) == pytest.approx(salton(frame))


DAMAGES = "columns swapped", "one first cell", "no header", "swapped without a header"


def damaged(frame, damage, rng):
    """The rows of the table."""
    names, rows = list(frame.columns), frame.astype(str).to_numpy()
    order, (a, b) = np.arange(len(names)), rng.choice(len(names), 2, replace=False)
    order[[a, b]] = b, a
    if damage == "columns swapped":
        return [[names[i] for i in order], *rows[:, order]]
    if damage == "one first cell":
        return [names, *([rows[0, 0], *row[1:]] for row in rows)]
    return list(rows if damage == "no header" else rows[:, order])


def weights_or_a_message(path):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            graph = mg.run(path, max_size=2, seeds="nodes").graph
        except mg.MoncError:
            return None
    told = any(issubclass(warning.category, mg.MoncWarning) for warning in said)
    return None if told else sorted(links(graph).values())


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_table_is_read_if_it_can_be_and_gets_a_message_if_not(seed, damage, file):
    """Of the 120 tables, these 70 must be read: papers need their header, and links their two ends."""
    rng, frame = np.random.default_rng(seed), papers(seed)
    right = sorted(salton(frame).values())
    numbered = pd.DataFrame(
        (int(a[-2:]) + 1, int(b[-2:]) + 1, round(w, 3)) for (a, b), w in salton(frame).items()
    ).set_axis(["source", "target", "weight"], axis=1)
    named = numbered.assign(
        source="n" + numbered.source.astype(str), target="n" + numbered.target.astype(str)
    )
    for good, is_readable in (
        (printed(frame, "; ".join), damage == "columns swapped"),
        (numbered, damage != "one first cell"),
        (named, damage != "one first cell"),
    ):
        rows = damaged(good, damage, rng)
        expected = pytest.approx(right, abs=1e-3) if is_readable else None
        assert weights_or_a_message(file(table(rows))) == expected, rows[:3]


@pytest.mark.parametrize(
    "cell",
    [
        "['W1', 'W2']",
        "['W1'\n 'W2']",
        '["W1","W2"]',
        "[W1, W2]",
        "{W1,W2}",
        'c("W1", "W2")',
        'list("W1", "W2")',
        "WrappedArray(W1, W2)",
        "array(['W1', 'W2'], dtype=object)",
        "[{'id': W1, 'year': NULL}, {'id': W2}]",
    ],
)
def test_a_list_as_each_tool_prints_it(cell):
    assert extract_ids(parse_value(cell)) == ["W1", "W2"]


@pytest.mark.parametrize("cell", ["[]", "{}", "character(0)", "list()", "NA", "nan", "\\N"])
def test_nothing_as_each_tool_prints_it(cell):
    assert extract_ids(parse_value(cell)) == []


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        (
            "nested_cells.csv",
            {"authors": "Tova Brell", "keywords": "Damp stone", "source": "Invented Botany"},
        ),
        ("markup.bib", {"authors": "Brëll, Tova", "title": "Café moss"}),
        ("columns.csv", {"authors": "Brell, Tova", "year": 2024, "source": "Invented Botany"}),
        ("tags.jsonl", {"title": "Bryum and CO2 & DNA at <0.5 mm and >2 mm"}),
    ],
)
def test_fields(name, fields):
    record = mg.read_records(FIELDS / name)[0]
    assert {field: getattr(record, field) for field in fields} == fields


EXPORTS = {
    "Ovid": "<1>\nUI  - 11\nAU  - Brell T\nTI  - Moss on\n  slate\nSO  - Botany. 3(1):5, 2020\n"
    "PT  - Journal Article\n",
    "CNKI": "SrcDatabase-来源库: 期刊\nTitle-题名: Moss on slate\nAuthor-作者: 张三;李四;\n"
    "PubTime-发表时间: 2020-01-05\n",
    "EndNote": "%0 Journal Article\n%A Brell, T\n%T Moss on slate\n%D 2020\n",
    "RefWorks": "RT Journal Article\nA1 Brell, T\nT1 Moss on slate\nYR 2020\n",
    "Embase": "Title,Author Names,Publication Year,Embase Accession ID\nMoss on slate,Brell T.,2020,7\n",
    "EBSCO": "longDBName,title,publicationDate,contributors\nGreenFILE,Moss on slate,20200105,Brell T\n",
    "Zotero": "Key,Item Type,Publication Year,Author,Title,References\n"
    'AB12,journalArticle,2020,"Brell, T",Moss on slate,\n',
    "PubMed": "<?xml version='1.0'?><PubmedArticleSet><PubmedArticle><MedlineCitation><PMID>5</PMID>"
    "<Article><Journal><JournalIssue><PubDate><Year>2020</Year></PubDate></JournalIssue></Journal>"
    "<ArticleTitle>Moss on <i>slate</i></ArticleTitle><AuthorList><Author><LastName>Brell</LastName>"
    "</Author></AuthorList></Article></MedlineCitation></PubmedArticle></PubmedArticleSet>",
}


@pytest.mark.parametrize("database", EXPORTS)
def test_exports_without_references_are_read_and_named(database, file):
    (record,) = records = mg.read_records(file(EXPORTS[database]))
    assert (record.title, record.year, record.database) == ("Moss on slate", 2020, database)
    assert record.authors
    with pytest.raises(mg.MoncError, match="--links words") as refusal:
        mg.coupling(records)
    assert "In Scopus" not in str(refusal.value)


def test_what_was_joined_and_kept_apart_is_counted(file):
    rows = [
        ["id", "display_name", "doi", "type", "referenced_works"],
        ["https://openalex.org/W1", "Moss growth on shaded slate roofs", "10.5555/a", "article", "W7"],
        ["w1", "Moss growth on shaded slate roofs (corrected)", "", "article", "W7"],
        ["W2", "Moss growth on shaded slate roofs", "10.5555/pre", "preprint", "W7"],
        ["W3", "Lichen cover of old harbour walls", "10.5555/b", "article", "W7"],
        ["W3", "Fern spores in wet railway cuttings", "10.5555/c", "article", "W7"],
    ]  # fmt: skip
    records = mg.read_records(file(table(rows)))
    counts = "duplicates_merged", "preprints_merged", "papers_sharing_an_id"
    assert len(records) == 3 and [records.notes[name] for name in counts] == [1, 1, 2]


def test_papers_that_would_collapse_are_refused(file):
    rows = [["id", "referenced_works"], *(["W1", f"W7; W{i}0"] for i in range(1, 9))]
    with pytest.raises(mg.MoncError, match="id of its own"):
        mg.read_records(file(table(rows)))
