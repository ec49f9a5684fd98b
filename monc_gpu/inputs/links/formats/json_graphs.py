"""Graphs in JSON: node-link, Cytoscape's, NetworkX's adjacency data, lists of links, VOSviewer's, and CX.

CX and CX2 are read as NDEx serves them: a list of aspects, each perhaps in several pieces.
"""

from __future__ import annotations

import html
from collections import defaultdict
from itertools import zip_longest
from typing import Any

import numpy as np

from monc_gpu.inputs.files.json_values import list_at, text_at, value_at, values
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import find_endpoints
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector, weight_attribute
from .matrices import links_of_array
from .tables import links_of_rows


def read_json_graph(source: Source) -> Links:
    parts = [value for _, value in values(source)]
    content = parts[0] if len(parts) == 1 else parts
    if isinstance(content, list) and content and all(isinstance(row, list) for row in content):
        return links_of_array(source, np.array(content, object))
    if list_at(content, "columns") and (rows := list_at(content, "data")):  # pandas' "split"
        index = list_at(content, "index") or range(len(rows))
        body = ([label, *list_at(row)] for label, row in zip_longest(index, rows))
        return links_of_rows(source, [["", *list_at(content, "columns")], *body])
    content = _unwrap(content)
    nodes, links = _nodes_and_links(content)
    if not nodes and not links:
        raise source.error(
            1, "this JSON has no nodes and links. Save it in node-link or Cytoscape form."
        )
    found = LinkCollector(source)
    found.directed = value_at(content, "directed") is True
    ids = [_id_of(node, i) for i, node in enumerate(nodes)]
    for id, node in zip(ids, nodes, strict=True):
        rest = (
            {k: v for k, v in node.items() if k not in ("id", "key")}
            if isinstance(node, dict)
            else {}
        )
        found.declare(None, id, text_at(node, "label") or text_at(node, "name"), rest)
    ends = [_ends_of(source, link, number) for number, link in enumerate(links, 1)]
    named = {text_at(end) for pair in ends for end in pair}
    # D3's older form names a node by its place in the list.
    by_place = (
        bool(ids)
        and not named <= set(ids)
        and all(type(e) is int and 0 <= e < len(ids) for pair in ends for e in pair)
    )
    weight = weight_attribute(
        source, {name: value for link in links for name, value in link.items()}
    )
    for number, (pair, link) in enumerate(zip(ends, links, strict=True), 1):
        a, b = (ids[end] if by_place else text_at(end) for end in pair)
        found.link(number, a, b, text_at(link, weight) if weight and weight in link else None)
    return found.finish(unit="link")


def _unwrap(content: Any) -> Any:
    for key in ("elements", "graph"):
        inner = value_at(content, key)
        if not value_at(content, "nodes") and (
            list_at(inner) or value_at(inner, "nodes") or value_at(inner, "edges")
        ):
            content = inner
    return content


def _flatten(item: Any) -> Any:
    """Cytoscape keeps an element's values under `data`, and others under `attributes`."""
    if isinstance(item, list):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    for key in ("data", "attributes", "metadata"):
        if isinstance(value_at(item, key), dict):
            if key == "data" and "id" not in item and not _end_keys(item):
                return item[key]
            # What an element says of itself, above all its ends and its id, goes before that.
            hidden = {*_end_keys(item[key])} if _end_keys(item) else {"id"} if "key" in item else ()
            inner = {name: value for name, value in item[key].items() if name not in hidden}
            return inner | {name: value for name, value in item.items() if name != key}
    return item


