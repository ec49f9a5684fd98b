"""PubMed's XML. Unlike its other formats, it has the references that publishers have deposited."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLParser, iterparse

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry


def read_pubmed_xml(source: Source) -> Iterator[Entry]:
    if b"<!ENTITY" in source.utf8:
        raise source.error(None, "it declares XML entities, which are not read. Export it again.")
    try:
        for _, element in iterparse(io.BytesIO(source.utf8), ["end"], XMLParser(encoding="utf-8")):
            if element.tag in ("PubmedArticle", "PubmedBookArticle"):
                yield _record(element)
                element.clear()
    except ParseError as error:
        raise source.error(
            error.position[0], "the XML is damaged or cut off. Download it again."
        ) from None


def _texts(element: Element, *paths: str) -> list[str]:
    """Of the first path that has any."""
    found = ([" ".join("".join(e.itertext()).split()) for e in element.findall(p)] for p in paths)
    return next(filter(any, found), [])


def _record(article: Element) -> Entry:
    def text(*paths: str, between: str = " ") -> str:
        return between.join(_texts(article, *paths))

    names = (
        ", ".join(_texts(author, "LastName", "CollectiveName") + _texts(author, "ForeName"))
        for author in article.findall(".//AuthorList/Author")
    )
    return entry(
        "PubMed",
        list(filter(None, map(_reference, article.findall(".//Reference")))),
        id=f"PMID:{text('*/PMID')}",
        title=text(".//ArticleTitle", ".//VernacularTitle", ".//BookTitle"),
        year=text(".//PubDate/Year", ".//PubDate/MedlineDate"),
        doi=text("*/ArticleIdList/ArticleId[@IdType='doi']", ".//ELocationID[@EIdType='doi']"),
        authors="; ".join(names),
        source=text(".//Journal/Title", ".//BookTitle"),
        keywords=text(".//Keyword", ".//DescriptorName", between="; "),
        doc_type=text(".//PublicationType", between="; "),
        abstract=text(".//Abstract/AbstractText"),
        volume=text(".//JournalIssue/Volume"),
        issue=text(".//JournalIssue/Issue"),
        last_page=text(".//EndPage"),
        page=text(".//MedlinePgn", ".//StartPage"),
    )


def _reference(cited: Element) -> str:
    """Its PubMed id is the same in every paper, so it goes by that where it has one."""
    if pmid := _texts(cited, ".//ArticleId[@IdType='pubmed']"):
        return f"PMID:{pmid[0]}"
    dois = (f"https://doi.org/{doi}" for doi in _texts(cited, ".//ArticleId[@IdType='doi']"))
    return ", ".join([*_texts(cited, "Citation"), *dois])
