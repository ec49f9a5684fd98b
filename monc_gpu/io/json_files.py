"""JSON: OpenAlex works and VOSviewer networks."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ..records import Record, new_record
from . import limits
from .links import Collector, Links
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


def _get(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _text(value: Any, *keys: str) -> str:
    value = _get(value, *keys)
    return "" if value is None else _SURROGATE.sub("\ufffd", str(value)).strip()


def _list(value: Any, *keys: str) -> list[Any]:
    value = _get(value, *keys)
    return value if isinstance(value, list) else []


def read_openalex(source: Source) -> Iterator[Record]:
    for line, value in values(source):
        for page in value if isinstance(value, list) else [value]:
            for work in _list(page, "results") if _get(page, "results") is not None else [page]:
                id, cited = _text(work, "id"), _get(work, "referenced_works")
                if not id or not isinstance(cited, list | None):
                    raise source.error(
                        line,
                        "this JSON is neither OpenAlex works, each with an id and a list of "
                        "referenced_works, nor a VOSviewer network. Download it again with those.",
                    )
                authors = (_text(a, "author", "display_name") for a in _list(work, "authorships"))
                keywords = (_text(k, "display_name") for k in _list(work, "keywords"))
                yield new_record(
                    "OpenAlex",
                    [text for reference in cited or () if (text := _text(reference))],
                    id=id,
                    title=_text(work, "title") or _text(work, "display_name"),
                    year=_text(work, "publication_year"),
                    doi=_text(work, "doi"),
                    authors="; ".join(authors),
                    source=_text(work, "primary_location", "source", "display_name"),
                    keywords="; ".join(keywords),
                    doc_type=_text(work, "type"),
                )


def read_vosviewer(source: Source) -> Links:
    networks = [_get(value, "network") for _, value in values(source)]
    if len(networks) != 1 or not isinstance(_get(networks[0], "links"), list):
        raise source.error(1, "there is no network with links. Save it from VOSviewer with them.")
    found = Collector(source)
    for item in _list(networks[0], "items"):
        found.declare(None, _text(item, "id") or _text(item, "label"), _text(item, "label"))
    for number, link in enumerate(networks[0]["links"], 1):
        ends = _text(link, "source_id"), _text(link, "target_id")
        if not all(ends):
            raise source.error(None, f"link {number} lacks source_id or target_id. Complete it.")
        found.link(number, *ends, _text(link, "strength") if "strength" in link else None)
    return found.finish(unit="link")
