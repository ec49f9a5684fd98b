"""Works in JSON, from OpenAlex, Crossref and Semantic Scholar: single, in pages, lists or lines."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from monc_gpu.inputs.files.json_values import frame_rows, list_at, text_at, value_at, values
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry, table_of_entries
from monc_gpu.inputs.papers.spelling import from_inverted_index
from monc_gpu.inputs.papers.table import PaperTable

from .authorships import read_authorships
from .frames import read_objects

_MARKUP = re.compile(r"</?[a-zA-Z][\w:-]*(?: [^<>]*)?/?>")
_PAGES = "results", "message", "items", "data"


def read_json_works(source: Source) -> PaperTable:
    if _begins_with_a_work(source):
        from .openalex_lines import read_regular_lines

        if (papers := read_regular_lines(source)) is not None:
            return papers
    works = ((line, work) for line, value in values(source) for work in _works(value, 0))
    entries: list[Entry] = []
    for line, work in works:
        if reader := _reader_of(work):
            entries.append(reader(work))
            continue
        rows = [] if entries else [work, *(other for _, other in works)]
        if all(isinstance(row, dict) for row in rows) and (papers := read_objects(source, rows)):
            return papers
        raise source.error(
            line,
            "this JSON holds neither works from OpenAlex (id, referenced_works), Crossref "
            "(DOI, reference) or Semantic Scholar (paperId, references), nor a table of papers, "
            "nor a graph. Download it again with those fields.",
        )
    return table_of_entries(entries)


def _begins_with_a_work(source: Source) -> bool:
    """One of OpenAlex's, on a line of its own."""
    with suppress(ValueError, RecursionError):
        first = json.loads(source.data[: source.data.find(b"\n") + 1])
        return _reader_of(first) is _from_openalex and not source.options.encoding
    return False


def _reader_of(work: Any) -> Callable[[Any], Entry] | None:
    """None for the row of a table, which may have a work's fields flattened or as text."""
    if value_at(work, "paperId"):
        return _from_semantic_scholar
    if value_at(work, "DOI") and "Title" not in work:
        return _from_crossref
    if not text_at(work, "id") or "references" in work or any("." in name for name in work):
        return None
    nested = (work.get(name) for name in ("referenced_works", "authorships"))
    return None if any(isinstance(value, str) for value in nested) else _from_openalex


def _works(value: Any, depth: int) -> Iterator[Any]:
    value = (depth == 0 and frame_rows(value)) or value
    inner = next(
        (value[key] for key in _PAGES if isinstance(value_at(value, key), list | dict)), None
    )
    if depth < 4 and isinstance(value, list):
        for item in filter(
            None, value
        ):  # Semantic Scholar has null for an id that it does not know
            yield from _works(item, depth + 1)
    elif depth < 4 and inner is not None:
        yield from _works(inner, depth + 1)
    else:
        yield value_at(value, "citingPaper") or value_at(value, "citedPaper") or value


def _from_openalex(work: Any) -> Entry:
    return entry(
        "OpenAlex",
        list(filter(None, map(text_at, list_at(work, "referenced_works")))),
        id=text_at(work, "id"),
        title=text_at(work, "title") or text_at(work, "display_name"),
        year=text_at(work, "publication_year"),
        doi=text_at(work, "doi"),
        **read_authorships(list_at(work, "authorships")),
        issn=text_at(work, "primary_location", "source", "issn_l"),
        is_retracted=str(work.get("is_retracted")),
        source=text_at(work, "primary_location", "source", "display_name"),
        keywords="; ".join(text_at(k, "display_name") for k in list_at(work, "keywords")),
        doc_type=text_at(work, "type"),
        abstract=text_at(from_inverted_index(value_at(work, "abstract_inverted_index")))
        or text_at(work, "abstract"),
        volume=text_at(work, "biblio", "volume"),
        issue=text_at(work, "biblio", "issue"),
        page=text_at(work, "biblio", "first_page"),
        last_page=text_at(work, "biblio", "last_page"),
        n_references=text_at(work, "referenced_works_count"),
        times_cited=text_at(work, "cited_by_count"),
        updated=text_at(work, "updated_date"),
    )


