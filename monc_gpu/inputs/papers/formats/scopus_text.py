"""Scopus's plain text. A record's first lines have no tags, so their order tells them apart."""

from __future__ import annotations

import re
from collections.abc import Iterator

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.name_lists import author_list
from monc_gpu.inputs.papers.spelling import find_cited_by, find_scopus_id

from .reference_lists import split_references

_CITATION = re.compile(r"\((\d{4})\) (.*)")
_TAG = re.compile(
    r"(?:ABBREVIATED SOURCE TITLE|ABSTRACT|AFFILIATIONS|AUTHOR (?:FULL NAMES|KEYWORDS)|CHEMICALS/CAS|CODEN"
    r"|CONFERENCE [A-Z]+|CORRESPONDENCE ADDRESS|DOCUMENT TYPE|DOI|EDITORS|EID|EXPORT DATE"
    r"|FUNDING (?:DETAILS|TEXT \d+)|INDEX KEYWORDS|ISBN|ISSN|LANGUAGE OF ORIGINAL DOCUMENT|MANUFACTURERS"
    r"|MOLECULAR SEQUENCE NUMBERS|OPEN ACCESS|PUBLICATION STAGE|PUBLISHER|PUBMED ID|REFERENCES|SOURCE"
    r"|SPONSORS|TRADENAMES)(?=:)"
)
_NUMBERS = re.compile(r", (?=\d|pp?\. |art\. no\.|\(\d|Cited \d)|\.? +Cited \d")


def read_scopus_text(source: Source) -> Iterator[Entry]:
    lines = [line.strip() for line in source.lines()]
    starts = _record_starts(lines)
    if not starts:
        raise source.error(None, "it holds no record with a line (year) Source. Export it again.")
    ends = [i for i, line in enumerate(lines) if line.startswith("SOURCE: Scopus")]
    if ends and any(line and not _TAG.match(line) for line in lines[ends[-1] :]):
        raise source.cut_off(len(lines), f"inside the record after line {ends[-1] + 1}")
    for (start, citation), (end, _) in zip(starts, [*starts[1:], (len(lines), 0)], strict=True):
        yield _record(lines[start:citation], lines[citation], lines[citation + 1 : end])


def _record_starts(lines: list[str]) -> list[tuple[int, int]]:
    """Each record's first line and its line `(year) Source`, which only a list of references mimics."""
    starts, first, in_references = [], 0, False
    for i, line in enumerate(lines):
        tag = _TAG.match(line)
        if tag and tag[0] != "AUTHOR FULL NAMES":
            first, in_references = i + 1, tag[0] == "REFERENCES"
        elif not line or line.startswith("http") or (line == "Scopus" and i == first):
            continues = in_references and lines[i - 1].endswith(";")
            if line or in_references or i == first:
                first, in_references = i + 1, continues
        elif _CITATION.match(line) and not in_references and i > first:
            starts.append((first, i))
            first = i + 1
    return starts


def _record(above: list[str], citation: str, below: list[str]) -> Entry:
    fields, tag = {"": ""}, ""
    for line in below:
        if match := _TAG.match(line):
            tag, line = match[0], line[match.end() + 1 :]
        elif tag == "DOI":
            tag = ""
        fields[tag] = f"{fields.get(tag, '')} {line}".strip()
    above = [line for line in above if line]
    source, *numbers = _NUMBERS.split(citation[7:], maxsplit=1)
    forms = r"^(\d+)(?! times?)\b(?: \(([^)]+)\))?", r"\bpp?\. (\w+(?: ?- ?\w+)?)"
    volume, page = (re.search(form, "".join(numbers)) for form in forms)
    return entry(
        "Scopus",
        split_references(fields.get("REFERENCES", "")),
        id=find_scopus_id(fields[""] + fields.get("EID", "")),
        title=above[-1],
        year=citation[:6],
        doi=fields.get("DOI", ""),
        authors=author_list(above[0]) if len(above) > 1 else "",
        full_names=next((line.partition(": ")[2] for line in above if _TAG.match(line)), ""),
        addresses=fields.get("AFFILIATIONS", ""),
        issn=fields.get("ISSN", ""),
        index_keywords=fields.get("INDEX KEYWORDS", ""),
        source=source.rstrip(", ."),
        keywords=fields.get("AUTHOR KEYWORDS", ""),
        doc_type=fields.get("DOCUMENT TYPE", ""),
        abstract=fields.get("ABSTRACT", ""),
        volume=volume[1] if volume else "",
        issue=(volume and volume[2]) or "",
        page=page[1] if page else "",
        times_cited=find_cited_by(citation),
    )
