"""Records as table rows: Web of Science, Scopus, Lens, Dimensions and OpenAlex."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from monc_gpu.files import delimited
from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record

from . import reference_lists as lists
from .tagged import eid_in

FIELDS = ("id", "references", "title", "year", "doi", "authors", "source", "keywords", "doc_type")


class Dialect(NamedTuple):
    format: str
    database: str
    signs: tuple[str, ...]  # a header is this dialect's if it has all names of one of these
    columns: str  # for each of FIELDS, its names
    split: Callable[[str], list[str]]


DIALECTS = (
    Dialect(
        "wos-table", "Web of Science", ("pt,au", "ut,cr", "ut,ti", "ti,cr", "ut (unique wos id)"),
        "ut|ut (unique wos id),cr|cited references,ti|article title,py|publication year,di|doi,"
        "au|authors,so|source title,de|author keywords,dt|document type",
        lists.split_plain,
    ),
    Dialect(
        "lens", "Lens", ("lens id",),
        "lens id,references,title,publication year,doi,author/s,source title,keywords,"
        "publication type",
        lists.split_ids,
    ),
    Dialect(
        "dimensions", "Dimensions", ("publication id,title", "publication id,cited references"),
        "publication id,cited references,title,pubyear,doi,authors,source title|source title/"
        "anthology title,mesh terms,publication type|document type",
        lists.split_dimensions,
    ),
    Dialect(
        "scopus-csv", "Scopus", ("eid,title", "eid,references", "title,references", "authors,title,source title"),
        "eid|link,references,title,year,doi,authors,source title,author keywords,document type",
        lists.split_scopus,
    ),
    Dialect(
        "openalex-csv", "OpenAlex", ("id,display_name", "id,referenced_works"),
        "id,referenced_works,title|display_name,publication_year,doi,"
        "authorships.author.display_name,primary_location.source.display_name,"
        "keywords.display_name,type",
        lambda field: lists.split_ids(field.replace("|", ";")),
    ),
)  # fmt: skip


def dialect_of(names: list[str], format: str | None = None) -> Dialect | None:
    for dialect in DIALECTS:
        signed = any(set(sign.split(",")) <= set(names) for sign in dialect.signs)
        if signed and format in (None, dialect.format):
            return dialect
    return None


def read_record_table(source: Source) -> Iterator[Record]:
    format = source.options.format
    header = delimited.find_header(source, lambda names: dialect_of(names, format))
    dialect = header and dialect_of(header[1][1], format)
    if not header or not dialect:
        raise source.error(1, f"there is no header row of a {format} export. Check --format.")
    delimiter, (start, names) = header
    at = {
        field: next((names.index(name) for name in options.split("|") if name in names), None)
        for field, options in zip(FIELDS, dialect.columns.split(","), strict=True)
    }
    # Web of Science writes quotes literally; a spreadsheet that saves its file again doubles them.
    literal = dialect.format == "wos-table" and delimiter == "\t"
    pending = None
    for line, cells in delimited.after(start, delimited.rows(source, delimiter, literal=literal)):
        if len(cells) >= len(names) and delimited.column_names(cells[:3]) == names[:3]:
            continue  # the header of a second, appended export
        if literal:
            cells = list(map(_unquoted, cells))
        if any(cells[len(names) :]):
            cells = _realigned(source, line, cells, names, dialect)
        row = {f: cells[i] if i is not None and i < len(cells) else "" for f, i in at.items()}
        if at["id"] is not None and names[at["id"]] == "link":
            row["id"] = eid_in(row["id"])
        elif at["id"] is not None and len(cells) <= at["id"] and not _complete(source, line, names):
            raise source.cut_off(line, "in this row, or the row is broken in two")
        pending = line, len(cells)
        if at["title"] is not None and not (row["title"] or row["references"] or row["doi"]):
            source.count("rows_without_a_paper")
            source.warn(f"line {line} has no title, DOI or references, and was skipped.")
            continue
        yield new_record(dialect.database, dialect.split(row.pop("references")), **row)
    if pending and pending[1] < len(names) and not source.utf8.endswith(b"\n"):
        last = source.utf8[source.utf8.rfind(b"\n") :]
        if last.count(delimiter.encode()) < len(names) - 1:
            raise source.cut_off(pending[0], "in its last row")


def _complete(source: Source, line: int, names: list[str]) -> bool:
    """Whether a row that ends before its id only has empty last cells."""
    text = source.split_lines[line - 1]
    return (
        max(text.count(delimiter) for delimiter in "\t,;") >= len(names) - 1 and text[-1] in '\t,;"'
    )


def _unquoted(value: str) -> str:
    quoted = re.fullmatch(r'"((?:[^"]|"")*+)"', value)
    return quoted[1].replace('""', '"').strip() if quoted else value


def _realigned(
    source: Source, line: int, cells: list[str], names: list[str], dialect: Dialect
) -> list[str]:
    """Scopus gives a paper with several funding texts a field for each, but only one heading."""
    surplus = len(cells) - len(names)
    if dialect.database == "Scopus" and "references" in names:
        at = names.index("references")
        year = cells[names.index("year")] if "year" in names else ""
        aligned = (not year or year.isdecimal()) and ("eid" not in names or any(map(eid_in, cells)))
        if aligned:
            source.count("rows_realigned")
            options = reversed(cells[at : at + surplus + 1])
            references = max(options, key=lambda cell: len(lists.YEAR.findall(cell)) > 2)
            return [*cells[:at], references, *cells[at + surplus + 1 :]]
    raise source.error(
        line,
        f"the row has {len(cells)} fields, but the header has {len(names)}. Export the file again, "
        "and do not save it from a spreadsheet.",
    )
