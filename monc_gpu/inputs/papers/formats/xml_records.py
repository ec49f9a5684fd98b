"""The records of an XML file, one at a time."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLParser, iterparse

from monc_gpu.inputs.files.source import Source


def iterate_records(source: Source, *tags: str) -> Iterator[Element]:
    if b"<!ENTITY" in source.utf8:
        raise source.error(None, "it declares XML entities, which are not read. Export it again.")
    try:
        body = io.BytesIO(source.utf8.lstrip())
        for _, element in iterparse(body, ["end"], XMLParser(encoding="utf-8")):
            if element.tag in tags:
                yield element
                element.clear()
    except ParseError as error:
        raise source.error(
            error.position[0], "the XML is damaged or cut off. Export it again."
        ) from None


def find_texts(element: Element, *paths: str) -> list[str]:
    """Of the first path that has any."""
    found = ([" ".join("".join(e.itertext()).split()) for e in element.findall(p)] for p in paths)
    return next(filter(any, found), [])
