"""From what a user types to a node."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, UnknownNodeError, shorten
from monc_gpu.inputs.papers.spelling import find_dois, letters_only
from monc_gpu.support.arrow_texts import Texts, as_arrow, coalesce_texts, matches

from .graph import Graph


def label_of(graph: Graph, text: str) -> Any:
    """The node that is spelled so, or None."""
    if text in graph:
        return text
    number = int(text) if re.fullmatch(r"-?\d{1,300}", text) else None
    return number if number is not None and number in graph else None


def _as_pattern(text: str) -> str:
    return "".join(
        f"\\x{{{ord(letter):x}}}" for letter in text if not "\ud800" <= letter <= "\udfff"
    )


def _find_by_words(graph: Graph, labels: Texts, words: list[str]) -> list[int]:
    """Python sees only the titles that have accents, or may have all the words."""
    titles = graph.papers.titles if graph.papers else graph.names
    texts = coalesce_texts(as_arrow(titles), labels.arrow) if titles else labels.arrow
    rows = np.arange(len(texts), dtype=np.int64)
    for word in sorted(words, key=len, reverse=True)[:3]:
        chosen = matches(texts, "(?i)[^ -~]|" + r"[\W_]*".join(map(_as_pattern, word[:30])))
        rows, texts = rows[chosen], texts.filter(chosen)
    names = dict(zip(rows.tolist(), map(letters_only, texts.to_pylist()), strict=True))
    found = [i for i, name in names.items() if name == "".join(words)]
    found = found or [i for i, name in names.items() if "".join(words) in name]
    return found or [i for i, name in names.items() if all(word in name for word in words)]


def find_node(graph: Graph, query: Any) -> Any:
    """By id, DOI, whole title, or words that only one title has."""
    if not isinstance(query, str):
        return graph.labels[graph.index(query)]
    if (label := label_of(graph, query.strip())) is not None:
        return label
    doi, words = (
        find_dois(query),
        [word for word in map(letters_only, re.split(r"[\W_]+", query)) if word],
    )
    labels = Texts(
        as_arrow(graph.labels if isinstance(graph.labels, Texts) else list(map(str, graph.labels)))
    )
    found = np.flatnonzero(matches(labels.arrow, f"(?i)^{_as_pattern(query)}$")).tolist()
    if not found and graph.items and graph.items.unit == "authors":
        found = [
            graph.index(name) for name in graph.items.papers.find_people(query) if name in graph
        ]
    if not found and doi and graph.papers:
        found = np.flatnonzero(
            matches(graph.papers.dois.arrow, f"^{_as_pattern(doi[0])}$")
        ).tolist()
    elif not found and words and not query.isdecimal():
        found = _find_by_words(graph, labels, words)
    if len(found) == 1:
        return graph.labels[found[0]]
    if found:
        some = "; ".join(f"{graph.labels[i]} {shorten(graph.title(i), 70)}" for i in found[:5])
        raise MoncError(
            f"{len(found):,} nodes match {shorten(query)}. Add words, or give an id: {some}."
        )
    ways = "its id, its DOI or words of its title" if graph.papers else "its label"
    example = f", such as {shorten(graph.labels[0])}" if graph.labels else ""
    raise UnknownNodeError(f"No node matches {shorten(query)}. Give {ways}{example}.")
