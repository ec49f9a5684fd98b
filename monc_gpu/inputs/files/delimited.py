"""Delimited text: its rows, its delimiter, its header, and its numbers."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.arrays import Array
from monc_gpu.support.process_settings import allow_csv_fields_of

from . import limits
from .source import Source

Row = tuple[int, list[str]]  # its first line, and its stripped cells without the empty last ones

DELIMITERS = ("\t", ";", ",", "|", " ")  # a space stands for any run of spaces and tabs
TITLE_ROWS = 30
_TOKEN = re.compile(r'"([^"]*)"|(\{.*\}|\S+)')
_QUOTED_FIELD = re.compile(r'(?<![^\s,;|])"[^"]*"(?![^\s,;|])')
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u202f'](?=\d{3}\b)")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?"


def tokens(line: str) -> list[str]:
    """Splits at white space, but not inside quotes."""
    if '"' in line or "{" in line:
        return [quoted or bare for quoted, bare in _TOKEN.findall(line)]
    return line.split()


def rows(
    source: Source,
    delimiter: str,
    lines: Iterable[str] | None = None,
    *,
    literal: bool = False,
    whole: bool = False,
) -> Iterator[Row]:
    """The rows that are not blank. `lines` are a sample, unless they stand for the `whole` file."""
    if delimiter == " ":
        numbered = enumerate(map(tokens, source.lines() if lines is None else lines), 1)
        yield from (row for row in numbered if row[1])
        return
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from source.lines() if lines is None else lines
        ended = True

    quoting: Any = csv.QUOTE_NONE if literal else csv.QUOTE_MINIMAL
    reader = csv.reader(watched(), delimiter=delimiter, quoting=quoting, skipinitialspace=True)
    line = 1
    try:
        with allow_csv_fields_of(limits.FIELD):
            for cells in reader:
                if ended and (whole or lines is None):  # only an open quote reads past the end
                    raise source.cut_off(line, "inside a quoted field, or a quote is not closed")
                cells = [cell.strip() for cell in cells]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield line, cells
                line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"{error}. Close the quote, or export the file again.") from None


def column_names(cells: list[str]) -> list[str]:
    return [" ".join(cell.strip('"#% ').lower().split()) for cell in cells]


def find_header(source: Source, known: Callable[[list[str]], object]) -> tuple[str, Row] | None:
    """The delimiter and the row of the first header that `known` accepts, below any title rows."""
    for number, line in enumerate(source.head.split("\n", TITLE_ROWS)[:TITLE_ROWS], 1):
        for delimiter in source.options.delimiter or DELIMITERS:
            if delimiter in line:
                for _, cells in rows(source, delimiter, [line]):
                    if known(names := column_names(cells)):
                        return delimiter, (number, names)
    return None


def guess_delimiter(source: Source, lines: list[str]) -> str:
    """The delimiter that gives most lines the same number of cells, and at least two."""
    if source.options.delimiter:
        return source.options.delimiter
    lines = [_QUOTED_FIELD.sub('"text"', line) for line in lines]

    def regularity(delimiter: str) -> tuple[int, int]:
        split = [cells for _, cells in rows(source, delimiter, lines)]
        widths = Counter(len(cells) for cells in split if len(cells) > 1)
        if delimiter == " ":  # "a, b" is not split at its space
            widths -= Counter(len(c) for c in split if any(x[-1:] in ",;|" for x in c[:2] if x))
        return widths.total(), max(widths.values(), default=0)

    scores = {delimiter: regularity(delimiter) for delimiter in DELIMITERS}
    spaced = [line.split() for line in lines[-20:]]
    if all(len(c) == 3 and "," not in c[0] + c[1] and is_number(c[2]) for c in spaced):
        scores[","] = 0, 0  # those commas are decimal
    numeric = all(all(map(is_number, c)) and "," not in "".join(c[:2]) for c in spaced)
    if numeric and any(" " in line.strip() for line in lines):
        return " "  # numbers between any mix of blanks
    if all(" \t" in line for line in lines) and scores[" "][1] == len(lines):
        return " "
    most = max(split for split, _ in scores.values())
    usable = [d for d in DELIMITERS if scores[d][0] >= (0.7 * most if d != "\t" else most - 2)]
    usable = [d for d in usable if scores[d][0]] or [" "]
    marked = [d for d in usable if d != " "] or usable
    best = max(scores[d][1] for d in marked)
    return next(d for d in marked if scores[d][1] >= best - 1)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def numbers(
    source: Source,
    texts: Sequence[str],
    place: Callable[[int], str],
    delimiter: str = "",
    labels: Container[str] = (),
) -> Array:
    """Weights, with a decimal point or comma. `labels` are the nodes, for the advice."""
    decimal = source.options.decimal or _decimal_mark(texts, place, delimiter)
    other = "," if decimal == "." else "."
    grouped = re.compile(_GROUPED.format(other, decimal))
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        text = _SPACED_THOUSANDS.sub("", text)
        plain = text.replace(other, "") if other in text and grouped.fullmatch(text) else text
        try:
            if other in plain or "_" in plain:
                raise ValueError
            values[i] = float(plain.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            fault = f"{shorten(text)} is not a number" if text else "is missing"
            remedy = (
                "If each row lists a node's neighbours, use --format adjacency-list."
                if text in labels
                else "Correct it, or if the links are in the right columns, ignore all weights with "
                "--unweighted. If each row lists a node's neighbours, use --format adjacency-list."
            )
            raise MoncError(f"{place(i)}: the weight {fault}. {remedy}") from None
    return values


def _decimal_mark(texts: Sequence[str], place: Callable[[int], str], delimiter: str) -> str:
    commas = [i for i, text in enumerate(texts) if "," in text]
    if not commas:
        return "."
    thousands = re.compile(_GROUPED.format(",", "."))
    if not all(thousands.fullmatch(texts[i]) for i in commas):
        return ","
    if any("." in text or text.count(",") > 1 for text in texts):
        return "."
    if delimiter == ";":
        return ","
    raise MoncError(
        f"{place(commas[0])}: the comma in {shorten(texts[commas[0]])} may mark decimals or "
        "thousands. Say which mark is the decimal one, with --decimal , or --decimal ."
    )


def after(line: int, table: Iterator[Row]) -> Iterator[Row]:
    return itertools.dropwhile(lambda row: row[0] <= line, table)
