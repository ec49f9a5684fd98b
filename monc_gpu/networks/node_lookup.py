"""From what a user types to a node."""

from __future__ import annotations

import re
from typing import Any

from monc_gpu.errors import MoncError, UnknownNodeError, shorten
from monc_gpu.inputs.papers.spelling import find_dois, letters_only

from .graph import Graph


def label_of(graph: Graph, text: str) -> Any:
    """The node that is spelled so, or None."""
    if text in graph:
        return text
    number = int(text) if re.fullmatch(r"-?\d{1,300}", text) else None
    return number if number is not None and number in graph else None


def find_node(graph: Graph, query: Any) -> Any:
    """By id, DOI, whole title, or words that only one title has."""
    if not isinstance(query, str):
        return graph.labels[graph.index(query)]
    if (label := label_of(graph, query.strip())) is not None:
        return label
    nodes, doi = range(graph.n_nodes), find_dois(query)
    words = [word for word in map(letters_only, re.split(r"[\W_]+", query)) if word]
    names = [letters_only(graph.title(i) or str(graph.labels[i])) for i in nodes]
    found = [i for i in nodes if str(graph.labels[i]).lower() == query.lower()]
    if not found and graph.items and graph.items.unit == "authors":
        found = [
            graph.index(name) for name in graph.items.papers.find_people(query) if name in graph
        ]
    if not found and doi and graph.papers:
        found = [i for i in nodes if graph.papers.dois[i] == doi[0]]
    elif not found and words and not query.isdecimal():
        found = [i for i in nodes if names[i] == "".join(words)]
        found = found or [i for i in nodes if "".join(words) in names[i]]
        found = found or [i for i in nodes if all(word in names[i] for word in words)]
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
