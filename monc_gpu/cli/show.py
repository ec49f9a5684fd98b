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


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], more: int = 0) -> None:
    """The last column is text; the others are aligned right."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(header) - 1)]
    for line in lines:
        print("  ".join([*map(str.rjust, line, widths), line[-1]]).rstrip())
    if more > 0:
        print(f"... and {more:,} more (--top N shows them)")


def _cell(value: Any) -> str:
    return f"{value:.4f}" if isinstance(value, float) else one_line(value, 110)


def describe(graph: Graph, node: int) -> str:
    year = graph.papers.years[node] if graph.papers else None
    return f"{graph.title(node)} ({year})" if year else graph.title(node)


def topics(h: Hierarchy, top: int) -> None:
    from monc_gpu.topics.ranking import outline

    found = h.topics()
    if not found:
        print("No topics: no group of nodes is linked more than chance would explain.")
        return
    cover = h.cover()
    print(
        f"{len(found):,} topics. {len(cover):,} of them (*) form the best flat cover, which leaves "
        f"{len(cover.unassigned):,} nodes in none."
    )
    starred = set(cover.ids)
    rows = (
        [f"{t.id}{'*' if t.id in starred else ' '}", t.size, f"{t.stability:.1f}",
         f"{t.alpha_min:.2f}-{t.alpha_max:.2f}", "" if inside is None else inside, t.label]
        for t, inside in zip(found[:top], outline(found), strict=False)
    )  # fmt: skip
    table(["topic ", "size", "stability", "alpha", "inside", "label"], rows)
    if len(found) > top:
        print(f"... and {len(found) - top:,} more (monc topics DIR --top N shows them)")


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
