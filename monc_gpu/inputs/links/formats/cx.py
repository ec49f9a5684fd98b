"""Cytoscape's CX and CX2, as NDEx serves them: a list of aspects, each perhaps in several pieces."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from monc_gpu.inputs.files.json_values import list_at, text_at, value_at, values
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector, weight_attribute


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
