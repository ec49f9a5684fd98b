"""The table of one level's topics, as it goes into a paper."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.describing.statistics import KeyPaper
from monc_gpu.describing.topic import Topic
from monc_gpu.growth.hierarchy.communities import Cover

COLUMNS = (
    "number", "name", "size", "first_year", "median_year", "last_year", "trend", "direction",
    "confidence", "coverage", "core_papers", "core_members", "level", "topic", "island",
)  # fmt: skip


def list_topic_rows(level: Cover[Topic]) -> list[dict[str, Any]]:
    """In the order of their numbers. The column "topic" is the id."""
    return [
        dict(zip(COLUMNS, _list_cells(t, level.level), strict=True)) for t in sort_by_number(level)
    ]


def sort_by_number(level: Cover[Topic]) -> list[Topic]:
    def order(topic: Topic) -> list[tuple[int, str]]:
        return [(len(part), part) for part in topic.number.split(".")]

    return sorted(level, key=lambda topic: (not topic.number[:1].isalpha(), order(topic)))


def _list_cells(topic: Topic, level: int | None) -> list[Any]:
    graph, years = topic.graph, topic.statistics.years[topic.paper_rows]
    span = (
        np.quantile(years[years > 0], [0, 0.5, 1], method="lower").tolist()
        if years.any()
        else [None] * 3
    )
    members = (graph.title(i) or str(graph.labels[i]) for i in topic.core_members)
    return [
        topic.number,
        topic.label,
        topic.size,
        *span,
        topic.trend and round(topic.trend, 2),
        topic.direction,
        topic.confidence,
        topic.coverage,
        " | ".join(map(cite_paper, topic.key_papers)),
        " | ".join(members),
        level,
        topic.id,
        int(topic.is_island),
    ]


def cite_paper(paper: KeyPaper) -> str:
    """Its first author, year, title and DOI."""
    first, *others = paper.authors.split("; ")
    title = paper.title or str(paper.id)
    parts = (
        first + " et al." * bool(others),
        paper.year and f"({paper.year})",
        title if title.endswith((".", "?", "!")) else f"{title}.",
        paper.doi and f"https://doi.org/{paper.doi}",
    )
    return " ".join(part for part in parts if part)
