"""Covers as tables, JSON and lines."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.result.changes import Change
from monc_gpu.support.arrays import Sets, concatenate
from monc_gpu.support.labels import to_json
from monc_gpu.support.writing.csv_output import format_cells, write_columns, write_csv


def node_columns(graph: Graph) -> dict[str, list[Any]]:
    """What is known about each node beside its label."""
    if papers := graph.papers:
        columns: dict[str, list[Any]] = {"title": papers.titles, "year": papers.years}
        return columns | {"doi": papers.dois, "authors": papers.authors, "source": papers.sources}
    return {"name": graph.names} if graph.names else {}


def memberships(cover: Cover[Any]) -> list[list[tuple[int, float]]]:
    """For each node its (community, membership), strongest first."""
    held: list[list[tuple[int, float]]] = [[] for _ in range(cover.graph.n_nodes)]
    for id, community in zip(cover.ids, cover, strict=True):
        for node, grade in zip(community.members.tolist(), community.grades.tolist(), strict=True):
            held[node].append((id, grade))
    return [sorted(pairs, key=lambda pair: -pair[1]) if len(pairs) > 1 else pairs for pairs in held]


def write_memberships(cover: Cover[Any], path: Path) -> None:
    sets, about = Sets.of(c.members for c in cover), node_columns(cover.graph)
    grades, grade_at = np.unique(
        concatenate((c.grades for c in cover), np.float64), return_inverse=True
    )
    columns = {
        "community": format_cells(cover.ids).take(sets.owners),
        "node": format_cells(cover.graph.labels).take(sets.members),
        "membership": format_cells(grades.tolist()).take(grade_at),
        "label": format_cells([getattr(c, "label", "") for c in cover]).take(sets.owners),
    } | {name: format_cells(values).take(sets.members) for name, values in about.items()}
    if cover and getattr(cover[0], "change", None):
        columns["new"] = format_cells([0, 1]).take(
            cover[0].statistics.is_new[sets.members].astype(np.int8)
        )
    write_columns(path, list(columns), list(columns.values()))


def write_topics(topics: Cover[Topic], cover: Cover[Topic], path: Path) -> None:
    graph, in_cover = topics.graph, set(cover.ids)

    def row(t: Topic) -> dict[str, Any]:
        return {
            "topic": t.id,
            "label": t.label,
            "size": t.size,
            "stability": round(t.stability, 4),
            "evidence": round(t.evidence, 3),
            "alpha_min": float(f"{t.alpha_min:.5g}"),
            "alpha_max": float(f"{t.alpha_max:.5g}"),
            "parents": "; ".join(map(str, t.parents)),
            "in_cover": int(t.id in in_cover),
            "terms": "; ".join(t.terms),
            "core": " | ".join(graph.title(i) or str(graph.labels[i]) for i in t.core_members),
            "top_references": _format_counts(t.top_references),
            "levels": "; ".join(map(str, t.levels)),
            "trend": t.trend and round(t.trend, 2),
            "direction": t.direction,
            "papers_by_year": "; ".join(f"{year}: {n}" for year, n in t.papers_by_year.items()),
            "share_by_year": "; ".join(
                f"{year}: {share:.3g}" for year, share in t.share_by_year.items()
            ),
            "most_cited": _format_counts(
                (graph.title(graph.index(paper)) or paper, n) for paper, n in t.most_cited
            ),
            "top_authors": _format_counts(t.top_authors),
            "top_sources": _format_counts(t.top_sources),
            "overlaps": _format_counts(t.overlaps),
            "confidence": t.confidence,
            "island": int(t.is_island),
        } | (
            {"change": t.change, "comes_from": "; ".join(map(str, t.comes_from or ()))}
            if t.change
            else {}
        )

    header = (
        "topic label size stability evidence alpha_min alpha_max parents in_cover terms core "
        "top_references levels trend direction papers_by_year share_by_year most_cited top_authors "
        "top_sources overlaps confidence island"
    ) + " change comes_from" * any(t.change for t in topics)
    write_csv(path, header.split(), (row(t).values() for t in topics))


def write_changes(changes: list[Change], path: Path) -> None:
    def plain(value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        return ("; " if all(isinstance(item, int) for item in value) else " | ").join(
            map(str, value)
        )

    write_columns(
        path,
        Change._fields,
        [format_cells(list(map(plain, column))) for column in zip(*changes, strict=True)],
    )


def _format_counts(pairs: Iterable[tuple[Any, int]]) -> str:
    return " | ".join(f"{name} ({count})" for name, count in pairs)


def write_json(cover: Cover[Any], path: Path) -> None:
    communities = []
    for id, community in zip(cover.ids, cover, strict=True):
        names = "label", "stability", "parents", "confidence", "is_island"
        known = {name: getattr(community, name, None) for name in names}
        communities.append(
            {"id": id, **{name: value for name, value in known.items() if value is not None}}
            | {"nodes": list(map(to_json, community)), "membership": community.grades.tolist()}
        )
    free = cover.unassigned
    unassigned = [to_json(label) for label in cover.graph.labels if label in free]
    content = {
        "alpha": cover.alpha,
        "level": cover.level,
        "communities": communities,
        "unassigned": unassigned,
    }
    path.write_text(json.dumps(content) + "\n", encoding="utf-8")


def write_lines(cover: Cover[Any], path: Path) -> None:
    """Separated by spaces; if a label holds one, each label ends with a tab instead."""
    lines = [[str(label) for label in community] for community in cover]
    spaced = [label for line in lines for label in line if label.split() != [label]]
    for label in spaced:
        if "\t" in label or label.splitlines() != [label]:
            raise MoncError(
                f"The label {shorten(label)} does not fit on a line. Export CSV or JSON."
            )
    rows = ("\t".join(line) + "\t\n" if spaced else " ".join(line) + "\n" for line in lines)
    path.write_text("".join(rows), encoding="utf-8")
