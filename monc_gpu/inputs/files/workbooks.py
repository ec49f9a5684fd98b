"""A workbook's sheet as CSV, row for line, so that the table readers serve it too."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.process_settings import ignore_openpyxl_warnings

from . import limits
from .source import Source

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Sheets = dict[str, Callable[[], Iterable[Iterable[Any]]]]  # by title, what gives its rows


def read_sheet(source: Source) -> Source:
    text = io.StringIO()
    try:
        with ignore_openpyxl_warnings():
            sheets = _xls(source) if source.data.startswith(OLD_EXCEL) else _xlsx(source)
            writer = csv.writer(text, lineterminator="\n")
            for row in sheets[_choose_sheet(source, sheets)]():
                writer.writerow(map(_cell, row))
                limits.check_unpacked(
                    source.name, text.tell(), limits.most_unpacked_bytes(len(source.data))
                )
    except MoncError:
        raise
    except Exception as error:  # both libraries pass on whatever their parsers raise
        raise source.error(
            None, f"the workbook is damaged or cut off ({error}). Save it again."
        ) from None
    options = replace(source.options, encoding="utf-8", delimiter=",")
    return Source(
        source.name, text.getvalue().encode(errors="replace"), options, None, source.was_named
    )


def _xlsx(source: Source) -> Sheets:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(source.data))
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(name).replace(
            b"\0", b""
        ):
            raise source.error(None, "the workbook declares XML entities. Save it again as CSV.")
    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers declare wrong ones
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def _xls(source: Source) -> Sheets:
    import xlrd

    # Some writers leave a flaw in the container that Excel passes over.
    book = xlrd.open_workbook(
        file_contents=source.data, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    return {s.name: partial(map, s.row_values, range(s.nrows)) for s in book.sheets()}


def _choose_sheet(source: Source, sheets: Sheets) -> str:
    filled = [title for title, rows in sheets.items() if any(map(any, rows()))]
    for title in filled:
        if title.lower() == (source.options.sheet or "edges").lower():
            return title
    titles = shorten(filled, 200)
    if source.options.sheet or not filled:
        raise source.error(None, f"the sheets with data are {titles}. Choose one with --sheet.")
    if len(filled) > 1:
        source.warn(f"only the first of the sheets {titles} was read. Choose another with --sheet.")
    return filled[0]


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).replace("\n", " ")
