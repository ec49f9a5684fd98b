"""Other libraries' clusterings as lists of node sets."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.labels import node_order, to_builtin


def as_sets(cover: Any, name: str, others: Sequence[Any] | None) -> list[set[Any]]:
    """`others` are the other cover's nodes, in node order, if those are known."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(cover).__mro__}
    if "cdlib" in libraries:
        cover = cover.communities
    elif "igraph" in libraries:
        return _from_igraph(cover, others)
    elif "networkit" in libraries:
        return _from_networkit(cover, others)
    elif hasattr(cover, "levels") and hasattr(cover, "cover"):
        cover = cover.cover()
    elif hasattr(cover, "columns"):
        return _from_frame(cover, name)
    if hasattr(cover, "items"):
        return _from_mapping(dict(cover.items()), others)
    if isinstance(cover, Iterable) and not isinstance(cover, str | bytes | os.PathLike):
        items = list(cover)
        if all(map(_is_collection, items)):
            return [set(item) for item in items]
        if not any(map(_is_collection, items)):
            return _group_nodes(zip(_nodes_by_place(len(items), others, name), items, strict=True))
    raise MoncError(
        f"{name} is {shorten(cover)}, which is no cover. Give a list of node sets, a membership list, "
        "a dict, or a clustering of igraph, NetworKit or CDlib."
    )


def names_its_nodes(cover: Any) -> bool:
    if isinstance(cover, Sequence) or hasattr(cover, "shape"):
        return hasattr(cover, "items") or all(map(_is_collection, cover))
    return not type(cover).__module__.startswith(("igraph", "networkit"))


def is_a_membership_list(cover: Any) -> bool:
    return (isinstance(cover, Sequence) or hasattr(cover, "shape")) and not names_its_nodes(cover)


def in_node_order(nodes: Iterable[Any]) -> list[Any]:
    listed = list(nodes)
    return [listed[i] for i in node_order(listed)]


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _nodes_by_place(count: int, others: Sequence[Any] | None, name: str) -> Sequence[Any]:
    if others is None or set(others) <= set(range(count)):
        return range(count)
    if len(others) != count:
        raise MoncError(
            f"{name} gives a community for each of {count:,} nodes without naming them, but the other "
            f"cover has {len(others):,}. Give a dict from node to community, or all the nodes as nodes=."
        )
    return others


def _group_nodes(pairs: Iterable[tuple[Any, Any]]) -> list[set[Any]]:
    """None, NaN and -1 stand for no community."""
    groups: dict[Any, set[Any]] = {}
    for node, community in pairs:
        if str(community) not in ("None", "nan", "<NA>", "-1", "-1.0"):
            groups.setdefault(community, set()).add(to_builtin(node))
    return list(groups.values())


def _from_mapping(given: Mapping[Any, Any], others: Sequence[Any] | None) -> list[set[Any]]:
    """From node to community or communities, or from community to nodes."""
    if not all(map(_is_collection, given.values())):
        return _group_nodes(given.items())
    keys, listed = set(given), set().union(*given.values())
    if others is None:
        keys_are_nodes = len(keys) > len(listed)
    else:
        keys_are_nodes = len(keys.intersection(others)) > len(listed.intersection(others))
    if keys_are_nodes:
        return _group_nodes((node, c) for node, communities in given.items() for c in communities)
    return [set(nodes) for nodes in given.values()]


def _from_igraph(clustering: Any, others: Sequence[Any] | None) -> list[set[Any]]:
    vertices = getattr(getattr(clustering, "graph", None), "vs", None)
    known = [key for key in ("_nx_name", "name") if vertices and key in vertices.attributes()]
    nodes = (
        vertices[known[0]]
        if vertices and known
        else _nodes_by_place(clustering.n, others, "The igraph clustering")
    )
    return [{nodes[i] for i in cluster} for cluster in clustering]


def _from_networkit(found: Any, others: Sequence[Any] | None) -> list[set[Any]]:
    nodes = _nodes_by_place(found.numberOfElements(), others, "The NetworKit clustering")
    held = (
        found.subsetsOf if hasattr(found, "subsetsOf") else lambda i: [found[i]] * found.contains(i)
    )
    return _group_nodes((node, community) for i, node in enumerate(nodes) for community in held(i))


def _from_frame(frame: Any, name: str) -> list[set[Any]]:
    for node in ("node", "vertex"):
        for community in ("community", "partition", "cluster"):
            if node in frame.columns and community in frame.columns:
                return _group_nodes(
                    zip(frame[node].to_numpy(), frame[community].to_numpy(), strict=True)
                )
    raise MoncError(f"{name} is a frame without the columns node and community. Name them so.")
