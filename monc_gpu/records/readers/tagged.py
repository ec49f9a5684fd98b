"""Records as tagged lines: Web of Science plain text, and RIS."""

from __future__ import annotations

import re
from collections.abc import Iterator

from monc_gpu.errors import shorten
from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record

from .reference_lists import split_scopus

_RIS_TAG = re.compile(r"([A-Z][A-Z0-9]) {1,2}[-–—](?: |$)(.*)")
_EID = re.compile(r"2-s2\.0-\d+")

Fields = dict[str, list[str]]


def read_wos(source: Source) -> Iterator[Record]:
    fields: Fields = {}
    values: list[str] = []
    start = number = 0
    open_file = False
    for number, line in enumerate(source.lines(), 1):
        if line[0] in " \t":
            if text := line.strip():
                values.append(text)
            continue
        tag = line[:2]
        if tag == "PT" and fields:
            raise source.error(
                number,
                f"a record begins before the one on line {start} has ended with ER. The export "
                "was cut off there: export that part again.",
            )
        if line[2:3].strip() or not tag.isupper():
            if fields and line.strip():  # an editor took the indent away
                values.append(line.strip())
        elif tag == "ER":
            if fields:
                yield _wos_record(fields)
            fields, values = {}, []
        elif tag in ("FN", "VR", "EF") and not fields:
            open_file = tag != "EF"
        else:
            start = start if fields else number
            values = fields.setdefault(tag, [])
            if text := line[3:].strip():
                values.append(text)
    if fields:
        raise source.cut_off(number, f"inside the record that begins on line {start}")
    if open_file:
        source.notes["files_without_end_mark"] = 1
        source.warn("the closing EF is missing, so records may be cut off. Check their number.")


def _wos_record(fields: Fields) -> Record:
    def text(tag: str, separator: str = " ") -> str:
        return separator.join(fields.get(tag, ()))

    return new_record(
        "Web of Science",
        fields.get("CR", ()),
        id=text("UT"),
        title=text("TI"),
        year=text("PY") or text("EY") or text("EA"),
        doi=text("DI"),
        authors=text("AU", "; "),
        source=text("SO"),
        keywords=text("DE"),
        doc_type=text("DT"),
        abstract=text("AB"),
        volume=text("VL"),
        page=text("BP"),
        n_references=text("NR"),
        times_cited=text("TC"),
    )


def read_ris(source: Source) -> Iterator[Record]:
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


def _ris_record(fields: Fields) -> Record:
    def text(*tags: str, separator: str = " ") -> str:
        return next((separator.join(fields[tag]) for tag in tags if tag in fields), "")

    wos = text("AN").startswith("WOS:")
    return new_record(
        "Web of Science" if wos else "Scopus",
        split_scopus(text("references")),
        id=text("AN") if wos else eid_in(text("UR")),
        title=text("TI", "T1"),
        year=text("PY", "Y1"),
        doi=text("DO"),
        authors=text("AU", "A1", separator="; "),
        source=text("T2", "JO", "JF"),
        keywords=text("KW", separator="; "),
        doc_type=text("M3", "TY"),
    )


def eid_in(url: str) -> str:
    """Scopus's id of a paper, from its link."""
    if match := _EID.search(url):
        return match[0]
    match = re.search(r"scopus\.com/pages/publications/(\d+)", url)
    return f"2-s2.0-{match[1]}" if match else ""
