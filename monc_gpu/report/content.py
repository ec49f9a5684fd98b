"""The data behind the report. Nodes are numbered by their place in the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from monc_gpu.hierarchy import walks
from monc_gpu.result import map_positions, summary
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import Array, Sets, best_of, distinct, joined
from monc_gpu.support.safe_text import one_line
from monc_gpu.topics.topic import Topic

MOST_TOPICS = 400
STEPS_A_SEED = 15, 300
SLIDER_STRIDE = 3  # of the profile's points
LISTED = 6


def content(h: Hierarchy, most_nodes: int, most_steps: int) -> dict[str, Any]:
    graph, topics = h.graph, h.topics()[:MOST_TOPICS]
    nodes = _chosen_nodes(graph.n_nodes, topics, most_nodes)
    place = np.full(graph.n_nodes + 1, -1, dtype=np.int64)
    place[nodes] = np.arange(len(nodes), dtype=np.int64)
    seeds = distinct(h.seed_of_node[nodes])
    seeds = seeds[seeds >= 0]
    steps = int(np.clip(most_steps // max(len(seeds), 1), *STEPS_A_SEED))
    sets = Sets.of(topic.members for topic in topics)

    left_out = []
    if len(topics) < len(h.topics()):
        left_out.append(
            f"the {len(topics)} best of {len(h.topics()):,} topics (topics.csv has all)"
        )
    if len(nodes) < graph.n_nodes:
        left_out.append(f"{len(nodes):,} of {graph.n_nodes:,} nodes, the topics' cores first")
    files = [PurePath(file["name"]).name for file in graph.notes.get("files", ())]
    return {
        "noun": "paper" if graph.papers else "node",
        "files": ", ".join(files[:2]) + f" and {len(files) - 2:,} more files" * (len(files) > 2),
        "read": summary.what_was_read(graph),
        "grew": summary.how_it_grew(h),
        "leftOut": left_out,
        "unassigned": len(h.cover().unassigned),
        "topicCount": len(h.topics()),
        "nodes": _nodes(h, nodes, seeds),
        "links": map_positions.strongest_links(graph, nodes, 20 if len(nodes) < 200 else 2)
        .ravel()
        .tolist(),
        "topics": _topics(h, topics, sets, place),
        "paths": [_path(h, seed, place, steps) for seed in seeds.tolist()],
        "resolution": _resolution(h, sets),
    }


def _chosen_nodes(n: int, topics: list[Topic], most: int) -> Array:
    if n <= most:
        return np.arange(n, dtype=np.int64)
    depth = np.full(n, np.inf, np.float64)
    for topic in topics:
        depth[topic.members] = np.minimum(
            depth[topic.members], np.arange(topic.size, dtype=np.int64)
        )
    return np.sort(np.argsort(depth, kind="stable")[:most])


def _nodes(h: Hierarchy, nodes: Array, seeds: Array) -> dict[str, list[Any]]:
    graph, at = h.graph, nodes.tolist()
    xy = (1000 * map_positions.positions(graph, nodes)).round().astype(np.int64)
    seed = h.seed_of_node[nodes]
    columns = {
        "id": [one_line(graph.labels[i], 500) for i in at],
        "title": [one_line(graph.title(i), 500) for i in at],
        "x": xy[:, 0].tolist(),
        "y": xy[:, 1].tolist(),
        "path": np.where(seed < 0, -1, np.searchsorted(seeds, seed)).tolist(),
    }
    if papers := graph.papers:
        columns["authors"] = [one_line(papers.authors[i], 80) for i in at]
        columns["year"] = [papers.years[i] for i in at]
        columns["doi"] = [papers.dois[i] for i in at]
    return columns


def _topics(h: Hierarchy, topics: list[Topic], sets: Sets, place: Array) -> list[dict[str, Any]]:
    shared, in_cover = sets.overlaps(sets, h.graph.n_nodes).toarray(), set(h.cover().ids)
    np.fill_diagonal(shared, 0)
    found = []
    for topic, inside in zip(topics, outline(h.topics()), strict=False):
        shown = place[topic.members] >= 0
        others = np.flatnonzero(shared[topic.id] >= 0.05 * np.minimum(topic.size, sets.sizes))
        found.append(
            {
                "label": one_line(topic.label, 200),
                "terms": topic.terms,
                "size": topic.size,
                "alpha": [_rounded(topic.alpha_min, 3), _rounded(topic.alpha_max, 3)],
                "inside": inside,
                "parents": [id for id in topic.parents if id < len(topics)],
                "cover": topic.id in in_cover,
                "overlaps": [[int(id), int(shared[topic.id, id])] for id in others[:12]],
                "references": [
                    (one_line(work, 300), count) for work, count in topic.top_references
                ],
                "members": place[topic.members[shown]].tolist(),
                "grades": (100 * topic.grades[shown]).round().astype(np.int64).tolist(),
            }
        )
    return found


def _rounded(value: float, digits: int) -> float | None:
    return None if value == math.inf else float(f"{value:.{digits}g}")


def _path(h: Hierarchy, seed: int, place: Array, steps: int) -> dict[str, Any]:
    """The first members in order, and the whole curve: it holds sizes[i] down to alpha levels[i]."""
    states, first = h.forest.path(seed), h.forest.seeds.get(seed)
    levels = np.minimum.accumulate(h.forest.alpha[states])
    falls = np.flatnonzero(np.diff(levels, prepend=np.inf) < 0)
    return {
        "seed": len(first),
        "order": place[joined([first, h.forest.node[states[:-1][:steps]]], np.int64)].tolist(),
        "sizes": (len(first) + falls).tolist(),
        "levels": [_rounded(level, 9) for level in levels[falls].tolist()],
        "last": len(first) + len(states) - 1,
    }


def _resolution(h: Hierarchy, topics: Sets) -> dict[str, Any]:
    profile, n = h.profile(), h.graph.n_nodes
    marked = np.isin(profile.alpha, [plateau.alpha for plateau in profile.plateaus])
    marked[::SLIDER_STRIDE] = True
    stops = []
    for i in np.flatnonzero(marked).tolist():
        held = walks.held_at(h.forest, float(profile.alpha[i]))[0]
        states, which = np.unique(held[held >= 0], return_inverse=True)
        holders = np.bincount(which, h.nodes_of_seed[held >= 0], len(states)).astype(np.int64)
        top = np.argsort(-holders, kind="stable")[:LISTED]
        sets = h.forest.member_sets(states[top])
        row, column, jaccard = sets.jaccard(topics, n)
        alike = np.append(np.where(jaccard >= 0.3, column, -1), -1)
        like = alike[best_of(len(top), row, jaccard)]
        stops.append(
            {
                "alpha": float(profile.alpha[i]),
                "count": len(states),
                "mean": round(float(profile.mean_size[i]), 1),
                "beyond": int(h.nodes_of_seed[held < 0].sum()),
                "common": np.column_stack([sets.sizes, holders[top], like]).tolist(),
            }
        )
    return {"stops": stops, "plateaus": [plateau[:3] for plateau in profile.plateaus]}


def outline(topics: Sequence[Topic], leading: int = 20) -> list[int | None]:
    """One place for each topic in a tree: its smallest ancestor that is better or `leading`."""
    places = []
    for topic in topics:
        ancestors, waiting = set(), list(topic.parents)
        while waiting:
            if (id := waiting.pop()) not in ancestors:
                ancestors.add(id)
                waiting += topics[id].parents
        shown = [id for id in ancestors if id < max(topic.id, leading)]
        places.append(min(shown, key=lambda id: (topics[id].size, id), default=None))
    return places
