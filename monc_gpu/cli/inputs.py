"""From the command line's words to a graph, and to its nodes."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import Any

from monc_gpu.errors import MoncError, UnknownNodeError, shorten
from monc_gpu.files.source import Options
from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.records.spelling import dois_in, letters
from monc_gpu.result.hierarchy import Hierarchy


def read_input(args: Namespace) -> Graph:
    from monc_gpu.reading import read_any

    options = Options(
        args.format, args.encoding, args.delimiter, args.decimal, args.header, args.source,
        args.target, None if args.unweighted else args.weight, args.sheet, args.citations,
    )  # fmt: skip
    found = read_any(args.inputs, options, args.repeats, args.years, args.types)
    if isinstance(found, Graph):
        for name in ("links", "years", "types", "top_k", "min_weight", "max_citations"):
            if getattr(args, name):
                raise MoncError(
                    f"{args.inputs[0]} is a graph, but --{name.replace('_', '-')} applies to "
                    "bibliographic records. Leave it out, or add --citations."
                )
        if not found.n_nodes:
            raise MoncError(
                f"{args.inputs[0]}: it holds no nodes. Check that it is the right file."
            )
        return found
    if not found:
        raise MoncError(f"{args.inputs[0]}: it holds no records. Export them again.")
    from monc_gpu.api import coupling

    graph = coupling(
        found, top_k=args.top_k, min_weight=args.min_weight, max_citations=args.max_citations,
        links=args.links or "references", spellings=getattr(args, "spellings", None),
    )  # fmt: skip
    return graph.unweighted() if args.unweighted else graph


def label_of(graph: Graph, text: str) -> Any:
    """The node that is spelled so, or None."""
    if text in graph:
        return text
    number = int(text) if re.fullmatch(r"-?\d{1,300}", text) else None
    return number if number is not None and number in graph else None


def find_node(graph: Graph, query: str) -> Any:
    """By id, DOI, whole title, or words that only one title has."""
    if (label := label_of(graph, query.strip())) is not None:
        return label
    nodes, doi = range(graph.n_nodes), dois_in(query)
    words = [word for word in map(letters, re.split(r"[\W_]+", query)) if word]
    names = [letters(graph.title(i) or str(graph.labels[i])) for i in nodes]
    found = [i for i in nodes if str(graph.labels[i]).lower() == query.lower()]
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


def chosen_cover(h: Hierarchy, args: Namespace) -> Cover[Any]:
    """By --alpha, --level or --communities."""
    alpha, partial = getattr(args, "alpha", None), getattr(args, "partial", False)
    return h.cover(alpha, partial=partial, level=args.level, n_communities=args.communities)
