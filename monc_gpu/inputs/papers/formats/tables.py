"""Records as the rows of a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from monc_gpu.inputs.files import delimited, limits
from monc_gpu.inputs.files.cells import parse_text
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.spelling import find_scopus_id
from monc_gpu.inputs.papers.table import FIELDS, PaperTable
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import as_arrow, is_empty, join_rowwise, matches, replace_matching
from monc_gpu.support.process_settings import allow_csv_fields_of

from .column_values import papers_from_columns, read_texts
from .columns import (
    ANY_TABLE,
    Dialect,
    dialect_of,
    find_columns_by_content,
    find_columns_by_name,
    holds_values,
)
from .reference_lists import YEAR

SAMPLE = 200  # rows
FAST_FROM = 1 << 16  # bytes


class Piece(NamedTuple):
    """Some records of a file, which can be read on any thread."""

    source: Source
    read: Callable[[], PaperTable]


class PaperColumns(NamedTuple):
    dialect: Dialect
    delimiter: str
    header_line: int
    names: list[str]
    columns: dict[str, int]  # of each field that it has

    @property
    def has_literal_quotes(self) -> bool:
        """As Web of Science writes them; a spreadsheet that saves its file again doubles them."""
        return self.dialect.format == "wos-table" and self.delimiter == "\t"

    def needed(self, source: Source) -> dict[str, int]:
        return {
            f: i for f, i in self.columns.items() if source.options.abstracts or f != "abstract"
        }


def find_paper_columns(source: Source, format: str | None = None) -> PaperColumns | None:
    header = delimited.find_header(source, lambda names: dialect_of(names, format))
    if header and header[0] != " " and (dialect := dialect_of(header[1][1], format)):
        return PaperColumns(
            dialect, header[0], *header[1], find_columns_by_name(header[1][1], dialect)
        )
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
            names, line = delimited.column_names(rows[0][1]), rows[0][0]
            if holds_values(names) and not find_columns_by_name(names, ANY_TABLE):
                names, line = [f"column {i + 1}" for i in range(len(names))], line - 1
            if columns := find_columns_by_content(
                names, [cells for at, cells in rows if at > line]
            ):
                tables.append(PaperColumns(ANY_TABLE, delimiter, line, names, columns))
    return max(tables, key=lambda table: len(table.names), default=None)


def read_record_table(source: Source, table: PaperColumns | None = None) -> PaperTable:
    format = source.options.format
    if not (table := table or find_paper_columns(source, format)):
        raise source.error(1, f"there is no header row of a {format} export. Check --format.")
    columns = _regular_columns(source, table) if len(source.utf8) >= FAST_FROM else None
    if columns is None:
        rows = list(_rows(source, table))
        columns = {field: as_arrow([row[field] for row in rows]) for field in table.needed(source)}
    return papers_in_columns(source, table, columns)


def papers_in_columns(source: Source, table: PaperColumns, columns: dict[str, Any]) -> PaperTable:
    if "id" in columns and table.names[table.columns["id"]] == "link":
        columns["id"] = replace_matching(read_texts(columns["id"]), ".", find_scopus_id)
    if table.dialect is ANY_TABLE:
        used = ", ".join(f"{field} from {table.names[i]!r}" for field, i in table.columns.items())
        source.notes["columns"] = used
        if "id" in columns:
            ids, titles = read_texts(columns["id"]), read_texts(columns["title"])
            if len(ids.unique()) < len(join_rowwise(" ", ids, titles).unique()):
                del columns["id"]  # then it was not an id
    database = table.dialect.database
    if database == "Scopus" and not {"eid", "link", "source title"}.intersection(table.names):
        database = ANY_TABLE.database  # a title and references are all that it shares with Scopus
    return papers_from_columns(source, database, columns)


def join_reference_rows(table: PaperTable) -> PaperTable:
    """A table with one row for each reference repeats all else about the paper."""
    sizes = table.references.sizes
    if 2 * np.count_nonzero(sizes > 1) >= np.count_nonzero(sizes):
        return table
    fields = (table[name].cast(pa.large_string()).fill_null("") for name in FIELDS)
    rows = Sets.of_labels(join_rowwise("\n", *fields).dictionary_encode().indices.to_numpy())
    lists, first = table.references.take(rows.members), rows.members[rows.offsets[:-1]]
    columns = {name: column.take(first) for name, column in table.columns.items()}
    return replace(
        table, columns=columns, references=Sets(lists.offsets[rows.offsets], lists.members)
    )


def _regular_columns(source: Source, table: PaperColumns) -> dict[str, Any] | None:
    """Through Arrow's parser. None if any row needs a closer look."""
    from pyarrow import csv as arrow_csv

    data, at, literal = source.utf8, table.needed(source), table.has_literal_quotes
    if not data.endswith(b"\n") or (not literal and data.count(b'"') % 2):
        return None
    first = source.head.split("\n", table.header_line + 1)[table.header_line]
    width = len(table.names) + (literal and first.count("\t") == len(table.names))
    names = list(map(str, range(width)))
    wanted = sorted({names[i] for i in at.values()}.union(names[len(table.names) :]))
    try:
        read = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                use_threads=False,
                block_size=1 << 25,
                skip_rows=table.header_line,
                column_names=names,
            ),
            arrow_csv.ParseOptions(
                delimiter=table.delimiter, quote_char=not literal and '"', newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), include_columns=wanted
            ),
        )
    except (pa.ArrowException, ValueError):
        return None
    cells = {int(name): read[name].combine_chunks() for name in wanted}
    quoted = '^".*"$' if literal else '^ +"'
    for i, column in cells.items():
        heading = table.names[i] if i < len(table.names) else None
        odd = f"(?i){quoted}|^{re.escape(heading)}$" if heading else "."
        if matches(column, odd).any():
            return None
    telling = [
        is_empty(read_texts(cells[at[f]])) for f in ("title", "references", "doi") if f in at
    ]
    return None if np.all(telling, axis=0).any() else {field: cells[i] for field, i in at.items()}


