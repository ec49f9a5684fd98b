"""Exports in which each field begins with its tag: those of CNKI, CSSCI and Ovid, and EndNote's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry


class Style(NamedTuple):
    database: str
    field: str  # matches a field's first line, with the groups tag and text
    first: str  # the tag with which a record begins
    tags: dict[str, str]  # for each of a record's fields, its tags, best first


STYLES = {
    "cssci": Style(
        "CSSCI", r"【([^】]+)】(.*)", "来源篇名",
        {"title": "来源篇名", "authors": "来源作者", "source": "期刊", "year": "年代卷期",
         "keywords": "关键词", "references": "参考文献"},
    ),
    "cnki": Style(
        "CNKI", r"([A-Za-z]+)-[^\s:]+: ?(.*)", "SrcDatabase",
        {"title": "Title", "authors": "Author", "source": "Source", "year": "Year PubTime",
         "keywords": "Keyword", "abstract": "Summary", "volume": "Volume", "doi": "DOI"},
    ),
    "noteexpress": Style(
        "CNKI", r"\{([A-Za-z/ ]+)\}: ?(.*)", "ReferenceType",
        {"title": "Title", "authors": "Author", "source": "Journal", "year": "Year",
         "keywords": "Keywords", "abstract": "Abstract", "volume": "Volume", "page": "Pages",
         "doi": "DOI", "doc_type": "ReferenceType"},
    ),
    "refworks": Style(
        "RefWorks", r"([A-Z][A-Z\d]|vo)(?: |$)(.*)", "RT",
        {"title": "T1", "authors": "A1", "source": "JF JO", "year": "YR", "keywords": "K1",
         "abstract": "AB", "volume": "VO vo", "page": "SP OP", "doi": "DO", "doc_type": "RT"},
    ),
    "endnote": Style(
        "EndNote", r"%(\S)(?: |$)(.*)", "0",
        {"title": "T", "authors": "A", "source": "J B", "year": "D", "keywords": "K",
         "abstract": "X", "volume": "V", "page": "P", "doi": "R", "doc_type": "0"},
    ),
    "ovid": Style(
        "Ovid", r"(<(?=\d+>)|[A-Z]{2}(?= {1,2}- ))(?:\d+>| +- )(.*)", "<",
        {"title": "TI", "authors": "AU", "source": "JN SO", "year": "YR DP SO", "keywords": "KW",
         "index_keywords": "MH",
         "abstract": "AB", "doi": "DO", "doc_type": "PT"},
    ),
}  # fmt: skip
_BETWEEN_NAMES = re.compile(r"\s*[;；\n]+\s*|(?<=[\u3400-\u9fff])[/,]")


def _read(style: Style, source: Source) -> Iterator[Entry]:
    field, fields, lines = re.compile(style.field), dict[str, list[str]](), list[str]()
    for line in map(str.strip, source.lines()):
        if match := field.match(line):
            tag, line = "".join(match[1].split()), match[2].strip()
            if tag == style.first and fields:
                yield _record(style, fields)
                fields = {}
            lines = fields.setdefault(tag, []) if fields or tag == style.first else []
        if line.strip("-"):
            lines.append(line)
    if fields:
        yield _record(style, fields)


def _record(style: Style, fields: dict[str, list[str]]) -> Entry:
    found = {
        name: next((fields[tag] for tag in tags.split() if fields.get(tag)), [])
        for name, tags in style.tags.items()
    }
    references = [re.sub(r"^\d+\. ?", "", line) for line in found.pop("references", ())]
    text = {name: " ".join(lines) for name, lines in found.items()}
    for name in found.keys() & {"authors", "keywords", "index_keywords"}:
        text[name] = "; ".join(filter(None, _BETWEEN_NAMES.split("\n".join(found[name]))))
    from_cnki = "CNKI" in fields.get("DS", []) + fields.get("W", [])
    return entry("CNKI" if from_cnki else style.database, references, **text)


TAGGED_READERS = {format: partial(_read, style) for format, style in STYLES.items()}
