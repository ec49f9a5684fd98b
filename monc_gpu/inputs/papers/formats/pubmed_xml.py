"""PubMed's XML. Unlike its other formats, it has the references that publishers have deposited."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry

from .xml_records import find_texts, iterate_records


def read_pubmed_xml(source: Source) -> Iterator[Entry]:
    return map(_record, iterate_records(source, "PubmedArticle", "PubmedBookArticle"))


def _record(article: Element) -> Entry:
    def text(*paths: str, between: str = " ") -> str:
        return between.join(find_texts(article, *paths))

    names = (
        ", ".join(find_texts(author, "LastName", "CollectiveName") + find_texts(author, "ForeName"))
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
    if pmid := find_texts(cited, ".//ArticleId[@IdType='pubmed']"):
        return f"PMID:{pmid[0]}"
    dois = (f"https://doi.org/{doi}" for doi in find_texts(cited, ".//ArticleId[@IdType='doi']"))
    return ", ".join([*find_texts(cited, "Citation"), *dois])
