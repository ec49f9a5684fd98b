"""Authors, ids, journals and titles, in the forms in which exports have them."""

import json

import pandas as pd
import pytest
from samples import HERE

import monc_gpu as mg

CASES = HERE / "data/cases/names"


def column(path, field):
    return [getattr(record, field) for record in mg.read_records(path)]


def test_scopus_in_its_rarer_forms():
    assert [text.count(";") for text in column(CASES / "dated.bib", "keywords")] == [1] * 4
    assert all(column(CASES / "conference.ris", "source"))
    assert column(CASES / "initials_first.csv", "authors")[0] == "Holm, Greta"
    assert column(CASES / "comma_lists.csv", "authors")[:2] == [
        "Rao K.; Menon P.S.; Anjali; Dutt V.; Nair R.; Bose T.",
        "Ekberg L.; Moss J.; Tamm A.; Society for Bog Research",
    ]


@pytest.mark.parametrize(
    "header",
    [["Cochrane Review ID", "Author(s)", "Title", "Source", "Year"],
     ["CENTRAL ID", "Author(s)", "Title", "Source", "Year"],
     ["ItemId", "Authors", "Title", "ParentTitle", "Year"], ["ID", "Author(s)", "Title", "Parent title", "Year"]],
)  # fmt: skip
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_tables_of_cochrane_and_eppi_reviewer(header, suffix, tmp_path):
    authors = ["AB Oak, C Ash", "D Elm, E van Yew, F Fir", "G Box"]
    rows = [
        [f"CD00{i}", names, f"Trial {i} of moss on wounds", "Bog Letters", 2020]
        for i, names in enumerate(authors)
    ]
    frame, path = pd.DataFrame(rows, columns=header), tmp_path / f"table{suffix}"
    (frame.to_csv if suffix == ".csv" else frame.to_excel)(path, index=False)
    assert sorted(column(path, "authors")) == [names.replace(",", ";") for names in authors]
    assert column(path, "source") == ["Bog Letters"] * 3


@pytest.mark.parametrize(
    ("written", "plain"),
    [(r"On \textit{Carex \textbf{rostrata}} beds", "On Carex rostrata beds"), (r"On {\em Carex} beds", "On Carex beds"),
     (r"CO\textsubscript{2} in \emph {bogs}", "CO2 in bogs")],
)  # fmt: skip
def test_latex_leaves_no_command_in_a_title(written, plain, file):
    assert column(file(f"@article{{a,\n title = {{{written}}},\n year = 2000\n}}"), "title") == [
        plain
    ]
    assert column(file(f"TY  - JOUR\nTI  - {written}\nER  - \n"), "title") == [plain]


def test_latexs_signs_in_bibtex(file):
    text = r"@article{a, title = {$\beta$-carotene \textendash{} \textbraceleft{}C:\textbackslash{}\textbraceright{}}}"
    assert column(file(text), "title") == ["β-carotene – {C:\\}"]


@pytest.mark.parametrize("form", ["lines", "page", "parquet", "csv"])
def test_openalexs_authorships_however_they_are_saved(form, tmp_path):
    def authorship(name, id, orcid=None):
        author = {"id": id and f"https://openalex.org/{id}", "display_name": name, "orcid": orcid}
        return {
            "author": author,
            "institutions": [{"display_name": "Bog Institute"}],
            "countries": ["SE"],
        }

    authors = [
        authorship("A Oak", None),
        authorship("B Ash", "A2", "https://orcid.org/0000-0001-0000-0002"),
    ]
    source = {"source": {"display_name": "Bog Letters", "issn_l": "1234-567X"}}
    works = [
        {"id": f"https://openalex.org/W{i}", "title": f"Paper {i}", "referenced_works": ["https://openalex.org/W9"],
         "authorships": authors[i - 1 :], "primary_location": source, "type": "article", "is_retracted": i == 1}
        for i in (1, 2, 3)
    ]  # fmt: skip
    path = tmp_path / "works"
    if form in ("lines", "page"):
        path.write_text(
            "".join(json.dumps(w) + "\n" for w in works)
            if form == "lines"
            else json.dumps({"results": works})
        )
    else:
        getattr(pd.DataFrame(works), f"to_{form}")(path, index=False)
    assert column(path, "author_ids") == ["; A2 0000-0001-0000-0002", "A2 0000-0001-0000-0002", ""]
    assert (
        column(path, "addresses") == ["SE; SE", "SE", ""]
        and column(path, "institutions")[1] == "Bog Institute"
    )
    assert column(path, "doc_type") == ["article; Retracted Publication", "article", "article"]
    assert form == "csv" or column(path, "issn") == ["1234-567X"] * 3


def test_numbers_that_pandas_or_a_spreadsheet_has_changed(file):
    text = "Authors,Author(s) ID,Title,Source title,Volume,EID\n"
    text += "Oak A.,57.0,On bogs,J,8.0,a\nAsh B.,5.7E+10,On fens,J,,b\n"
    assert column(file(text), "author_ids") == ["57", ""] and column(file(text), "volume") == [
        "8",
        "",
    ]
