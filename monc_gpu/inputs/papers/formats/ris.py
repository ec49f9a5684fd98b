"""RIS, as Scopus, Web of Science and reference managers write it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from monc_gpu.errors import shorten
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import find_cited_by, find_dois, find_scopus_id

from .reference_lists import split_references

_RIS_TAG = re.compile(r"([A-Z][A-Z0-9]) {1,2}[-–—](?: |$)(.*)")

Fields = dict[str, list[str]]


def read_ris(source: Source) -> Iterator[Entry]:
    fields: Fields = {}
    values: list[str] = []
    start = number = 0
    for number, line in enumerate(source.lines(), 1):
        line = line.strip()
        match = _RIS_TAG.match(line)
        if not match:
            if line:
                values.append(line)
        elif match[1] == "ER":
            if fields:
                yield _ris_record(fields)
            fields, values = {}, []
        elif not fields and match[1] not in ("TY", "TI", "T1", "AU", "A1"):
            values = []  # Ovid describes its search between the records
        elif (match[1] == "TY") == bool(fields):
            fault = "a record begins before the last has ended" if fields else "TY is missing"
            raise source.error(number, f"{fault} at {shorten(line)}. Export the file again.")
        else:
            tag, text = match[1], match[2].strip()
            start = start if fields else number
            if tag == "N1" and text.startswith("References:"):
                tag, text = "references", text.removeprefix("References:").strip()
            values = fields.setdefault(tag, [])
            values.append(text)
    if fields:
        raise source.cut_off(number, f"inside the record that begins on line {start}")


def _ris_record(fields: Fields) -> Entry:
    def text(*tags: str, separator: str = " ") -> str:
        return next((separator.join(fields[tag]) for tag in tags if tag in fields), "")

    wos, eid = text("AN").startswith("WOS:"), find_scopus_id(text("UR"))
    scopus = eid or "references" in fields or "Scopus" in text("DB")
    vendor = re.search("Embase|Ovid|EBSCO|CNKI", " ".join(map(text, ("DB", "DP", "UR", "L2"))))
    return entry(
        "Web of Science" if wos else "Scopus" if scopus else vendor[0] if vendor else "RIS",
        split_references(text("references") or text("CR", separator="; ")),
        id=text("AN") if wos else eid,
        title=text("TI", "T1"),
        year=text("PY", "Y1", "DA"),
        doi=text("DO", "M3"),
        authors=text("AU", "A1", separator="; "),
        source=text("T2", "JO", "JF"),
        keywords=text("KW", separator="; "),
        doc_type=text("TY") if find_dois(text("M3")) else text("M3", "TY"),
        abstract=text("AB", "N2"),
        volume=text("VL"),
        issue=text("IS"),
        page=text("SP"),
        last_page=text("EP"),
        times_cited=find_cited_by(text("N1")),
    )
