"""GraphML and GEXF, of any version and namespace. Entities are refused, never expanded."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from monc_gpu.inputs.files import limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector, weight_attribute


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, list[str]] = field(default_factory=dict)  # by key id, from its children
    text: list[str] = field(default_factory=list)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.found = source, LinkCollector(source)
        self.stack: list[_Element] = []
        self.edges: list[_Element] = []
        self.titles: dict[tuple[str, str], str] = {}  # (node or edge, key id) -> name
        self.defaults: dict[str, str] = {}  # for edges, by name
        self.node_defaults: dict[str, str] = {}
        self.node_types: dict[str, str] = {}
        self.graphs = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self.text, self.entity

    def entity(self, *_: object) -> None:
        raise self.source.error(
            self.parser.CurrentLineNumber,
            "the file declares XML entities, which are never expanded. Save it without them.",
        )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber
        stripped = {name: value.strip() for name, value in attributes.items()}
        self.stack.append(_Element(tag.rpartition(":")[2].lower(), line, stripped))
        if len(self.stack) > limits.NESTING:
            raise limits.too_deep(self.source.place(line))

    def text(self, text: str) -> None:
        if self.stack[-1].tag in ("data", "default", "nodelabel"):
            self.stack[-1].text.append(text)

    def end(self, _: str) -> None:
        element = self.stack.pop()
        tag, get, text = element.tag, element.attributes.get, "".join(element.text).strip()
        if tag in ("data", "attvalue", "default", "nodelabel"):
            holders = [e for e in self.stack if e.tag in ("node", "edge", "key", "attribute")]
            if holders:
                key = get("key") or get("for") or get("id") or tag
                holders[-1].values.setdefault(key, []).append(get("value", text))
        elif tag in ("key", "attribute") and self.stack:
            scope = get("for") or self.stack[-1].attributes.get("class", "all")
            name = get("attr.name") or get("title") or get("id", "")
            for kind in ("node", "edge") if scope == "all" else (scope,):
                self.titles[kind, get("id", "")] = name
                if kind == "node":
                    self.node_types[name] = get("attr.type") or get("type", "")
                    if "default" in element.values:
                        self.node_defaults[name] = element.values["default"][0]
                if kind == "edge" and "default" in element.values:
                    self.defaults["weight" if name.lower() == "weight" else name] = element.values[
                        "default"
                    ][0]
        elif tag == "node":
            values = {name.lower(): v[0] for name, v in self.named(element).items()}
            label = get("label") or values.get("label") or values.get("name")
            self.found.declare(
                element.line,
                get("id"),
                label or values.get("nodelabel"),
                self.node_attributes(element),
            )
        elif tag == "edge":
            self.edges.append(element)
            self.found.directed |= get("type") == "directed" or get("directed") == "true"
        elif tag == "hyperedge":
            raise self.source.error(element.line, "hyperedges cannot be read. Make them edges.")
        elif tag == "graph":
            self.graphs += len(self.stack) == 1
            self.found.directed |= "directed" in (get("edgedefault"), get("defaultedgetype"))

    def node_attributes(self, element: _Element) -> dict[str, Any]:
        given = self.node_defaults | {name: v[0] for name, v in self.named(element).items() if v[0]}
        return {
            name: _parse_attribute(value, self.node_types.get(name, ""))
            for name, value in given.items()
        }

    def named(self, element: _Element) -> dict[str, list[str]]:
        return {self.titles.get((element.tag, k), k): v for k, v in element.values.items()}


def _parse_attribute(text: str, kind: str) -> Any:
    with suppress(ValueError):
        if kind in ("int", "integer", "long"):
            return int(text)
        if kind in ("float", "double"):
            return float(text)
    return text.lower() in ("true", "1") if kind == "boolean" else text


def read_xml(source: Source) -> Links:
    reader = _Reader(source)
    body = source.utf8.lstrip()
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        remedy = "It may be cut off: export it again."
        raise source.error(error.lineno, f"the XML is damaged ({problem}). {remedy}") from None
    if not reader.graphs:
        raise source.error(
            None,
            "this XML holds neither a graph nor papers in a form that is read. Save papers as RIS "
            "or EndNote XML, and a graph as GraphML or GEXF.",
        )
    if reader.graphs != 1:
        raise source.error(
            None, f"the XML holds {reader.graphs} graphs. Save exactly one, as GraphML or GEXF."
        )
    attributes = []
    for edge in reader.edges:
        values = {name: [value] for name, value in reader.defaults.items()}
        if "weight" in edge.attributes:
            values["weight"] = [edge.attributes["weight"]]
        named = reader.named(edge).items()
        values |= {"weight" if name.lower() == "weight" else name: v for name, v in named}
        attributes.append(values)
    weight = (
        weight_attribute(
            source, {name: given[0] for values in attributes for name, given in values.items()}
        )
        or ""
    )
    for edge, values in zip(reader.edges, attributes, strict=True):
        ends = edge.attributes.get("source"), edge.attributes.get("target")
        given: list[str | None] = [*values.get(weight, ())]  # several, if it changes in time
        for value in given or [None]:
            reader.found.link(edge.line, *ends, value)
    return reader.found.finish()
