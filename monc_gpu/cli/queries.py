"""monc topics, table, cover, related and profile: questions to a finished run."""

from __future__ import annotations

import math
from argparse import Namespace
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.node_lookup import find_node
from monc_gpu.pipeline.loading import load, open_paths, open_topics
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import cite_paper
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import replacing

from . import show


def topics(args: Namespace) -> None:
    with open_topics(args.results) as h:
        if args.topic is not None:
            _show_topic(h, args)
        elif args.level is not None or args.communities:
            show.topics(h, h.level(args.level, args.communities), args.top)
        else:
            show.topics(h, h.topics(), args.top)


def _show_topic(h: Hierarchy, args: Namespace) -> None:
    topic, graph = h.topic(args.topic), h.graph
    print(one_line(f"Topic {topic.id}: {topic.label}"))
    if topic.levels:
        print(f"No. {topic.number}, at level {' and '.join(map(str, topic.levels))}")
    if topic.terms:
        print(one_line(f"Distinctive words: {', '.join(topic.terms)}"))
    if topic.coverage is not None:
        print(one_line(f"{topic.coverage:.0%} of its papers use the term '{topic.terms[0]}'."))
    print(f"{topic.size:,} nodes, stable from alpha {topic.alpha_min:.3g} to {topic.alpha_max:.3g}")
    if topic.confidence is not None:
        print(f"Confidence: {topic.confidence:.2f}" + " (doubtful)" * topic.is_doubtful)
    if topic.is_island:
        print("It is an island: no link joins it to the core of the network.")
    for parent in topic.parents:
        print(one_line(f"Inside topic {parent}: {h.topics()[parent].label}"))
    if topic.trend is not None:
        print(
            "Papers a year:", ", ".join(f"{year}: {n}" for year, n in topic.papers_by_year.items())
        )
        print(f"Its share of the recent papers is {topic.trend:.2f} times its earlier one.")
    lists = {
        ("citations", "key paper"): [(cite_paper(p), p.citations) for p in topic.key_papers],
        ("papers", "author"): topic.top_authors,
        ("papers", "journal"): topic.top_sources,
        ("cited by", "reference"): topic.top_references,
        ("shared", "overlapping topic"): [
            (f"{id} {h.topics()[id].label}", n) for id, n in topic.overlaps
        ],
    }
    for header, counted in lists.items():
        if counted:
            print()
            show.table(header, ([count, name] for name, count in counted), width=None)
    print()
    members = zip(topic.members[: args.top].tolist(), topic.grades.tolist(), strict=False)
    rows = ([grade, graph.labels[i], show.describe(graph, i)] for i, grade in members)
    show.table(["membership", "node", "title" * bool(graph.papers)], rows, topic.size - args.top)


def table(args: Namespace) -> None:
    if args.output and not args.output.lower().endswith(".csv"):
        raise MoncError(f"{args.output}: the table is written as CSV. End the name with .csv.")
    if args.by or args.strategic:
        from .numbers import table_of_shares

        return table_of_shares(args)
    with open_topics(args.results) as h:
        level = h.chosen_or_overview(args.level, args.communities)
        if args.output:
            from monc_gpu.outputs.exports.tables import write_topic_table

            with replacing(args.output) as draft:
                write_topic_table(level, draft)
        show.topic_table(level, args.top)
    if args.output:
        show.written(args.output)


def cover(args: Namespace) -> None:
    found = choose_cover(load(args.results), args)
    if args.output:
        from monc_gpu.outputs.exports import export

        export(found, args.output)
    show.cover(found, args.top)


def related(args: Namespace) -> None:
    with open_paths(args.results) as h:
        _show_related(h, args)


def _show_related(h: Hierarchy, args: Namespace) -> None:
    graph, node = h.graph, find_node(h.graph, " ".join(args.paper))
    seed, steps = h.forest.seeds.get(h.seed_index(node)), h.growth(node)
    joined = [(other, math.inf, math.inf) for other in graph.labels_at(seed) if other != node]
    joined += [(other, step.level, step.alpha_incl) for step in steps for other in step.nodes]
    print(one_line(f"{node}  {show.describe(graph, graph.index(node))}").rstrip())
    if not joined:
        alone = h.forest.alpha[h.forest.path(h.seed_index(node))[-1]] == 0
        print(
            "It is linked to no other node."
            if alone
            else "The run's bound stopped its growth at once."
        )
        return
    print("These join it in this order, as the resolution falls below their level:")
    rows = (
        [i, show.level(level), show.level(alpha), other, show.describe(graph, graph.index(other))]
        for i, (other, level, alpha) in enumerate(joined[: args.top], 1)
    )
    show.table(
        ["", "level", "alpha_incl", "node", "title" * bool(graph.papers)],
        rows,
        len(joined) - args.top,
    )


def profile(args: Namespace) -> None:
    found = load(args.results).profile()
    rows = []
    for _, (alpha, inverse, size, within) in found.to_frame()[::10].iterrows():
        note = "" if within == 1 else f"or more: {1 - within:.1%} reach the bound"
        rows.append([alpha, f"{inverse:.3g}", f"{size:.1f}", note])
    show.table(["alpha", "1/alpha", "mean size", ""], rows)
    print(
        "\nPlateaus, widest first:"
        if found.plateaus
        else "\nThe mean size has no plateau; monc topics shows local ones."
    )
    for p in found.plateaus:
        print(
            f"  --alpha {p.alpha:g}  ({p.alpha_min:g} to {p.alpha_max:g}, mean size {p.mean_size:.1f})"
        )


def choose_cover(h: Hierarchy, args: Namespace) -> Cover[Any]:
    """By --alpha, --level or --communities."""
    alpha, partial = getattr(args, "alpha", None), getattr(args, "partial", False)
    return h.cover(alpha, partial=partial, level=args.level, communities=args.communities)
