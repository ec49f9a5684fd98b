"""Tables for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.safe_text import one_line
from monc_gpu.topics.topic import Topic

ISLAND = 5  # nodes


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], more: int = 0) -> None:
    """The last column is text; the others are aligned right."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(header) - 1)]
    for line in lines:
        print("  ".join([*map(str.rjust, line, widths), line[-1]]).rstrip())
    if more > 0:
        print(f"... and {more:,} more (--top N shows them)")


def _cell(value: Any) -> str:
    return f"{value:#.4g}" if isinstance(value, float) else one_line(value, 110)


def describe(graph: Graph, node: int) -> str:
    year = graph.papers.years[node] if graph.papers else None
    return f"{graph.title(node)} ({year})" if year else graph.title(node)


def levels(h: Hierarchy) -> str:
    counts = ", ".join(f"{len(cover):,}" for cover in h.levels())
    count = len(h.levels())
    named = (
        f"{count} levels, from 0 (fine) to {count - 1} (broad), hold"
        if count > 1
        else "One level holds"
    )
    return (
        f"{len(h.topics()):,} topics, grown on {h.topics_grown_on}. {named} {counts} of them; "
        f"nodes in none: {len(h.cover().unassigned):,}."
    )


def topics(h: Hierarchy, found: Cover[Topic], top: int) -> None:
    """`found` is all the topics, or those of one level."""
    if not found:
        print("No topics: no group of nodes is linked more than chance would explain.")
        return
    print(levels(h))
    if found.level is not None:
        islands = [t for t in found if t.size < ISLAND and t.alpha_min == 0]
        apart = f" ({len(islands):,} tiny ones that link to no other come last)" * bool(islands)
        print(f"Level {found.level}, largest first{apart}:")
        found = Cover(h.graph, sorted(found, key=lambda topic: -topic.size))
    everything = h.topics()
    rows = (
        [t.id, t.size, _span(t.levels), f"{t.alpha_min:.3g}-{t.alpha_max:.3g}",
         min(t.parents, key=lambda id: (not everything[id].levels, everything[id].size), default=""), t.label]
        for t in found[:top]
    )  # fmt: skip
    table(["topic", "size", "level", "alpha", "inside", "label"], rows)
    if len(found) > top:
        print(f"... and {len(found) - top:,} more (monc topics DIR --top N shows them)")


def _span(levels: Sequence[int]) -> str:
    return f"{levels[0]}-{levels[-1]}" if len(levels) > 1 else "".join(map(str, levels))


def stable_modules(h: Hierarchy, top: int = 5) -> None:
    """By the width of their interval in log alpha, times the nodes that share them."""
    modules = h.modules(min_size=3)
    frame = modules.to_frame().query("alpha_min > 0 and alpha_max < inf")
    frame = frame[frame["size"] <= 0.75 * np.count_nonzero(np.diff(h.graph.indptr))]
    width = np.log(np.minimum(frame.alpha_max, 2) / frame.alpha_min)  # above 2 are bare cliques
    score = width * np.minimum(frame.n_seeds, frame["size"])
    chosen = [modules[i] for i in score.nlargest(top).index]
    if chosen:
        print(f"\nThe most stable of {len(h.modules()):,} exact modules:")
        rows = ([m.size, m.alpha_min, m.alpha_max, m.n_seeds, _members(m)] for m in chosen)
        table(["size", "alpha_min", "alpha_max", "seeds", "members"], rows)


def _members(community: Any) -> str:
    graph = community.graph
    if graph.papers:
        members = community.members
        rows = (slice(*graph.indptr[i : i + 2]) for i in members[:200])
        inner = [graph.weights[r][np.isin(graph.indices[r], members)].sum() for r in rows]
        return one_line(
            f"around {graph.title(members[np.argmax(inner)]) or graph.labels[members[0]]}", 70
        )
    names = (graph.title(i) or str(graph.labels[i]) for i in community.members[:40].tolist())
    return one_line(", ".join(names), 70)


def cover(found: Cover[Any], top: int) -> None:
    print(repr(found)[1:-1])
    rows = zip(found.ids, found[:top], strict=False)
    listed = ([id, c.size, getattr(c, "label", "") or _members(c)] for id, c in rows)
    table(["community", "size", "members"], listed, len(found) - top)


def level(value: float) -> float | str:
    return "seed" if value == math.inf else value