def _nodes_and_links(content: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(content, list):  # of links, or of Cytoscape's nodes and links together
        items = list(map(_flatten, content))
        is_node = ["id" in item and not _end_keys(item) for item in items if isinstance(item, dict)]
        if len(is_node) < len(items):
            return [], items
        nodes = [item for item, node in zip(items, is_node, strict=True) if node]
        return nodes, [item for item, node in zip(items, is_node, strict=True) if not node]
    if isinstance(content, dict) and _end_keys(content):  # one link, or pandas' columns
        if not all(isinstance(column, dict) for column in content.values()):
            return [], [content]
        rows = next(iter(content.values()))
        return [], [{name: column.get(row) for name, column in content.items()} for row in rows]
    given = value_at(content, "nodes")
    if isinstance(given, dict):
        given = [
            {"id": id} | (node if isinstance(node, dict) else {}) for id, node in given.items()
        ]
    nodes = [node if isinstance(node, list) else _flatten(node) for node in list_at(given)]
    links = list(map(_flatten, list_at(content, "links") or list_at(content, "edges")))
    for node, neighbours in zip(nodes, list_at(content, "adjacency"), strict=False):
        links += [
            n | {"source": value_at(node, "id"), "target": n.get("id")}
            for n in list_at(neighbours)
            if isinstance(n, dict)
        ]
    return nodes, links


def _id_of(node: Any, place: int) -> str:
    if not isinstance(node, dict):
        return text_at(node)
    return next(
        filter(None, (text_at(node, key) for key in ("id", "key", "name", "label"))), str(place)
    )


def _end_keys(link: dict[str, Any]) -> list[str]:
    keys = list(link)
    return [keys[i] for i in find_endpoints([key.lower() for key in keys]) or ()]


def _ends_of(source: Source, link: Any, number: int) -> list[Any]:
    keys = _end_keys(link) if isinstance(link, dict) else []
    if not keys:
        raise source.error(
            None, f"link {number} lacks its source or target. Complete or remove it."
        )
    return [link[key].get("id") if isinstance(link[key], dict) else link[key] for key in keys]


def read_vosviewer(source: Source) -> Links:
    networks = [value_at(value, "network") for _, value in values(source)]
    if len(networks) != 1 or not isinstance(value_at(networks[0], "links"), list):
        raise source.error(1, "there is no network with links. Save it from VOSviewer with them.")
    found = LinkCollector(source)
    for item in list_at(networks[0], "items"):
        found.declare(
            None,
            text_at(item, "id") or text_at(item, "label"),
            html.unescape(text_at(item, "label")),
        )
    for number, link in enumerate(networks[0]["links"], 1):
        ends = text_at(link, "source_id"), text_at(link, "target_id")
        if not all(ends):
            raise source.error(None, f"link {number} lacks source_id or target_id. Complete it.")
        found.link(number, *ends, text_at(link, "strength") if "strength" in link else None)
    return found.finish(unit="link")


def read_cx(source: Source) -> Links:
    pieces = [piece for _, value in values(source) for piece in list_at(value)]

    def aspect(name: str) -> list[Any]:
        return [item for piece in pieces for item in list_at(piece, name)]

    def id_of(item: Any) -> str:
        return text_at(item, "@id") or text_at(item, "id")

    def own_values(item: Any, kind: str) -> dict[str, Any]:
        """CX2 keeps them in the item, perhaps under short names or defaults that it declares."""
        own = value_at(item, "v")
        given = own.items() if isinstance(own, dict) else ()
        return defaults[kind] | {full[kind].get(name) or name: value for name, value in given}

    full: dict[str, dict[str, str]] = {"nodes": {}, "edges": {}}
    defaults: dict[str, dict[str, Any]] = {"nodes": {}, "edges": {}}
    for declared in aspect("attributeDeclarations"):
        for kind, names in full.items():
            if isinstance(about := value_at(declared, kind), dict):
                names |= {text_at(about, name, "a"): name for name in about}
                defaults[kind] |= {n: about[n]["v"] for n in about if text_at(about, n, "v")}
    found, attributes = LinkCollector(source), defaultdict[str, dict[str, Any]](dict)
    for node in aspect("nodes"):
        found.declare(
            None, id_of(node), text_at(node, "n") or text_at(own_values(node, "nodes"), "name")
        )
    for entry in aspect("edgeAttributes"):
        attributes[text_at(entry, "po")][text_at(entry, "n")] = value_at(entry, "v")
    links = [
        (edge, attributes[id_of(edge)] | own_values(edge, "edges")) for edge in aspect("edges")
    ]
    weight = weight_attribute(source, {name: v for _, own in links for name, v in own.items()})
    for number, (edge, own) in enumerate(links, 1):
        given = text_at(own, weight) if weight and weight in own else None
        found.link(number, text_at(edge, "s"), text_at(edge, "t"), given)
    return found.finish(unit="link", named=True)
