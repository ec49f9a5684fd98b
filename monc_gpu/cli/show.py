"""Tables for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from monc_gpu.describing.topic import Topic, describe_count, without_islands
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.summary import describe_doubt, describe_support
from monc_gpu.result.topic_rows import cite_paper, list_topic_rows, sort_by_number
from monc_gpu.support.safe_text import one_line

OVERVIEW_ROWS = 20
CONFIDENCE = (
    "Confidence is how well a topic comes back from slightly different data; ? is doubtful."
)
NUMBERS = "Cite a topic by its no. Commands take the id under 'topic', or the no. as in T3."
COVERAGE = "'covers' is the share of its papers that use the label's first term."
NO_TOPICS = "No topics: no group of nodes is linked more than chance would explain."


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], more: int = 0, width: int | None = 110
) -> None:
    """The last column is text; the others are aligned right."""
    lines = [list(header), *([_cell(value, width) for value in row] for row in rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(header) - 1)]
    for line in lines:
        print("  ".join([*map(str.rjust, line, widths), line[-1]]).rstrip())
    if more > 0:
        print(f"... and {more:,} more (--top N shows them)")


def written(*paths: object) -> None:
    print(*(one_line(f"Wrote {path}") for path in paths), sep="\n")


def _cell(value: Any, width: int | None) -> str:
    return f"{value:#.4g}" if isinstance(value, float) else one_line(value, width)


def describe(graph: Graph, node: int) -> str:
    year = graph.papers.years[node] if graph.papers else None
    return f"{graph.title(node)} ({year})" if year else graph.title(node)


def levels(h: Hierarchy) -> str:
    counts = [f"{len(without_islands(cover)):,}" for cover in h.levels()]
    total = describe_count(h.topics())
    if len(counts) == 1:
        return f"{total}, of which {counts[0]} make the one level."
    return (
        f"{total}. The levels 0 (fine) to {len(counts) - 1} (broad) hold {', '.join(counts)} of the "
        f"topics. {describe_support(h)}"
    ).rstrip()


def confidence(topic: Topic) -> str:
    return "-" if topic.confidence is None else f"{'?' * topic.is_doubtful}{topic.confidence:.2f}"


def coverage(topic: Topic) -> str:
    return "-" if topic.coverage is None else f"{topic.coverage:.0%}"


def overview(h: Hierarchy, level: Cover[Topic]) -> None:
    """What a run leads with."""
    if not level:
        print(NO_TOPICS)
        return
    core = sorted(without_islands(level), key=lambda topic: -topic.size)
    dated, named = level[0].statistics.recent, any(t.coverage for t in core)
    if h.topics_in_doubt:
        print(describe_doubt(h))
    print(f"Level {level.level} has {describe_count(level)}. The topics, largest first:")
    rows = (
        [
            t.number,
            t.id,
            t.size,
            confidence(t),
            *[t.direction] * bool(dated),
            *[coverage(t)] * named,
            t.label,
        ]
        for t in core[:OVERVIEW_ROWS]
    )
    table(
        [
            "no.",
            "topic",
            "size",
            "confidence",
            *["trend"] * bool(dated),
            *["covers"] * named,
            "label",
        ],
        rows,
    )
    if len(core) > OVERVIEW_ROWS:
        print(f"... and {len(core) - OVERVIEW_ROWS:,} smaller ones")
    print(NUMBERS, CONFIDENCE, *[COVERAGE] * named, sep="\n")
    print(levels(h), "monc topics DIR --level N lists one.")
    if dated and (rising := h.rising()[:3]):
        print(f"\nRising most clearly since {dated[0]}:")
        table(
            ["no.", "topic", "size", "confidence", "share", "label"],
            ([t.number, t.id, t.size, confidence(t), f"x{t.trend:.1f}", t.label] for t in rising),
        )


def topic_table(level: Cover[Topic], top: int) -> None:
    if not level:
        print(NO_TOPICS)
        return
    print(f"Level {level.level} has {describe_count(level)}.")
    rows = []
    for topic, row in zip(sort_by_number(level)[:top], list_topic_rows(level), strict=False):
        years = f"{row['first_year']}-{row['last_year']}" if row["first_year"] else ""
        trend = f"{topic.direction} x{topic.trend:.1f}" if topic.trend else ""
        rows.append(
            [
                topic.number,
                topic.id,
                topic.size,
                years,
                trend,
                confidence(topic),
                coverage(topic),
                topic.label,
            ]
        )
        rows += [
            [*[""] * 7, f"  {one_line(cite_paper(paper), 100)}"] for paper in topic.key_papers[:1]
        ]
    header = (
        "no.",
        "topic",
        "size",
        "years",
        "trend",
        "confidence",
        "covers",
        "name, and first core paper",
    )
    table(header, rows, len(level) - top)


def changes(h: Hierarchy) -> None:
    if not h.continues:
        return
    print("", *map(one_line, h.changes_in_words()), sep="\n")
    largest_first = sorted(h.changes(), key=lambda row: -max(row.size, row.earlier_size))
    notable = [
        row
        for kind in ("appeared", "split", "merged", "vanished")
        for row in [row for row in largest_first if row.change == kind][:2]
    ]
    if notable:
        rows = (
            [r.change, "" if r.topic is None else r.topic, r.earlier_size, r.size, r.label]
            for r in notable
        )
        table(["change", "topic", "before", "now", "label"], rows)
    print("changes.csv has them all.")


def topics(h: Hierarchy, found: Cover[Topic], top: int) -> None:
    """`found` is all the topics, or those of one level."""
    if not found:
        print(NO_TOPICS)
        return
    print(levels(h))
    if h.topics_in_doubt:
        print(describe_doubt(h))
    if found.level is not None:
        print(
            f"Level {found.level} has {describe_count(found)}. The largest first, and islands last:"
        )
        found = Cover(h.graph, sorted(found, key=lambda topic: (topic.is_island, -topic.size)))
    everything = h.topics()
    rows = (
        [t.id, t.size, confidence(t), _span(t.levels), f"{t.alpha_min:.3g}-{t.alpha_max:.3g}",
         min(t.parents, key=lambda id: (not everything[id].levels, everything[id].size), default=""),
         t.number, "(island) " * t.is_island + t.label]
        for t in found[:top]
    )  # fmt: skip
    table(["topic", "size", "confidence", "level", "alpha", "inside", "no.", "label"], rows)
    if len(found) > top:
        print(f"... and {len(found) - top:,} more (monc topics DIR --top N shows them)")


def _span(levels: Sequence[int]) -> str:
    return f"{levels[0]}-{levels[-1]}" if len(levels) > 1 else "".join(map(str, levels))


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
