"""One way to read a cell that holds a list, an object or nothing.

Python, NumPy, JSON, R, DuckDB, Spark and PostgreSQL each print those in their own way.
"""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from . import limits

_R_TYPES = "character", "logical", "numeric", "integer", "double", "factor", "real"
NOTHING = frozenset(
    (
        *(
            "",
            "NA",
            "N/A",
            "#N/A",
            "NaN",
            "nan",
            "NaT",
            "<NA>",
            "None",
            "NULL",
            "<NULL>",
            "null",
            "\\N",
        ),
        *("c()", "list()", "named list()", "data.frame()", "<list [0]>", "<chr [0]>", "<lgl [0]>"),
        *(form.format(kind) for kind in _R_TYPES for form in ("{}(0)", "{}()", "NA_{}_")),
    )
)
NAME_KEYS = "display_name", "name", "author", "source", "raw_author_name"
_CALL = r"(?:c|list|array|np\.array|np\.\w+|WrappedArray|ArraySeq|Row)\("
_OPENING = re.compile(rf"[\[{{(]|{_CALL}")
_TOKEN = re.compile(
    rf"""\s*(?:(?P<open>[\[{{(]|{_CALL})|(?P<close>[\]}})])|(?P<comma>,)|(?P<is>:\s|:(?=["'\[{{\d])|=|->)
    |(?P<quoted>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')|(?P<key>\w+(?=\s*(?:=|->|:\s)))
    |(?P<bare>(?:[^,\[\]{{}}()]|\([^(),]*\))++))""",
    re.VERBOSE | re.DOTALL,
)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def parse_text(cell: str) -> str:
    """Empty for the ways of saying nothing, and without the `="..."` that protects text in Excel."""
    if cell.startswith('="') and (protected := _EXCEL_TEXT.fullmatch(cell)):
        return protected[1]
    return "" if cell in NOTHING else cell


def parse_value(cell: str) -> Any:
    """A list or dict, if the whole cell is one; otherwise its text."""
    cell = parse_text(cell)
    if not (cell.endswith(("]", "}", ")")) and _OPENING.match(cell)):
        return cell
    with suppress(ValueError, RecursionError):
        return json.loads(cell, parse_int=str, parse_float=str)
    with suppress(ValueError, SyntaxError, StopIteration):
        tokens = _tokens(cell)
        next(tokens)
        value = _collection(tokens, 1)
        # "(2016)" and "[No title captured]" are text. Real lists of one item have no space in it.
        is_text = cell[0] == "(" or (len(value) == 1 and " " in cell and cell[1:-1] in value)
        if next(tokens, None) is None and not (is_text and cell[1] not in "'\")"):
            return value
    return cell


def _tokens(cell: str) -> Iterator[tuple[str, str]]:
    at = 0
    while at < len(cell):
        if not (match := _TOKEN.match(cell, at)):
            raise ValueError
        at, kind = match.end(), match.lastgroup or ""
        yield kind, match[kind]


def _collection(tokens: Iterator[tuple[str, str]], depth: int) -> Any:
    """Reads up to the closing bracket. NumPy prints no commas, so they are passed over."""
    if depth > limits.NESTING:
        raise ValueError
    items: list[Any] = []
    named: dict[str, Any] = {}
    name = None
    while (token := next(tokens))[0] != "close":
        kind, text = token
        if kind == "is":
            if not items:
                raise ValueError
            name = str(items.pop())
        elif kind != "comma":
            value = _collection(tokens, depth + 1) if kind == "open" else _scalar(kind, text)
            if name is None:
                items.append(value)
            else:
                named[name], name = value, None
    if named.pop("dtype", None) and items:  # array([...], dtype=object)
        return items[0]
    return named or items


def _scalar(kind: str, text: str) -> str:
    if kind != "quoted":
        return parse_text(text.strip())
    return str(ast.literal_eval(text)) if "\\" in text else text[1:-1]


def extract_ids(value: Any) -> list[str]:
    """The texts in a list, at any depth. An object stands for its id."""
    if isinstance(value, list):
        return [text for item in value for text in extract_ids(item)]
    if isinstance(value, dict):
        return extract_ids(value.get("id") or value.get("doi") or value.get("DOI"))
    return [str(value).strip()] if value else []


def extract_names(value: Any) -> list[str]:
    """Likewise, but an object stands for its name, or for that of its author or source."""
    if isinstance(value, list):
        return [text for item in value for text in extract_names(item)]
    if isinstance(value, dict):
        return next(filter(None, (extract_names(value.get(key)) for key in NAME_KEYS)), [])
    return extract_ids(value)


def as_cell(value: Any) -> str:
    """The other way: a value of a frame, of Parquet or of JSON as a cell's text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=_plain)
    return parse_text(str(int(value) if isinstance(value, float) and value.is_integer() else value))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
