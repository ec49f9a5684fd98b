"""Covers as tables, JSON and lines."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.describing.layout.colours import main_topics
from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.result.changes import Change
from monc_gpu.result.topic_rows import COLUMNS, cite_paper, list_topic_rows
from monc_gpu.support.arrays import Array, Sets, concatenate
from monc_gpu.support.arrow_texts import Texts, as_arrow, join_lists
from monc_gpu.support.coded_array import CodedArray
from monc_gpu.support.labels import to_json
from monc_gpu.support.numbers import Numbers
from monc_gpu.support.writing.csv_output import Column, write_columns, write_csv


def node_columns(graph: Graph) -> dict[str, Sequence[Any]]:
    """What is known about each node beside its label."""
    if papers := graph.papers:
        columns: dict[str, Sequence[Any]] = {
            "title": papers.titles,
            "year": papers.years,
            "doi": papers.dois,
        }
        return columns | {"authors": papers.shown_authors, "source": papers.shown_sources}
    if items := graph.items:
        return {"papers": items.counts.tolist(), "mean_year": items.mean_years()}
    return {"name": graph.names} if graph.names else {}


def citation_column(graph: Graph) -> dict[str, Sequence[Any]]:
    """Only the database's own counts go by this name."""
    return (
        {"times_cited": graph.papers.times_cited}
        if graph.papers and graph.papers.times_cited
        else {}
    )


def _retraction_column(graph: Graph) -> dict[str, Sequence[Any]]:
    if not (graph.papers and graph.papers.is_retracted.any()):
        return {}
    return {"retracted": Numbers(graph.papers.is_retracted.astype(np.int64))}


def _at_rows(columns: Mapping[str, Sequence[Any]], rows: Array | None) -> dict[str, Column]:
    return {name: Column(values, rows) for name, values in columns.items()}


def memberships(cover: Cover[Any]) -> list[list[tuple[int, float]]]:
    """For each node its (community, membership), strongest first."""
    held: list[list[tuple[int, float]]] = [[] for _ in range(cover.graph.n_nodes)]
    for id, community in zip(cover.ids, cover, strict=True):
        for node, grade in zip(community.members.tolist(), community.grades.tolist(), strict=True):
            held[node].append((id, grade))
    return [sorted(pairs, key=lambda pair: -pair[1]) if len(pairs) > 1 else pairs for pairs in held]


def membership_columns(cover: Cover[Any]) -> dict[str, Column]:
    """One row for each member of each community."""
    sets, graph = Sets.of(c.members for c in cover), cover.graph
    owners, grades = sets.owners, CodedArray.of(concatenate((c.grades for c in cover), np.float64))
    columns = {
        "community": Column(cover.ids, owners),
        "node": Column(graph.labels, sets.members),
        "membership": Column(grades.values.tolist(), grades.codes),
        "label": Column([getattr(c, "label", "") for c in cover], owners),
    } | _at_rows(node_columns(graph), sets.members)
    if cover and getattr(cover[0], "change", None):
        columns["new"] = Column(Numbers(cover[0].among.is_new.astype(np.int64)), sets.members)
    columns |= _at_rows(citation_column(graph), sets.members)
    if cover and isinstance(cover[0], Topic):
        levels = [_join_numbers(c.levels) if cover.level is None else cover.level for c in cover]
        columns |= _at_rows(
            {"number": list(map(spreadsheet_number, cover)), "level": levels}, owners
        )
    return columns | _at_rows(_retraction_column(graph), sets.members)


def write_memberships(cover: Cover[Any], path: Path) -> None:
    write_columns(path, membership_columns(cover))


def spreadsheet_number(topic: Topic) -> str:
    """As in T3.10, since a spreadsheet would take 3.10 for 3.1, or for a date."""
    return topic.number and f"T{topic.number}"


def write_topic_table(level: Cover[Topic], path: Path) -> None:
    rows = [row | {"number": f"T{row['number']}"} for row in list_topic_rows(level)]
    write_rows(rows, COLUMNS, path)


def _join_numbers(numbers: Iterable[int]) -> str:
    return "; ".join(map(str, numbers))


