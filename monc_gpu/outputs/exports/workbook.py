"""The field in numbers as one workbook."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from monc_gpu.describing.field_numbers import Table
from monc_gpu.errors import MoncError
from monc_gpu.support.safe_text import one_line

MOST_ROWS, LONGEST_TEXT = 1_048_575, 32_767  # that a sheet holds
WIDTHS = 10, 70  # of a column, in letters


def write_workbook(sheets: Mapping[str, Table], notes: Iterable[str], path: Path) -> None:
    """A sheet for each table, and a last one for the notes."""
    from openpyxl import Workbook

    book, lines = Workbook(write_only=True), list(notes)
    for name, table in sheets.items():
        if len(table.rows) > MOST_ROWS:
            raise MoncError(
                f"{len(table.rows):,} {name} do not fit on a sheet. Ask for fewer with --top."
            )
        if len(table.rows) < table.n_all:
            lines.append(f"The sheet {name} has the first {len(table.rows):,} of {table.n_all:,}.")
        _add_sheet(book, name, table)
    _add_sheet(book, "notes", Table(("notes",), [(line,) for line in lines], len(lines)))
    book.save(path)


def _add_sheet(book: Any, name: str, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet, wrapped = book.create_sheet(name), Alignment(wrap_text=True, vertical="top")
    sheet.freeze_panes = "A2"
    for place, heading in enumerate(table.columns):
        longest = max((len(str(row[place])) for row in table.rows[:100]), default=0)
        width = max(WIDTHS[0], min(len(heading), 22), min(longest, WIDTHS[1]))
        sheet.column_dimensions[get_column_letter(place + 1)].width = width + 2

    def cell(value: Any, is_heading: bool = False, is_share: bool = False) -> Any:
        is_text = isinstance(value, str)
        own = WriteOnlyCell(sheet, one_line(value, LONGEST_TEXT) if is_text else value)
        if is_text:
            own.data_type = "s"  # or a text that begins with = would be a formula
        elif is_share:
            own.number_format = "0.0%"
        if is_heading or name == "notes":
            own.font, own.alignment = Font(bold=is_heading), wrapped
        return own

    sheet.append([cell(heading, is_heading=True) for heading in table.columns])
    for row in table.rows:
        pairs = zip(table.columns, row, strict=True)
        sheet.append([cell(value, is_share=is_a_share(heading, row)) for heading, value in pairs])


def is_a_share(heading: str, row: tuple[Any, ...]) -> bool:
    return heading == "share" or (heading == "value" and row[0].startswith("share"))
