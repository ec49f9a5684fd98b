"""Lays an earlier run over the graph of a new one."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from monc_gpu.describing.earlier_run import EarlierRun
from monc_gpu.describing.layout import colours
from monc_gpu.errors import MoncError, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.topics.previous_run import PreviousRun, PreviousTopic

from .hierarchy import Hierarchy


def align_previous_run(run: Hierarchy, name: str, graph: Graph) -> EarlierRun:
    """The topics and the map of `run`, on the nodes of the new `graph`."""
    before, found, positions = run.graph, run.topic_list, run.positions
    place = _match_nodes(before, graph)
    there = place >= 0
    if not there.any():
        raise MoncError(
            f"{name}: none of its nodes is in this input. Give --previous a run on the same "
            "collection, and give this one the old files as well as the new."
        )
    if 2 * there.sum() < before.n_nodes:
        warn(f"{name}: only {there.sum():,} of its {before.n_nodes:,} nodes are in this input.")
    is_old, xy = np.zeros(graph.n_nodes, bool), np.full((graph.n_nodes, 2), np.nan, np.float32)
    is_old[place[there]] = True
    then, now = np.zeros(graph.n_nodes), graph.degrees()
    then[place[there]] = before.degrees()[there]
    xy[place[there]] = positions[there]
    xy[(then == 0) & (now > 0)] = np.nan  # it leaves the foot of the map
    shades: dict[int, dict[int, int]] = defaultdict(dict)
    for number, level in enumerate(colours.colour_levels(found.levels, positions)):
        for id, colour in level.colours.items():
            shades[id][number] = colour
    topics = [
        PreviousTopic(
            t.id, t.label, t.automatic_label is not None, t.size, t.levels,
            np.unique(place[t.members[there[t.members]]]), t.confidence, t.is_island, shades[t.id], t.is_edited,
        )
        for t in found.topics
    ]  # fmt: skip
    is_touched = ~np.isclose(then, now, 1e-9, 0)
    is_worked_on = bool(run.edits) or any(topic.automatic_label for topic in run.overview())
    overview = found.overview_level if is_worked_on and found.levels else None
    previous = PreviousRun(
        name, before.n_nodes, topics, is_old, is_touched, xy, run.edits, overview
    )
    own = found.table.columns
    columns = own._replace(
        members=tuple(place[members[there[members]]] for members in own.members),
        grades=tuple(
            grades[there[members]] for members, grades in zip(own.members, own.grades, strict=True)
        ),
    )
    table = replace(found.table, graph=graph, columns=columns)
    return EarlierRun(
        previous, table, _have_same_links(before, graph), _have_same_words(before, graph)
    )


def _have_same_links(one: Graph, other: Graph) -> bool:
    arrays = (
        (getattr(one, name), getattr(other, name)) for name in ("indptr", "indices", "weights")
    )
    return one.labels == other.labels and all(np.array_equal(*pair) for pair in arrays)


def _have_same_words(one: Graph, other: Graph) -> bool:
    if not (one.corpus and other.corpus):
        return one.corpus is other.corpus and one.names == other.names
    return all(
        getattr(one.corpus, name) == getattr(other.corpus, name)
        for name in ("titles", "keywords", "thesaurus")
    )


def _match_nodes(before: Graph, graph: Graph) -> Array:
    """Of the earlier nodes in the new graph, or -1. A paper is also found by its DOI, and a
    person by any spelling."""
    place = np.array(
        [graph.index(label) if label in graph else -1 for label in before.labels], np.int32
    )
    if before.papers and graph.papers:
        by_doi = {doi: node for node, doi in enumerate(graph.papers.dois) if doi}
        for node in np.flatnonzero(place < 0).tolist():
            place[node] = by_doi.get(before.papers.dois[node], -1)
    elif graph.items and graph.items.unit == "authors":
        for node in np.flatnonzero(place < 0).tolist():
            names = graph.items.papers.find_people(str(before.labels[node]))
            place[node] = graph.index(names[0]) if len(names) == 1 and names[0] in graph else -1
    return place