def _rows(source: Source, table: PaperColumns) -> Iterator[dict[str, str]]:
    dialect, delimiter, start, names, at = table
    literal = table.has_literal_quotes
    pending = None
    for line, cells in delimited.after(start, delimited.rows(source, delimiter, literal=literal)):
        if len(cells) >= len(names) and delimited.column_names(cells[:3]) == names[:3]:
            continue  # the header of a second, appended export
        if literal:
            cells = list(map(_unquote, cells))
        if any(cells[len(names) :]):
            cells = _realign_row(source, line, cells, names, dialect)
        row = {field: parse_text(cells[i]) if i < len(cells) else "" for field, i in at.items()}
        has_own_id = dialect is not ANY_TABLE and "id" in at and names[at["id"]] != "link"
        if has_own_id and len(cells) <= at["id"] and not _complete(source, line, names):
            raise source.cut_off(line, "in this row, or the row is broken in two")
        pending = line, len(cells)
        if "title" in at and not any(map(row.get, ("title", "references", "doi"))):
            source.count("rows_without_a_paper")
            source.warn(
                f"line {source.in_file(line)} has no title, DOI or references, and was skipped."
            )
            continue
        yield row
    if pending and pending[1] < len(names) and not source.utf8.endswith(b"\n"):
        _check_last_row(source, table, pending[0])


def _check_last_row(source: Source, table: PaperColumns, line: int) -> None:
    """A last row that is short and has no line end was cut, unless the writer omits empty cells."""
    quoting: Any = csv.QUOTE_NONE if table.has_literal_quotes else csv.QUOTE_MINIMAL
    lines = islice(source.lines(), table.header_line, None)
    with allow_csv_fields_of(limits.FIELD):
        rows = csv.reader(lines, delimiter=table.delimiter, quoting=quoting)
        *others, last = (len(row) for row in rows if row)
    if last >= len(table.names) or any(1 < width <= last for width in others):
        return
    if 2 * sum(width < len(table.names) for width in others) > len(others):
        return
    if table.dialect is not ANY_TABLE or last <= max(table.columns.values()):
        raise source.cut_off(line, "in its last row")
    source.warn("its last row ends early. If the file was cut off there, save it again.")


def _complete(source: Source, line: int, names: list[str]) -> bool:
    """Whether a row that ends before its id only has empty last cells."""
    text = source.split_lines[line - 1]
    return (
        max(text.count(delimiter) for delimiter in "\t,;") >= len(names) - 1 and text[-1] in '\t,;"'
    )


def _unquote(value: str) -> str:
    quoted = re.fullmatch(r'"((?:[^"]|"")*+)"', value)
    return quoted[1].replace('""', '"').strip() if quoted else value


def _realign_row(
    source: Source, line: int, cells: list[str], names: list[str], dialect: Dialect
) -> list[str]:
    """Scopus gives a paper with several funding texts a field for each, but only one heading."""
    surplus = len(cells) - len(names)
    if dialect.database == "Scopus" and "references" in names:
        at = names.index("references")
        year = cells[names.index("year")] if "year" in names else ""
        aligned = (not year or year.isdecimal()) and (
            "eid" not in names or any(map(find_scopus_id, cells))
        )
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
