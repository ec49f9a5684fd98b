"""Records as the rows of a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import NamedTuple

from monc_gpu.files import delimited
from monc_gpu.files.cells import names_in, text_in, value_in
from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record
from monc_gpu.records.spelling import author_list, eid_in, from_inverted_index

from .columns import ANY_TABLE, Dialect, by_content, by_name, dialect_of
from .reference_lists import YEAR, has_commas_between_authors, split_references

SAMPLE = 200  # rows
CUT_AT = range(32_000, 32_768)  # characters of a cell

Paper = tuple[dict[str, str], list[str]]  # its fields and its references


class Table(NamedTuple):
    dialect: Dialect
    delimiter: str
    header_line: int
    names: list[str]
    columns: dict[str, int]  # of each field that it has


def table_of_papers(source: Source, format: str | None = None) -> Table | None:
    header = delimited.find_header(source, lambda names: dialect_of(names, format))
    if header and header[0] != " " and (dialect := dialect_of(header[1][1], format)):
        return Table(dialect, header[0], *header[1], by_name(header[1][1], dialect))
    if format not in (None, ANY_TABLE.format):
        return None
    lines = source.head.splitlines(keepends=True)
    marks = (
        source.options.delimiter or [mark for mark in "\t;,|" if mark in source.head[:5000]] or ","
    )
    tables = []
    for delimiter in marks:
        rows = list(islice(delimited.rows(source, delimiter, lines), SAMPLE))
        width = max((len(cells) for _, cells in rows[: delimited.TITLE_ROWS // 4]), default=0)
        rows = list(dropwhile(lambda row: 2 * len(row[1]) <= width, rows))  # noqa: B023
        if len(rows) > 1 and all(len(cells) <= len(rows[0][1]) for _, cells in rows[:-1]):
            names = delimited.column_names(rows[0][1])
            if columns := by_content(names, [cells for _, cells in rows[1:]]):
                tables.append(Table(ANY_TABLE, delimiter, rows[0][0], names, columns))
    return max(tables, key=lambda table: len(table.names), default=None)


def read_record_table(source: Source) -> Iterator[Record]:
    format = source.options.format
    table = table_of_papers(source, format)
    if not table:
        raise source.error(1, f"there is no header row of a {format} export. Check --format.")
    rows = list(_rows(source, table))
    fields = [row.pop("references", "") for row in rows]
    _warn_of_cut_lists(source, fields)
    commas = has_commas_between_authors(fields)
    papers = _one_for_each_paper(rows, [split_references(field, commas) for field in fields])
    if table.dialect is ANY_TABLE:
        used = ", ".join(f"{field} from {table.names[i]!r}" for field, i in table.columns.items())
        source.notes["columns"] = used
        if len({row.get("id") for row, _ in papers}) < len(papers):  # then it was not an id
            papers = [(row | {"id": ""}, references) for row, references in papers]
    database = table.dialect.database
    if database == "Scopus" and not {"eid", "link", "source title"}.intersection(table.names):
        database = ANY_TABLE.database  # a title and references are all that it shares with Scopus
    for row, references in papers:
        for field in ("authors", "keywords", "source", "doc_type"):
            row[field] = "; ".join(names_in(value_in(row.get(field, ""))))
        if (abstract := row.get("abstract", "")).startswith(("{", "[[")):
            row["abstract"] = from_inverted_index(value_in(abstract)) or abstract
        row["year"] = row.get("year") or row.get("early_year", "")
        row["authors"] = author_list(row["authors"])
        row["keywords"] = row["keywords"].replace("|", "; ")
        yield new_record(database, references, **row)


def _warn_of_cut_lists(source: Source, fields: list[str]) -> None:
    lengths = list(map(len, fields))
    if max(lengths, default=0) in CUT_AT:
        source.notes["lists_cut_by_a_spreadsheet"] = cut = sum(n in CUT_AT for n in lengths)
        source.warn(
            f"{cut:,} lists of references end where Scopus's CSV and a spreadsheet's cell do, so they "
            "were probably cut. Export plain text or RIS, and do not save it from a spreadsheet."
        )


def _one_for_each_paper(rows: list[dict[str, str]], lists: list[list[str]]) -> list[Paper]:
    """A table with one row for each reference repeats all else about the paper."""
    if 2 * sum(len(references) > 1 for references in lists) >= sum(map(bool, lists)):
        return list(zip(rows, lists, strict=True))
    papers: dict[tuple[str, ...], Paper] = {}
    for row, references in zip(rows, lists, strict=True):
        papers.setdefault(tuple(row.values()), (row, []))[1].extend(references)
    return list(papers.values())


def _rows(source: Source, table: Table) -> Iterator[dict[str, str]]:
    dialect, delimiter, start, names, at = table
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
        row = {field: text_in(cells[i]) if i < len(cells) else "" for field, i in at.items()}
        if "id" in at and names[at["id"]] == "link":
            row["id"] = eid_in(row["id"])
        elif len(cells) <= at.get("id", -1) and not _complete(source, line, names):
            raise source.cut_off(line, "in this row, or the row is broken in two")
        pending = line, len(cells)
        if "title" in at and not any(map(row.get, ("title", "references", "doi"))):
            source.count("rows_without_a_paper")
            source.warn(f"line {line} has no title, DOI or references, and was skipped.")
            continue
        yield row
    if pending and pending[1] < len(names) and not source.utf8.endswith(b"\n"):
        last = source.utf8[source.utf8.rfind(b"\n") :]
        if last.count(delimiter.encode()) < len(names) - 1 and not _omits_empty_cells(
            source, table
        ):
            raise source.cut_off(pending[0], "in its last row")


def _omits_empty_cells(source: Source, table: Table) -> bool:
    """Whether most rows end early, so that a short last one is no sign of a cut."""
    lines = source.head.splitlines(keepends=True)[table.header_line :]
    widths = [len(row) for row in csv.reader(lines, delimiter=table.delimiter) if row][:-1]
    return 2 * sum(width < len(table.names) for width in widths) > len(widths)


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
            references = max(options, key=lambda cell: len(YEAR.findall(cell)) > 2)
            return [*cells[:at], references, *cells[at + surplus + 1 :]]
    raise source.error(
        line,
        f"the row has {len(cells)} fields, but the header has {len(names)}. Export the file again, "
        "and do not save it from a spreadsheet.",
    )
