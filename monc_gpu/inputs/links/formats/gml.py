"""GML."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from monc_gpu.errors import shorten
from monc_gpu.inputs.files import limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links, as_value

from .collector import LinkCollector, weight_attribute

# GML forbids a quote inside a string, but writers put them there. Then it runs to its line's last.
_TOKEN = re.compile(r'"[^"\n]*"(?=[^\s\]])[^\n]*"|"[^"]*"|[\[\]\n]|#[^\n]*|[^\s\[\]]+')

Item = tuple[str, int, dict[str, str]]  # kind, line, attributes


def read_gml(source: Source) -> Links:
    found, edges, graphs = LinkCollector(source), [], 0
    for kind, line, values in _items(source):
        if kind == "node":
            found.declare(
                line,
                values.get("id"),
                values.get("label", values.get("name")),
                {k: as_value(v) for k, v in values.items() if k not in ("id", "label")},
            )
        elif kind == "edge":
            edges.append((line, values))
        else:
            graphs += 1
            found.directed = values.get("directed") == "1"
    if graphs != 1:
        raise source.error(None, f"the file holds {graphs} GML graphs. Save exactly one in it.")
    weight = weight_attribute(
        source, {name: value for _, values in edges for name, value in values.items()}
    )
    for line, values in edges:
        found.link(line, values.get("source"), values.get("target"), values.get(weight or ""))
    return found.finish(named=True)


def _items(source: Source) -> Iterator[Item]:
    """Each graph, and the nodes and edges directly in it, as their lists close."""
    stack: list[Item] = [("", 1, {})]
    key, line = None, 1
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and len(stack) > 1:
            item = stack.pop()
            path = [kind for kind, *_ in stack[1:3]] + [item[0]]
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield item
        elif token == "]" or (key is None and not (token[0].isalpha() or token[0] == "_")):
            raise source.error(
                line, f"{shorten(token)} is out of place in GML. Save the file again."
            )
        elif key is None:
            key = token.lower()
        else:
            if token == "[":
                stack.append((key, line, {}))
                if len(stack) > limits.NESTING:
                    raise limits.too_deep(source.place(line))
            else:
                stack[-1][2][key] = html.unescape(
                    token[1:-1] if token[0] == token[-1] == '"' else token
                ).strip()
                line += token.count("\n")
            key = None
    if len(stack) > 1:
        raise source.cut_off(line, f"inside the {stack[-1][0]} that begins on line {stack[-1][1]}")
