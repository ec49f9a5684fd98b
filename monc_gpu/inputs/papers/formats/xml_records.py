"""Exports in XML: that of EndNote, which Mendeley and Zotero write too, and that of PubMed.

Unlike its other formats, PubMed's XML has the references that publishers have deposited.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLParser, iterparse

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import ORCID, find_scopus_id


def iterate_records(source: Source, *tags: str) -> Iterator[Element]:
    if b"<!ENTITY" in source.utf8:
        raise source.error(None, "it declares XML entities, which are not read. Export it again.")
    try:
        body = io.BytesIO(source.utf8.lstrip())
        for _, element in iterparse(body, ["end"], XMLParser(encoding="utf-8")):
            if element.tag in tags:
                yield element
                element.clear()
    except ParseError as error:
        raise source.error(
            error.position[0], "the XML is damaged or cut off. Export it again."
        ) from None


def find_texts(element: Element, *paths: str) -> list[str]:
    """Of the first path that has any."""
    found = ([" ".join("".join(e.itertext()).split()) for e in element.findall(p)] for p in paths)
    return next(filter(any, found), [])


def read_endnote_xml(source: Source) -> Iterator[Entry]:
    return map(_endnote_record, iterate_records(source, "record"))


def _endnote_record(record: Element) -> Entry:
    def text(*paths: str, between: str = " ") -> str:
        return between.join(filter(None, find_texts(record, *paths)))

    number, links, kind = text("accession-num"), text("urls//url"), record.find("ref-type")
    return entry(
        "EndNote",
        [],
        id=number if number.startswith("WOS:") else find_scopus_id(links),
        title=text("titles/title", "titles/translated-title", "titles/short-title"),
        year=text("dates/year", "dates/pub-dates/date"),
        doi=f"{text('electronic-resource-num')} {links}",
        authors=text("contributors/authors/author", between="; "),
        source=text(
            "titles/secondary-title",
            "periodical/full-title",
            "titles/alt-title",
            "periodical/abbr-1",
        ),
        issn=text("isbn"),
        keywords=text("keywords/keyword", between="; "),
        doc_type="" if kind is None else kind.get("name", ""),
        abstract=text("abstract"),
        volume=text("volume"),
        issue=text("number", "issue"),
        page=text("pages"),
    )


def read_pubmed_xml(source: Source) -> Iterator[Entry]:
    return map(_pubmed_record, iterate_records(source, "PubmedArticle", "PubmedBookArticle"))


def _pubmed_record(article: Element) -> Entry:
    def text(*paths: str, between: str = " ") -> str:
        return between.join(find_texts(article, *paths))

    authors = article.findall(".//AuthorList/Author")
    names = (
        ", ".join(find_texts(author, "LastName", "CollectiveName") + find_texts(author, "ForeName"))
        for author in authors
    )
    orcids = (ORCID.findall(" ".join(find_texts(author, "Identifier"))) for author in authors)
    return entry(
        "PubMed",
        list(filter(None, map(_reference, article.findall(".//Reference")))),
        id=f"PMID:{text('*/PMID')}",
        title=text(".//ArticleTitle", ".//VernacularTitle", ".//BookTitle"),
        year=text(".//PubDate/Year", ".//PubDate/MedlineDate"),
        doi=text("*/ArticleIdList/ArticleId[@IdType='doi']", ".//ELocationID[@EIdType='doi']"),
        authors="; ".join(names),
        source=text(".//Journal/Title", ".//BookTitle"),
        author_ids="; ".join(map(" ".join, orcids)),
        addresses=text(".//Author//Affiliation", between="; "),
        issn=text(".//Journal/ISSN"),
        keywords=text(".//Keyword", between="; "),
        index_keywords=text(".//DescriptorName", between="; "),
        doc_type=text(".//PublicationType", between="; "),
        abstract=text(".//Abstract/AbstractText"),
        volume=text(".//JournalIssue/Volume"),
        issue=text(".//JournalIssue/Issue"),
        last_page=text(".//EndPage"),
        page=text(".//MedlinePgn", ".//StartPage"),
    )


def _reference(cited: Element) -> str:
    """Its PubMed id is the same in every paper, so it goes by that where it has one."""
    if pmid := find_texts(cited, ".//ArticleId[@IdType='pubmed']"):
        return f"PMID:{pmid[0]}"
    dois = (f"https://doi.org/{doi}" for doi in find_texts(cited, ".//ArticleId[@IdType='doi']"))
    return ", ".join([*find_texts(cited, "Citation"), *dois])
