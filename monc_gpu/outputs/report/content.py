"""The nodes, topics and levels of the report. Nodes are numbered by their place in the page."""

from __future__ import annotations

import base64
import io
import math
from functools import partial
from typing import Any

import numpy as np

from monc_gpu.describing.bridges import find_bridges
from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.layout import colours, dots, nearest, regions
from monc_gpu.describing.statistics import KeyPaper
from monc_gpu.describing.topic import Topic, label_separator, without_islands
from monc_gpu.networks.graph import Graph
from monc_gpu.outputs.exports.bibliographies import describe_place
from monc_gpu.result import summary
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.methods import describe_edit
from monc_gpu.result.screening import describe_uneven_references
from monc_gpu.support.arrays import Array
from monc_gpu.support.parallel import run_together
from monc_gpu.support.safe_text import one_line

from .compression import deflate_json

MOST_TOPICS = 2500
LINKS_UP_TO = 300  # papers; other nodes always have theirs drawn
BRIDGES = 30  # of a level
SCALE = 10_000  # of positions


def choose_nodes(h: Hierarchy, most: int) -> Array:
    """All, or the same part of each topic, its typical members first."""
    n = h.graph.n_nodes
    if n <= most:
        return np.arange(n, dtype=np.int64)
    depth = np.full(n, np.inf, np.float64)
    for topic in h.cover():
        rank = np.arange(topic.size, dtype=np.int64) / topic.size
        depth[topic.members] = np.minimum(depth[topic.members], rank)
    return np.sort(np.argsort(depth, kind="stable")[:most])


def places_of(nodes: Array, n_nodes: int) -> Array:
    """Each node's place in the page, or -1. One more entry makes -1 stand for itself."""
    place = np.full(n_nodes + 1, -1, np.int64)
    place[nodes] = np.arange(len(nodes), dtype=np.int64)
    return place


def _choose_topics(h: Hierarchy) -> list[Topic]:
    """Whole levels from the broadest on, while they fit; then the best others."""
    kept: set[int] = set()
    for level in reversed(h.levels()):
        if len(kept.union(level.ids)) <= MOST_TOPICS:
            kept.update(level.ids)
    topics = sorted(h.topics(), key=lambda topic: topic.id not in kept)
    return sorted(topics[:MOST_TOPICS], key=lambda topic: topic.id)


def collect_page_data(h: Hierarchy, nodes: Array) -> dict[str, Any]:
    graph, topics = h.graph, _choose_topics(h)
    place, ids = places_of(nodes, graph.n_nodes), {topic.id for topic in topics}
    left_out = []
    if len(topics) < len(h.topics()):
        left_out.append(f"{len(topics):,} of {len(h.topics()):,} topics (topics.csv has all)")
    if len(nodes) < graph.n_nodes:
        left_out.append(f"{len(nodes):,} of {graph.n_nodes:,} nodes, the typical ones first")
    statistics = topics[0].statistics if topics else None
    bulk, levels = run_together(
        partial(_pack_nodes_and_topics, h, nodes, topics, place),
        partial(_describe_levels, h, ids, place),
    )
    shown = {
        "noun": graph.noun,
        "nodeCount": graph.n_nodes,
        "title": h.title and one_line(h.title),
        "hasNumbers": bool(graph.corpus),
        "overlayColours": dots.OVERLAY_COLOURS,
        "read": summary.describe_network(graph),
        "unlinked": int(np.count_nonzero(graph.rows.sizes == 0)),
        "screening": h.screening(),
        "notice": describe_uneven_references(graph),
        "edits": list(map(describe_edit, h.edits)),
        "hasEvolution": h.has_evolution,
        "doubt": summary.describe_doubt(h),
        "changes": h.continues and list(map(one_line, h.changes_in_words())),
        "leftOut": left_out,
        "topicCount": len(h.topics()),
        "scale": SCALE,
        "palette": colours.PALETTE,
        "regionMargin": regions.MARGIN,
        "bulk": bulk,
        "links": _list_drawn_links(graph, place),
        "topics": [
            {"id": topic.id, "number": topic.number, "label": one_line(topic.label)}
            for topic in topics
        ],
        "levels": levels,
        "overview": h.overview().level,
        "firstLevel": h.overview().level,
        "separator": label_separator(graph),
        "years": list(statistics.all_by_year.items()) if statistics and statistics.recent else [],
        "recent": statistics and statistics.recent and statistics.recent[0],
        "rising": [id for id in h.rising().ids if id in ids],
        "citedIn": "the database"
        if graph.corpus and graph.corpus.times_cited
        else "this collection",
    }
    return shown | {
        "check": summary.list_caveats(h),
        "methods": h.methods(),
    }  # these await the growth


