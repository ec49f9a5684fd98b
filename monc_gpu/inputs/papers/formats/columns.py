"""Recognises a table of papers and its columns: by their names, or else by what they hold."""

from __future__ import annotations

import re
from statistics import median
from typing import NamedTuple

# For each field its usual names, best first. Web of Science's tags count only in its own tables.
NAMES = {
    "id": "ut (unique wos id)|lens id|publication id|eid|work id|pmid|paperid|embase accession id|id|link",
    "references": "references|cited references|referenced_works|referenced works|cited_references|reference ids",
    "title": "title|article title|document title|item title|paper title|display_name|titel|titre|título|titulo"
    "|titolo|tytuł|название|заголовок|题名|标题|篇名|タイトル|제목",
    "year": "publication year|year|pubyear|publication_year|jahr|année|año|ano|anno|rok|год|年|年份",
    "early_year": "early access date|publication_date|publication date|publicationdate|date published|date",
    "doi": "doi|item doi",
    "authors": "authors|author/s|author|author names|contributors|authorships"
    "|authorships.author.display_name|autoren|auteurs|autores|авторы|作者",
    "source": "source title|source title/anthology title|primary_location.source.display_name"
    "|publication title|journal|journal title|primary_location|journal/book|venue|source|zeitschrift|revue|revista",
    "keywords": "author keywords|keywords|keywords.display_name|mesh terms|subjects|manual tags|schlagwörter"
    "|mots-clés|palabras clave|ключевые слова|关键词",
    "doc_type": "document type|publication type|type|item type|doctypes",
    "abstract": "abstract|abstract note|abstract_inverted_index|zusammenfassung|résumé|resumen|resumo|аннотация|摘要",
    "volume": "volume|biblio.volume",
    "page": "start page|page start|biblio.first_page|pagination|pages",
    "n_references": "cited reference count|reference count|referenced_works_count|references count",
    "times_cited": "times cited, wos core|cited by|cited_by_count|citing works count|times cited"
    "|article citation count|citation count",
    "updated": "updated_date",
    "issue": "issue|issue number|biblio.issue",
    "last_page": "end page|page end|biblio.last_page",
}
_WOS_TAGS = "ut cr ti py ea di au so de dt ab vl bp nr tc - is ep"
_DOI, _YEAR = re.compile(r"\b10\.\d{4,9}/"), re.compile(r"(?:1[6-9]|20)\d\d(?:\.0|-\d\d.*)?")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff]")


class Dialect(NamedTuple):
    format: str
    database: str
    signs: tuple[str, ...]  # a header is this dialect's if it has all names of one of these


DIALECTS = (
    Dialect("wos-table", "Web of Science", ("pt,au", "ut,cr", "ut,ti", "ti,cr", "ut (unique wos id)")),
    Dialect("zotero-csv", "Zotero", ("key,item type,title",)),
    Dialect("embase-csv", "Embase", ("title,embase accession id", "title,author names,embase link")),
    Dialect("ebsco-csv", "EBSCO", ("title,longdbname", "article title,journal title,persistent link")),
    Dialect("lens", "Lens", ("lens id",)),
    Dialect("dimensions", "Dimensions", ("publication id,title", "publication id,cited references")),
    Dialect("scopus-csv", "Scopus", ("eid,title", "eid,references", "title,references", "authors,title,source title")),
    Dialect("openalex-csv", "OpenAlex", ("id,display_name", "id,referenced_works", "work id,title")),
    Dialect("ieee-csv", "IEEE Xplore", ("document title,publication title",)),
)  # fmt: skip
ANY_TABLE = Dialect("paper-table", "a table of papers", ())
TABLE_FORMATS = [dialect.format for dialect in (*DIALECTS, ANY_TABLE)]


def dialect_of(names: list[str], format: str | None = None) -> Dialect | None:
    for dialect in DIALECTS:
        signed = any(set(sign.split(",")) <= set(names) for sign in dialect.signs)
        if signed and format in (None, dialect.format):
            return dialect
    return None


def find_columns_by_name(names: list[str], dialect: Dialect) -> dict[str, int]:
    found = {}
    for (field, usual), tag in zip(NAMES.items(), _WOS_TAGS.split(), strict=True):
        options = [tag] * (dialect.format == "wos-table") + usual.split("|")
        for name in [name for name in options if name in names][:1]:
            found[field] = names.index(name)
    if dialect.database == "Zotero":
        found.pop("references", None)  # the laws that a court's ruling rests on
    return found


def find_columns_by_content(names: list[str], rows: list[list[str]]) -> dict[str, int]:
    """The columns of a table of papers in any language; none if it does not seem to be one.

    A paper has one row, with a title of its own. In a list of links, the ends come again and again.
    """
    found = find_columns_by_name(names, ANY_TABLE)
    columns = [[row[i] for row in rows if i < len(row) and row[i]] for i in range(len(names))]
    free = [i for i, cells in enumerate(columns) if cells and i not in found.values()]
    for field, form in (("doi", _DOI.search), ("year", _YEAR.fullmatch)):
        for i in [i for i in free if 2 * sum(map(bool, map(form, columns[i]))) > len(columns[i])][
            :1
        ]:
            found.setdefault(field, i)
    lengths = {i: median(map(_words, columns[i])) for i in free if _is_prose(columns[i], len(rows))}
    for i in sorted(lengths, key=lambda i: -lengths[i]):
        found.setdefault("abstract" if lengths[i] > 40 else "title", i)
    if "title" not in found:
        return {}
    titles = set(columns[found["title"]])
    others = (cells for cells in columns if cells != columns[found["title"]])  # it may stand twice
    elsewhere = {cell for cells in others for cell in cells}
    elsewhere |= {title for title in titles if title.lower() in names}  # as in a matrix
    links = len(titles) < 0.7 * len(columns[found["title"]]) or len(titles & elsewhere) > 0.2 * len(
        titles
    )
    bibliographic = found.keys() & {"doi", "abstract", "authors", "year", "references", "keywords"}
    named = names[found["title"]] in NAMES["title"].split("|")
    wordy = bool(titles) and median(map(_words, titles)) >= 3
    return (
        found
        if not links
        and ((named and (bibliographic or wordy)) or (wordy and (bibliographic or len(names) > 3)))
        else {}
    )


def _words(text: str) -> float:
    return len(text.split()) + len(_UNSPACED.findall(text)) / 2


def _is_prose(cells: list[str], n_rows: int) -> bool:
    """Not a list of names or keywords, which has a mark after every few words."""
    words, marks = sum(map(_words, cells)), sum(sum(map(cell.count, ";,\t")) for cell in cells)
    return len(set(cells)) > 0.5 * n_rows and words >= 3 * len(cells) and 4 * marks < words
