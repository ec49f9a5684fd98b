"""Web of Science's plain text."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record
from monc_gpu.records.reference_pool import Pooled
from monc_gpu.support.arrays import offsets_of

from .wos_bulk import JOINS, Split, split_into_fields

_CONTINUED = "\0"  # stands for a line break within a field; a source never holds it


def read_wos(source: Source) -> Iterator[Record]:
    source.check_line_length()
    split = source.pool and split_into_fields(source.utf8)
    return _from_split(source, split) if split else _from_lines(source)


def _from_split(source: Source, split: Split) -> Iterator[Record]:
    starts = offsets_of(split.counts) + source.pool.extend(split.references)
    lists = map(Pooled, repeat(source.pool), starts.tolist(), split.counts.tolist())
    for references, *texts in zip(lists, *split.columns(), strict=True):
        yield _record(dict(zip(JOINS, texts, strict=True)), references)
    if split.left_open:
        _warn_of_open_end(source)


def _from_lines(source: Source) -> Iterator[Record]:
    lines = source.utf8.replace(b"\n   ", _CONTINUED.encode()).decode().split("\n")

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
                yield _record_of_lines(fields)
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
        _warn_of_open_end(source)


def _warn_of_open_end(source: Source) -> None:
    source.notes["files_without_end_mark"] = 1
    source.warn("the closing EF is missing, so records may be cut off. Check their number.")


def _record_of_lines(fields: dict[str, str]) -> Record:
    def lines(tag: str) -> Iterator[str]:
        return filter(None, map(str.strip, fields.get(tag, "").split(_CONTINUED)))

    return _record({tag: join.join(lines(tag)) for tag, join in JOINS.items()}, tuple(lines("CR")))


def _record(text: dict[str, str], references: Any) -> Record:
    return new_record(
        "Web of Science",
        references,
        id=text["UT"],
        title=text["TI"],
        year=text["PY"] or text["EY"] or text["EA"],
        doi=text["DI"],
        authors=text["AU"],
        source=text["SO"],
        keywords=text["DE"],
        doc_type=text["DT"],
        abstract=text["AB"],
        volume=text["VL"],
        page=text["BP"],
        n_references=text["NR"],
        times_cited=text["TC"],
    )
