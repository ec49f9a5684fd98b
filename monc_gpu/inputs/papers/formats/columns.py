"""Recognises a table of papers and its columns: by their names, or else by what they hold."""

from __future__ import annotations

import re
from itertools import islice
from statistics import median
from typing import NamedTuple

from monc_gpu.inputs.papers.spelling import letters_only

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
    "keywords": "author keywords|keywords|keywords.display_name|subjects|manual tags|schlagwörter"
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
    "full_names": "author full names",
    "author_ids": "author(s) id|authorships.author.id",
    "named_orcids": "orcids",
    "named_researcher_ids": "researcher ids",
    "index_keywords": "index keywords|keywords plus|mesh terms|mesh_terms|ieee terms|mesh",
    "issn": "issn|issns|primary_location.source.issn_l",
    "eissn": "eissn",
    "addresses": "addresses|affiliations|author affiliations|authorships.countries",
    "reprint_address": "reprint addresses",
    "institutions": "authorships.institutions.display_name|affiliations",
    "is_retracted": "is_retracted|is retracted|retracted",
}
_WOS_TAGS = "ut cr ti py ea di au so de dt ab vl bp nr tc - is ep af - oi ri id sn ei c1 rp c3 -"
# Any other name counts if its letters are one of these, with nothing but qualifiers around it.
_MEANINGS = {
    "title": "title|ti|t1",
    "authors": "authors?|creators?|au|a1|firstauthors?",
    "source": "journals?|periodical|source(?=title|name)|(?:secondary|container|book|pub|publication|parent)title"
    "|titlesecondary|publication|publishedin|venue|t2|jo|jf|ja|so",
    "year": "year|yr|py|y1",
    "early_year": "date|issued",
    "doi": "dois?(?:url|link|number)?|digitalobjectidentifier|electronicresourcenum(?:ber)?",
    "keywords": "(?:author)?s?keywords?|terms|kw",
    "index_keywords": "(?:index|subject|mesh)(?:terms|headings)|headings|descriptors",
    "abstract": "abstract|notesabstract|ab|n2",
    "doc_type": "(?:ref|reference|document|item|publication)type|type(?:of)?(?:reference|work)|ty",
}
_QUALIFIERS = (
    "(?:primary|main|full|abbr(?:ev(?:iated|iation)?)?|names?|title(?=$)|list|text|all|article|paper|study"
    "|record|item|document|citation|publi(?:cation|shed)|pub|of|the|dc|bib)"
)
_VAGUE_NAMES = "source", "type", "date"  # a name that says more goes first
_BIBLIOGRAPHIC = {"doi", "abstract", "authors", "year", "references", "keywords"}
_FEW_KINDS = re.compile("source|database|db|label|status|decision|included?|reviewer|screener")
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
    Dialect("cochrane-csv", "Cochrane Library", ("title,central id", "title,cochrane review id")),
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
    for field in _MEANINGS:
        if field not in found or names[found[field]] in _VAGUE_NAMES:
            free = [
                i for i, name in enumerate(names) if i not in found.values() and _means(name, field)
            ]
            # "Periodical Full" goes before "Periodical Abbrev".
            for i in sorted(free, key=lambda i: ("abbr" in names[i], "first" in names[i]))[:1]:
                found[field] = i
    if dialect.format != "wos-table" and found.get("institutions") == found.get("addresses"):
        found.pop("institutions", None)  # only Web of Science's "Affiliations" are unified names
    if dialect.database == "Cochrane Library" and "keywords" in found:
        found["index_keywords"] = found.pop("keywords")  # they are MeSH's
    if dialect.database == "Zotero":
        found.pop("references", None)  # the laws that a court's ruling rests on
    return found


def _means(name: str, field: str) -> bool:
    letters, form = letters_only(name), f"{_QUALIFIERS}*(?:{_MEANINGS[field]}){_QUALIFIERS}*"
    is_the_journals = field == "title" and letters.startswith("pub")
    return not is_the_journals and len(letters) < 50 and re.fullmatch(form, letters) is not None


def find_columns_by_content(names: list[str], rows: list[list[str]]) -> dict[str, int]:
    """The columns of a table of papers in any language; none if it does not seem to be one."""
    found = find_columns_by_name(names, ANY_TABLE)
    has_named_title = "title" in found
    columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(names))]
    filled = {i: cells for i, own in enumerate(columns) if (cells := list(filter(None, own)))}
    free = [i for i in filled if i not in found.values()]
    for field, form in (("doi", _DOI.search), ("year", _YEAR.fullmatch)):
        also = [found["id"]] if field == "doi" and found.get("id") in filled else []
        fitting = (
            i for i in free + also if 2 * sum(map(bool, map(form, filled[i]))) > len(filled[i])
        )
        for i in islice(fitting, 1):
            found.setdefault(field, i)
    n_papers = len(set(columns[found["doi"]])) if "doi" in found else len(rows)
    lengths = {
        i: median(map(_count_words, filled[i])) for i in free if _is_prose(filled[i], n_papers)
    }
    for i in sorted(lengths, key=lambda i: -lengths[i]):
        found.setdefault("abstract" if lengths[i] > 40 else "title", i)
    if "title" not in found or _links_titles(names, columns, found):
        return {}
    is_wordy = median(map(_count_words, filled.get(found["title"], [""]))) >= 3
    signs = has_named_title, is_wordy, bool(found.keys() & _BIBLIOGRAPHIC)
    return found if sum(signs) >= 2 or (is_wordy and len(names) > 3 and len(filled) > 1) else {}


def holds_values(names: list[str]) -> bool:
    """Whether a first row is that of a paper rather than a header."""
    return any(_DOI.search(name) or _YEAR.fullmatch(name) for name in names) and any(
        _count_words(name) >= 3 for name in names
    )


def _links_titles(names: list[str], columns: list[list[str]], found: dict[str, int]) -> bool:
    """Whether there is evidence that the rows link titles, to each other or to something else.

    Titles that repeat are none: the hits of several databases do, before duplicates are removed.
    """
    titles = columns[found["title"]]
    distinct = set(titles) - {""}
    elsewhere = {
        cell for own in columns for cell, title in zip(own, titles, strict=True) if cell != title
    }
    elsewhere |= {title for title in distinct if title.lower() in names}  # as in a matrix
    if len(distinct & elsewhere) > 0.2 * len(distinct):
        return True
    fields = found.keys() & {*_BIBLIOGRAPHIC, "source"}
    if (
        len(distinct) >= 0.7 * sum(map(bool, titles))
        or fields & {"doi", "abstract"}
        or len(fields) > 2
    ):
        return False
    # In a two-mode list, another column has several values for one title, and they come again too.
    return any(
        len(set(zip(titles, own, strict=True))) > 1.3 * len(distinct)
        and (len(set(own)) < len(own) or len(names) == 2 or i == found.get("authors"))
        for i, own in enumerate(columns[:3])
        if not _FEW_KINDS.fullmatch(names[i])
    )


def _count_words(text: str) -> float:
    return len(text.split()) + len(_UNSPACED.findall(text)) / 2


def _is_prose(cells: list[str], n_papers: int) -> bool:
    """Not a list of names or keywords, which has a mark after every few words."""
    words, marks = (
        sum(map(_count_words, cells)),
        sum(sum(map(cell.count, ";,\t")) for cell in cells),
    )
    return len(set(cells)) > 0.5 * n_papers and words >= 3 * len(cells) and 4 * marks < words