def _from_crossref(work: Any) -> Entry:
    def first(key: str) -> str:
        return _MARKUP.sub("", text_at(next(iter(list_at(work, key)), value_at(work, key) or None)))

    dates = ("issued", "published", "published-print", "published-online")
    years = (text_at(list_at(work, date, "date-parts")) for date in dates)
    names = (
        [text_at(a, part) for part in ("family", "given", "name")] for a in list_at(work, "author")
    )
    return entry(
        "Crossref",
        list(filter(None, map(_crossref_reference, list_at(work, "reference")))),
        title=": ".join(filter(None, map(first, ("title", "subtitle")))),
        year=" ".join(years),
        doi=text_at(work, "DOI"),
        authors="; ".join(", ".join(filter(None, name)) for name in names),
        author_ids="; ".join(text_at(a, "ORCID") for a in list_at(work, "author")),
        addresses="; ".join(
            text_at(own, "name")
            for a in list_at(work, "author")
            for own in list_at(a, "affiliation")
        ),
        source=first("container-title"),
        issn=" ".join(map(text_at, list_at(work, "ISSN"))),
        keywords="; ".join(map(text_at, list_at(work, "subject"))),
        doc_type=text_at(work, "type").replace("proceedings-article", "conference paper"),
        abstract=" ".join(_MARKUP.sub(" ", text_at(work, "abstract")).split()),
        volume=text_at(work, "volume"),
        issue=text_at(work, "issue"),
        page=text_at(work, "page"),
        n_references=text_at(work, "references-count") or text_at(work, "reference-count"),
        times_cited=text_at(work, "is-referenced-by-count"),
    )


def _crossref_reference(cited: Any) -> str:
    venues = (text_at(cited, f"{kind}-title") for kind in ("journal", "volume", "series"))
    fields = text_at(cited, "author"), text_at(cited, "article-title"), text_at(cited, "year")[:4]
    spelled = _spell_reference(
        *fields,
        next(filter(None, venues), ""),
        text_at(cited, "volume"),
        text_at(cited, "first-page"),
    )
    if not (fields[0] and fields[2]):
        spelled = text_at(cited, "unstructured") or spelled
    doi = text_at(cited, "DOI")
    return ", ".join(filter(None, (spelled, doi and f"https://doi.org/{doi}")))


def _spell_reference(author: str, title: str, year: str, venue: str, volume: str, page: str) -> str:
    """A reference in Scopus's style."""
    fields = author, title, venue, volume, page and f"p. {page}", year and f"({year})"
    return ", ".join(filter(None, fields))


def _from_semantic_scholar(work: Any) -> Entry:
    author_ids = (text_at(author, "authorId") for author in list_at(work, "authors"))
    return entry(
        "Semantic Scholar",
        list(filter(None, map(_semantic_scholar_reference, list_at(work, "references")))),
        id=text_at(work, "paperId"),
        title=text_at(work, "title"),
        year=text_at(work, "year") or text_at(work, "publicationDate"),
        doi=text_at(work, "externalIds", "DOI") or text_at(work, "doi"),
        authors="; ".join(map(_surname_first, list_at(work, "authors"))),
        author_ids="; ".join(id and f"S{id}" for id in author_ids),
        source=text_at(work, "journal", "name") or text_at(work, "venue"),
        doc_type="; ".join(map(text_at, list_at(work, "publicationTypes"))),
        abstract=text_at(work, "abstract"),
        volume=text_at(work, "journal", "volume"),
        page=text_at(work, "journal", "pages"),
        n_references=text_at(work, "referenceCount"),
        times_cited=text_at(work, "citationCount"),
    )


def _semantic_scholar_reference(cited: Any) -> str:
    cited = value_at(cited, "citedPaper") or cited
    author = next(map(_surname_first, list_at(cited, "authors")), "")
    spelled = _spell_reference(author, text_at(cited, "title"), text_at(cited, "year"), "", "", "")
    doi = text_at(cited, "externalIds", "DOI") or text_at(cited, "doi")
    return ", ".join(
        filter(None, (spelled, doi and f"https://doi.org/{doi}", text_at(cited, "paperId")))
    )


def _surname_first(author: Any) -> str:
    given, _, surname = text_at(author, "name").rpartition(" ")
    return f"{surname}, {given}" if given else surname