def _pack_nodes_and_topics(h: Hierarchy, nodes: Array, topics: list[Topic], place: Array) -> str:
    """Most of the data, compressed to leave room for the growth."""
    ids = {topic.id for topic in topics}
    details = [
        _describe_topic(h, topic, place, ids) for topic in topics
    ]  # the map may not be ready yet
    for own, topic in zip(details, topics, strict=True):
        spots = SCALE * regions.label_spots(topic, h.positions)
        own["spots"] = spots.round().astype(np.int64).tolist()
    overlays = [
        own._asdict()
        | {"values": [None if math.isnan(v) else v for v in own.values[nodes].round(1).tolist()]}
        for own in dots.list_overlays(h.graph)
    ]
    return deflate_json(
        {"nodes": _describe_nodes(h, nodes), "details": details, "overlays": overlays}
    )


def _list_drawn_links(graph: Graph, place: Array) -> list[list[int]]:
    """The two ends of each, and its strength from 0 to 9."""
    if graph.papers and graph.n_nodes > LINKS_UP_TO:
        return []
    pairs, strengths = nearest.drawn_links(graph)
    links = np.column_stack([place[pairs], (9 * strengths).round().astype(np.int64)])
    return links[(links >= 0).all(axis=1)].tolist()


def _describe_levels(h: Hierarchy, ids: set[int], place: Array) -> list[dict[str, Any]]:
    levels = [[topic for topic in level if topic.id in ids] for level in h.levels()]
    supported = h.supported_levels or range(len(levels))  # in doubt, the page says so of all
    return [
        {
            "onlyForReading": whole.level not in supported,
            "count": len(without_islands(whole)),
            "islands": len(whole) - len(without_islands(whole)),
            "vanished": _vanished_topics(h, whole.level),
            "topics": [t.id for t in level.topics],
            "bridges": [
                [at, bridge.topics]
                for bridge in find_bridges(whole, BRIDGES)
                if (at := int(place[h.graph.index(bridge.node)])) >= 0
                and ids.issuperset(bridge.topics)
            ],
            "colours": [level.colours[t.id] for t in level.topics],
            "regions": _as_png(regions.draw_regions(level, h.positions)),
        }
        for whole, level in zip(h.levels(), colours.colour_levels(levels, h.positions), strict=True)
    ]


def _vanished_topics(h: Hierarchy, level: int | None) -> list[tuple[str, int]]:
    before = h.continues.topics if h.continues else []
    return [
        (one_line(t["label"]), t["size"])
        for t in before
        if t["vanished"] and level in (t["levels"] or [0])
    ]


def describe_evolution(history: Evolution) -> dict[str, Any]:
    from monc_gpu.outputs.figures.alluvial import render_svg

    events = [
        [str(history.periods[topic.period]), event, one_line(topic.label)]
        for topic in history.topics
        for event in (topic.origin, topic.fate * (topic.fate == "ended"))
        if event not in ("", "continued")
    ]
    return {"picture": base64.b64encode(render_svg(history)).decode(), "events": events}


def _as_png(image: Any) -> str:
    file = io.BytesIO()
    image.save(file, "png", compress_level=3)
    return base64.b64encode(file.getvalue()).decode()


