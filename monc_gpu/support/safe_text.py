"""Users' text stays text: in terminals, spreadsheets and XML."""

from __future__ import annotations

import re
from typing import Any

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def one_line(value: object, width: int | None = None) -> str:
    """Without line breaks, terminal escapes or changes of writing direction."""
    text = str(value)
    text = text if text.isprintable() else _CONTROL.sub(" ", text)
    return text if width is None or len(text) <= width else text[: width - 3].rstrip() + "..."


def clean_for_xml(value: object) -> str:
    """Escaped for element text and for attribute values in double quotes."""
    text = _NOT_XML.sub("\ufffd", str(value)).replace("&", "&amp;")
    for mark in '<>"\n\r\t':
        text = text.replace(mark, f"&#{ord(mark)};")
    return text


def escape_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None or isinstance(value, (int, float)):
        return value
    text = str(value)
    return "'" + text if not text[:1].isalnum() and _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
