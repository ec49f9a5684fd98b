"""RIS, as Scopus, Web of Science and reference managers write it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from monc_gpu.errors import shorten
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import find_cited_by, find_dois, find_scopus_id

from .reference_lists import split_references

_RIS_TAG = re.compile(r"([A-Z][A-Z0-9]) {1,3}[-–—](?:\s|$)(.*)")

_OF_A_RECORD = "TY", "TI", "T1"  # each stands once in it

Fields = dict[str, list[str]]


def read_ris(source: Source) -> Iterator[Entry]:
    """ER ends a record. TY should begin it, but some tools put that tag later or leave it out."""
    fields: Fields = {}
    values: list[str] = []
    start, number, follows_a_gap = 0, 0, False
    for number, line in enumerate(map(str.strip, source.lines()), 1):
        match = _RIS_TAG.match(line)
        if not match:
            values += [line] * bool(line)
        elif match[1] == "ER":
            if fields:
                yield _ris_record(fields)
            fields, values = {}, []
        else:
            tag, text = match[1], match[2].strip()
            if tag in fields and (tag == "TY" or (follows_a_gap and tag in _OF_A_RECORD)):
                raise source.error(
                    number,
                    f"a record begins before the last has ended at {shorten(line)}. Export the papers again.",
                )
            if tag == "TY" and fields.keys().isdisjoint(_OF_A_RECORD) and follows_a_gap:
                fields = {}  # Ovid describes its search between the records
            start = start if fields else number
            if tag == "N1" and text.startswith("References:"):
                tag, text = "references", text.removeprefix("References:").strip()
            values = fields.setdefault(tag, [])
            values.append(text)
        follows_a_gap = not match
    if not fields.keys().isdisjoint(("AU", "A1", *_OF_A_RECORD)):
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
        title=text("TI", "T1", "CT", "ST", "BT"),
        year=text("PY", "Y1", "DA", "YR"),
        doi=" ".join(map(text, ("DO", "DI", "M3", "L3", "UR", "L2"))),
        authors=text("AU", "A1", separator="; "),
        source=text("T2", "JO", "JF", "C3", "JA", "J2", "J1", "BT", "T3"),
        issn=text("SN"),
        addresses=text("AD", separator="; "),
        keywords=text("KW", separator="; "),
        doc_type=text("TY") if find_dois(text("M3")) else text("M3", "TY"),
        abstract=text("AB", "N2"),
        volume=text("VL"),
        issue=text("IS"),
        page=text("SP"),
        last_page=text("EP"),
        times_cited=find_cited_by(text("N1")),
    )
