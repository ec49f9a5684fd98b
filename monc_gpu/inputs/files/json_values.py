"""JSON and JSON Lines, and tolerant access to the values in them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from . import limits
from .source import Source

_START = re.compile(r"\S")
_SURROGATE = re.compile("[\ud800-\udfff]")


def values(source: Source) -> Iterator[tuple[int, Any]]:
    """The file's top-level values with their lines: one, or one a line."""
    text, decoder, end, line, counted = source.text, json.JSONDecoder(strict=False), 0, 1, 0
    while start := _START.search(text, end):
        line += text.count("\n", counted, start.start())
        counted = start.start()
        try:
            value, end = decoder.raw_decode(text, counted)
        except RecursionError:
            raise limits.too_deep(source.place(line)) from None
        except ValueError as error:
            problem = getattr(error, "msg", "a number is too long")
            raise source.error(
                getattr(error, "lineno", line),
                f"the JSON is damaged or cut off ({problem}). Download it again.",
            ) from None
        yield line, value


def value_at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def text_at(value: Any, *keys: str) -> str:
    value = value_at(value, *keys)
    return "" if value is None else _SURROGATE.sub("\ufffd", str(value)).strip()


def list_at(value: Any, *keys: str) -> list[Any]:
    value = value_at(value, *keys)
    return value if isinstance(value, list) else []


def frame_rows(value: Any) -> list[dict[str, Any]] | None:
    """The rows of a frame that pandas wrote by columns, by index or split; else None."""
    if (names := list_at(value, "columns")) and (rows := list_at(value, "data")):
        return [dict(zip(map(str, names), list_at(row), strict=False)) for row in rows]
    parts = list(value.values()) if isinstance(value, dict) else []
    if not parts or not all(isinstance(p, dict) and p.keys() == parts[0].keys() for p in parts):
        return None
    if all(key.isdecimal() or "/" in key for key in value):  # then the outer keys are the index
        return parts
    return [{name: column[row] for name, column in value.items()} for row in parts[0]]
