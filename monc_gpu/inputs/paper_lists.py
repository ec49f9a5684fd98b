"""Reads the lists of papers for --only and --exclude."""

from __future__ import annotations

import html
import json
import os
import re
from collections.abc import Iterable
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.safe_text import unescape_cell

from .cover_files import read_json_cover
from .files import delimited
from .files.cells import parse_text
from .files.signatures import format_by_signature
from .files.source import FileOptions, Source
from .files.unpacking import open_one_file
from .links.formats import GRAPH_READERS
from .papers.choice import ListedPaper, PaperList
from .papers.formats import RECORD_READERS
from .papers.formats.columns import NAMES

_ID_NAMES = "node", "ut", "ids", "paper", *NAMES["id"].split("|")
_DOI_NAMES = "di", "dois", *NAMES["doi"].split("|")
_IN_DESCRIPTION = re.compile(r"<td>Id:</td><td>([^<]*)</td></tr><tr><td>Communities:</td><td>\d")


def load_paper_list(given: Any) -> PaperList | None:
    """From a file, from ids and DOIs, or from topics."""
    if given is None or isinstance(given, PaperList):
        return given
    if isinstance(given, str | os.PathLike):
        source = open_one_file(given, FileOptions())
        columns = [column for column in _read_columns(source) if column]
        if not columns:
            raise source.error(None, "it lists no paper. Write one id or DOI on each line.")
        return PaperList(source.name, source.path, columns)
    if not isinstance(given, Iterable):
        raise MoncError(f"{shorten(given)} is no list of papers. Give a file, or ids and DOIs.")
    ids = (id for item in given for id in (item if hasattr(item, "nodes") else [item]))
    return PaperList("The list", None, [[ListedPaper(str(id)) for id in ids]])


def _read_columns(source: Source) -> list[list[ListedPaper]]:
    format = format_by_signature(source)
    if "<td>Communities:</td>" in source.head:  # our export for VOSviewer
        found = _IN_DESCRIPTION.findall(source.text)
        in_json = (json.loads(f'"{id}"') for id in found)
        ids: Iterable[str] = map(html.unescape, in_json if format == "vosviewer-json" else found)
    elif format in ("gexf", "graphml"):  # these hold all papers, and mark those that were exported
        links = GRAPH_READERS[format](source)
        communities = links.attributes.get("community") or [0] * len(links.ids)
        ids = (id for id, own in zip(links.ids, communities, strict=True) if own != -1)
    elif re.match(r'\s*(?:\{\s*"(?:alpha|communities)"|\[\s*\[)', source.head):
        ids = sorted(set().union(*read_json_cover(source)))
    elif format in RECORD_READERS:
        records = RECORD_READERS[format](source).records()
        return [[ListedPaper(r.id, r.doi, r.title, r.year) for r in records]]
    else:
        return _read_table(source)
    return [list(map(ListedPaper, ids))]


def _read_table(source: Source) -> list[list[ListedPaper]]:
    if header := delimited.find_header(source, lambda names: any(_find_columns(names))):
        delimiter, (start, names) = header
        if delimiter != " " or len(names) == 2:
            body = delimited.after(start, delimited.rows(source, delimiter))
            rows = (
                [_clean("".join(cells[at - 1 : at])) for at in _find_columns(names)]
                for _, cells in body
            )
            return [[ListedPaper(id, doi) for id, doi in rows if id or doi]]
    lines = [line for line in source.split_lines if line.strip(" \t,;") and line[0] != "#"]
    headings = [i for i, line in enumerate(lines[:5]) if any(_find_columns(_as_names(line)))]
    lines = [
        re.sub(r"(?i)\b(doi|pmid):? +", r"\1:", x) for x in lines[max(headings, default=-1) + 1 :]
    ]
    delimiter = delimited.guess_delimiter(source, lines[:500]) if lines else ","
    table = [cells for _, cells in delimited.rows(source, delimiter, lines)]
    widths = set(map(len, table))
    if len(widths) == 1 < len(table) and delimiter != " ":
        return [
            [ListedPaper(_clean(cell)) for cell in column] for column in zip(*table, strict=True)
        ]
    whole = (line.strip() for line in lines)  # an old DOI may hold a semicolon
    cells = whole if delimiter == ";" and 1 in widths else (cell for row in table for cell in row)
    return [[ListedPaper(_clean(cell)) for cell in cells if cell]]


def _as_names(line: str) -> list[str]:
    return delimited.column_names([line.strip(" \t,;")])


def _find_columns(names: list[str]) -> list[int]:
    """Those with the ids and with the DOIs, counted from 1; or 0."""
    return [
        next((names.index(name) + 1 for name in known if name in names), 0)
        for known in (_ID_NAMES, _DOI_NAMES)
    ]


def _clean(cell: str) -> str:
    return unescape_cell(parse_text(cell.strip('"')))
