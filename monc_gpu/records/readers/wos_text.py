"""Web of Science's plain text."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record
from monc_gpu.records.reference_pool import Pooled
from monc_gpu.support.arrays import offsets_of

from .wos_bulk import split_off_references

_CONTINUED = "\0"  # stands for a line break within a field; a source never holds it


def read_wos(source: Source) -> Iterator[Record]:
    source.check_line_length()
    split = source.pool and split_off_references(source.utf8)
    if not split:
        return _records(source, source.utf8, None)
    starts = offsets_of(split.counts) + source.pool.extend(split.references)
    lists = map(Pooled, repeat(source.pool), starts.tolist(), split.counts.tolist())
    return _records(source, split.rest, lists)


def _records(source: Source, text: bytes, lists: Iterator[Any] | None) -> Iterator[Record]:
    """`lists` has each record's references, if they were taken out of the text."""
    lines = text.replace(b"\n   ", _CONTINUED.encode()).decode().split("\n")

    def line_number(index: int) -> int:
        return index + 1 + sum(line.count(_CONTINUED) for line in lines[:index])

    fields: dict[str, str] = {}
    start, last, open_file = 0, "", False
    for index, line in enumerate(lines):
        tag = line[:2]
        if line[2:3].strip(" \t\0") or not tag.isupper() or line[0] in " \t":
            if fields:  # an editor changed the indent, or took it away
                fields[last] += _CONTINUED + line
        elif tag == "ER":
            if fields:
                yield _record(fields, next(lists) if lists else None)
            fields = {}
        elif not fields and tag in ("FN", "VR", "EF"):
            open_file = tag != "EF"
        elif tag == "PT" and fields:
            raise source.error(
                line_number(index),
                f"a record begins before the one on line {line_number(start)} has ended with ER. "
                "The export was cut off there: export that part again.",
            )
        else:
            start, last = start if fields else index, tag
            fields[tag] = fields[tag] + _CONTINUED + line[3:] if tag in fields else line[3:]
    if fields:
        where = f"inside the record that begins on line {line_number(start)}"
        raise source.cut_off(line_number(len(lines)) - 1 - (not lines[-1]), where)
    if open_file:
        source.notes["files_without_end_mark"] = 1
        source.warn("the closing EF is missing, so records may be cut off. Check their number.")


def _record(fields: dict[str, str], references: Any) -> Record:
    def values(tag: str) -> Iterator[str]:
        return filter(None, map(str.strip, fields.get(tag, "").split(_CONTINUED)))

    def text(tag: str) -> str:
        value = fields.get(tag, "")
        return " ".join(values(tag)) if _CONTINUED in value else value.strip()

    return new_record(
        "Web of Science",
        tuple(values("CR")) if references is None else references,
        id=text("UT"),
        title=text("TI"),
        year=text("PY") or text("EY") or text("EA"),
        doi=text("DI"),
        authors="; ".join(values("AU")),
        source=text("SO"),
        keywords=text("DE"),
        doc_type=text("DT"),
        abstract=text("AB"),
        volume=text("VL"),
        page=text("BP"),
        n_references=text("NR"),
        times_cited=text("TC"),
    )
