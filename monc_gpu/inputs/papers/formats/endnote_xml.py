"""EndNote's XML, which Mendeley and Zotero write too."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import find_scopus_id

from .xml_records import find_texts, iterate_records


def read_endnote_xml(source: Source) -> Iterator[Entry]:
    return map(_record, iterate_records(source, "record"))


def _record(record: Element) -> Entry:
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
        keywords=text("keywords/keyword", between="; "),
        doc_type="" if kind is None else kind.get("name", ""),
        abstract=text("abstract"),
        volume=text("volume"),
        issue=text("number", "issue"),
        page=text("pages"),
    )
