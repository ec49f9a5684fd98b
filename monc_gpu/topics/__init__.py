"""From the hierarchy to topics. This is our extension of the paper; see docs/topics.md."""

from __future__ import annotations

import numpy as np

from monc_gpu.graph.graph import Graph
from monc_gpu.growth.forest import Forest
from monc_gpu.support.arrays import Array, Sets, best_of, spans
from monc_gpu.topics.topic import Topic

from . import candidates, plateaus, ranking
from .candidates import Candidates
from .chance import Counts, counts_of, enough, evidence, inner_links
from .copies import originals
from .flat import filled, flat_cover
from .naming import name_topics
from .scales import beyond_cover
from .sharpen import cores, sharpened

CORE_FROM = 200  # nodes; in a weighted graph, the core of such a community is a topic too
SETTLED_BONUS = 1.5  # for a community that held its nodes against the others
CORE = 5
MOST_TOPICS = 240  # or twice the number of communities in the cover


def find_topics(
    graph: Graph, forest: Forest, nodes_of_seed: Array
) -> tuple[list[Topic], list[Topic]]:
    """All topics, best first, and those of them that make up the flat cover."""
    if not graph.n_edges:
        return [], []
    n, net = graph.n_nodes, graph.fixed_point
    g = counts_of(graph)
    found = candidates.thin(
        forest, plateaus.find(net, forest, nodes_of_seed), n, 2 * graph.n_edges / n
    )
    sets, strength = _sharpened_where_it_holds(graph, g, found.sets)
    cover, noise = flat_cover(g, sets, found.width, strength)

    others, news = beyond_cover(g, sets.where(strength >= enough(g)), cover, noise)
    graded = (cover.sizes >= CORE_FROM) & (graph.weights.min() < graph.weights.max())
    sure = cover.plus(sharpened(net, cores(g, cover.where(graded))))
    sets, news = sure.plus(others), np.concatenate([np.ones(sure.n_sets), news])
    strength = evidence(g, sets)
    order = np.argsort(
        -np.where(np.arange(len(news), dtype=np.int64) < sure.n_sets, np.inf, strength),
        kind="stable",
    )
    order = order[strength[order] >= enough(g)]
    order = order[originals(sets.take(order), order < cover.n_sets, n)]
    order = order[: max(MOST_TOPICS, 2 * cover.n_sets)]
    if not len(order):
        return [], []

    sets = sets.take(order)
    source = _closest(sets, found, n)
    settled = order < cover.n_sets
    score = np.sqrt(strength[order] * sets.sizes) * found.width[source] ** 0.25
    score *= news[order] * np.where(settled, SETTLED_BONUS, 1.0)
    rank, stability = ranking.ranked(sets, score, n)
    topics = _described(
        graph, g, sets.take(rank), found, source[rank], stability, strength[order[rank]]
    )
    name_topics(graph, topics)
    in_cover = filled(sets.take(rank), settled[rank], n)
    return topics, [topics[i] for i in np.flatnonzero(in_cover)]


def _sharpened_where_it_holds(graph: Graph, g: Counts, sets: Sets) -> tuple[Sets, Array]:
    """The sets with their evidence. A sparse one may need its marginal nodes, and stays as it is."""
    result = sharpened(graph.fixed_point, sets)
    strength = evidence(g, result)
    weak = np.flatnonzero(strength < 1.5 * enough(g))
    as_grown = evidence(g, sets.take(weak))
    better = weak[as_grown > strength[weak]]
    entries = spans(sets.offsets[better], sets.sizes[better])
    result.members[entries] = sets.members[entries]
    strength[weak] = np.maximum(strength[weak], as_grown)
    return result, strength


def _closest(sets: Sets, found: Candidates, n: int) -> Array:
    """The plateau that each set comes from: a close one, and among those a wide one."""
    row, column, jaccard = sets.jaccard(found.sets, n)
    return np.append(column, 0)[best_of(sets.n_sets, row, jaccard**3 * found.width[column])]


def _described(
    graph: Graph,
    g: Counts,
    sets: Sets,
    found: Candidates,
    source: Array,
    stability: Array,
    strength: Array,
) -> list[Topic]:
    net = graph.fixed_point
    inner = inner_links(g._replace(counts=graph.weights), sets)
    degree = np.maximum(net.degree[sets.members], 1) / net.one
    typical = inner[np.lexsort((inner, sets.owners))][sets.offsets[:-1] + (sets.sizes - 1) // 2]
    # A node with a single link has all of it inside, but is hardly a firm member.
    firmness = np.minimum(inner / np.maximum(typical, 1e-300)[sets.owners], 1)
    grades = np.clip(inner / degree * firmness, 1e-6, 1).round(6)
    centrality = (inner * grades / inner.max()).astype(np.float32)
    order = np.lexsort((sets.members, -centrality, -grades, sets.owners))
    members, grades, centrality = sets.members[order], grades[order], centrality[order]
    topics = []
    for i, parents in enumerate(ranking.parents(sets, graph.n_nodes)):
        at = slice(sets.offsets[i], sets.offsets[i + 1])
        low, high = sorted((float(found.alpha_min[source[i]]), float(found.alpha_max[source[i]])))
        topic = Topic(
            graph, members[at], grades[at], id=i, stability=float(stability[i]),
            evidence=float(strength[i]), alpha_min=low, alpha_max=high,
            n_seeds=int(found.n_seeds[source[i]]),
        )  # fmt: skip
        topic.parents = parents
        topic.core_members = members[at][np.argsort(-centrality[at], kind="stable")[:CORE]]
        topics.append(topic)
    return topics