def all_level_columns(graph: Graph, levels: list[Cover[Topic]]) -> dict[str, Column]:
    """One row a node. For each level, from broad to fine: its main topic, and the numbers of all its topics."""
    columns = _at_rows(
        {"node": graph.labels, **node_columns(graph), **citation_column(graph)}, None
    )
    for level in reversed(levels):
        place = np.full(
            max(level.ids) + 2, len(level), np.int32
        )  # the last is for a node without any
        place[level.ids] = np.arange(len(level), dtype=np.int32)
        main, numbers = (
            place[main_topics(level, graph.n_nodes)],
            list(map(spreadsheet_number, level)),
        )
        held = Sets.of(topic.members for topic in level).transposed(graph.n_nodes)
        columns |= {
            f"level_{level.level}_number": Column([*numbers, None], main),
            f"level_{level.level}_name": Column([*(topic.label for topic in level), None], main),
            f"level_{level.level}_all": Column(Texts(join_lists(held, as_arrow(numbers)))),
        }
    return columns | _at_rows(_retraction_column(graph), None)


def write_all_levels(graph: Graph, levels: list[Cover[Topic]], path: Path) -> None:
    write_columns(path, all_level_columns(graph, levels))


def write_rows(rows: list[dict[str, Any]], header: Sequence[str], path: Path) -> None:
    write_csv(path, header, (row.values() for row in rows))


def write_topics(topics: Cover[Topic], cover: Cover[Topic], path: Path) -> None:
    graph, in_cover = topics.graph, set(cover.ids)

    def title_of(row: int) -> Any:
        return (graph.corpus and graph.corpus.titles[row]) or graph.paper_ids[row]

    def row(t: Topic) -> dict[str, Any]:
        return {
            "topic": t.id,
            "label": t.label,
            "size": t.size,
            "stability": round(t.stability, 4),
            "evidence": round(t.evidence, 3),
            "alpha_min": float(f"{t.alpha_min:.5g}"),
            "alpha_max": float(f"{t.alpha_max:.5g}"),
            "parents": _join_numbers(t.parents),
            "in_cover": int(t.id in in_cover),
            "terms": "; ".join(t.terms),
            "core": " | ".join(graph.title(i) or str(graph.labels[i]) for i in t.core_members),
            "top_references": _format_counts(t.top_references),
            "levels": _join_numbers(t.levels),
            "trend": t.trend and round(t.trend, 2),
            "direction": t.direction,
            "papers_by_year": "; ".join(f"{year}: {n}" for year, n in t.papers_by_year.items()),
            "share_by_year": "; ".join(
                f"{year}: {share:.3g}" for year, share in t.share_by_year.items()
            ),
            "most_cited": _format_counts((title_of(row), n) for row, n in t.most_cited_rows),
            "top_authors": _format_counts(t.top_authors),
            "top_sources": _format_counts(t.top_sources),
            "overlaps": _format_counts(t.overlaps),
            "confidence": t.confidence,
            "island": int(t.is_island),
            **(
                {"change": t.change, "comes_from": _join_numbers(t.comes_from or ())}
                if t.change
                else {}
            ),
            "number": spreadsheet_number(t),
            "coverage": t.coverage,
            "key_papers": " | ".join(map(cite_paper, t.key_papers)),
        }

    header = (
        (
            "topic label size stability evidence alpha_min alpha_max parents in_cover terms core "
            "top_references levels trend direction papers_by_year share_by_year most_cited top_authors "
            "top_sources overlaps confidence island"
        )
        + " change comes_from" * any(t.change for t in topics)
        + " number coverage key_papers"
    )
    write_csv(path, header.split(), (row(t).values() for t in topics))


def write_changes(changes: list[Change], path: Path) -> None:
    def plain(value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        return ("; " if all(isinstance(item, int) for item in value) else " | ").join(
            map(str, value)
        )

    write_csv(path, Change._fields, (map(plain, change) for change in changes))


def _format_counts(pairs: Iterable[tuple[Any, int]]) -> str:
    return " | ".join(f"{name} ({count})" for name, count in pairs)


def write_json(cover: Cover[Any], path: Path) -> None:
    communities = []
    for id, community in zip(cover.ids, cover, strict=True):
        names = "label", "stability", "parents", "confidence", "is_island", "number", "levels"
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
    path.write_text(json.dumps(content) + "\n", "utf-8", newline="\n")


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
    path.write_text("".join(rows), "utf-8", newline="\n")