def _describe_nodes(h: Hierarchy, nodes: Array) -> dict[str, list[Any]]:
    graph, at = h.graph, nodes.tolist()
    x, y = (SCALE * h.positions[nodes]).round().astype(np.int64).T.tolist()
    columns: dict[str, list[Any]] = {
        "id": [one_line(graph.labels[i]) for i in at],
        "title": [one_line(graph.title(i)) for i in at],
        "x": x,
        "y": y,
    }
    if h.continues:
        columns["new"] = np.flatnonzero(np.isin(nodes, h.continues.new_nodes)).tolist()
    if graph.items:
        columns["count"] = graph.items.counts[nodes].tolist()
    if not graph.papers:
        columns["degree"] = graph.rows.sizes[nodes].tolist()
        columns["radius"] = dots.radii(graph)[nodes].round(1).tolist()
        names = zip(columns["title"], columns["id"], strict=True)
        columns["brief"] = [dots.brief_name(graph, title or id, 34) for title, id in names]
    if papers := graph.papers:
        journals: dict[str, int] = {}
        columns["journal"] = [
            journals.setdefault(papers.shown_sources[i], len(journals)) for i in at
        ]
        columns["journals"] = list(map(one_line, journals))
        columns["authors"] = [one_line(papers.shown_authors[i]) for i in at]
        columns["year"] = [papers.years[i] for i in at]
        columns["doi"] = [papers.dois[i] for i in at]
        columns |= {"cited": papers.citations[nodes].tolist()} if papers.has_citations else {}
        places = papers.volumes, papers.issues, papers.pages, papers.last_pages
        for name, own in zip(("volume", "issue", "page", "lastPage"), places, strict=True):
            if own and any(texts := list(own)):
                columns[name] = [one_line(texts[i]) for i in at]
    return columns


def _describe_topic(h: Hierarchy, topic: Topic, place: Array, ids: set[int]) -> dict[str, Any]:
    graph = h.graph

    def counted(pairs: Any) -> list[tuple[str, int]]:
        return [(one_line(name, 200), count) for name, count in pairs]

    def key_paper(paper: KeyPaper) -> int | list[Any]:
        """Its place in the page, or else what the page shows of it."""
        at = int(place[graph.index(paper.id)]) if graph.papers else -1
        return (
            at
            if at >= 0
            else [
                one_line(paper.title or paper.id),
                one_line(paper.authors, 200),
                paper.year,
                paper.doi,
            ]
        )

    shown = place[topic.members] >= 0
    return {
        "members": place[topic.members[shown]].tolist(),
        "grades": (100 * topic.grades[shown]).round().astype(np.int64).tolist(),
        "named": bool(topic.automatic_label),
        "terms": topic.terms,
        "size": topic.size,
        "island": topic.is_island,
        "confidence": topic.confidence,
        "doubtful": topic.is_doubtful,
        "alpha": [_round_alpha(topic.alpha_min), _round_alpha(topic.alpha_max)],
        "parents": [id for id in topic.parents if id in ids],
        "overlaps": [pair for pair in topic.overlaps if pair[0] in ids],
        "byYear": [topic.papers_by_year.get(year, 0) for year in topic.statistics.all_by_year],
        "trend": topic.trend and round(topic.trend, 4),
        "direction": topic.direction,
        "cited": [(key_paper(paper), paper.citations) for paper in topic.key_papers],
        "coverage": topic.coverage,
        "edited": topic.is_edited,
        "place": describe_place(topic),
        "levels": topic.levels,
        "authors": counted(topic.top_authors),
        "journals": counted(topic.top_sources),
        "references": counted(topic.top_references),
    } | _describe_lineage(h, topic)


def _describe_lineage(h: Hierarchy, topic: Topic) -> dict[str, Any]:
    if not h.continues:
        return {}
    sources = (h.continues.topics[id] for id in topic.comes_from or ())
    return {
        "change": topic.change,
        "from": [(one_line(source["label"]), source["size"]) for source in sources],
        "newCount": len(topic.new_members),
    }


def _round_alpha(value: float) -> float | None:
    return None if value == math.inf else float(f"{value:.3g}")
