"""The two stages that make ranked sets of nodes readable: their description, and their map."""

from __future__ import annotations

import numpy as np

from monc_gpu.errors import warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.hardware import Hardware
from monc_gpu.topics.previous_run import PreviousRun
from monc_gpu.topics.results import MeasuredSets, RankedTopics

from .labelling import label_topics
from .layout.colours import strongest_memberships
from .layout.tsne import lay_out_nodes
from .lineage import trace_lineage
from .terms import Terms
from .topic import Topic, TopicList, without_islands


def describe_topics(
    graph: Graph, ranked: RankedTopics, terms: Terms | None, previous: PreviousRun | None
) -> TopicList:
    """Topics with their labels, and with their origin in a `previous` run."""
    topics, ranking = make_topics(graph, ranked.measured), ranked.ranking
    if ranking:
        for rank, topic in enumerate(topics):
            topic.id, topic.parents = rank, tuple(ranked.parents.get(rank).tolist())
            topic.stability = float(ranking.stability[rank])
            topic.confidence = float(ranking.confidence[rank])
        for level, ranks in enumerate(ranking.levels):
            for rank in ranks.tolist():
                topics[rank].levels += (level,)
    best_level = ranking.best_level if ranking else None
    described = TopicList(topics, ranked.grown_on, ranked.n_draws, ranked.in_doubt, best_level)
    described.supported_levels = ranking.supported_levels if ranking else ()
    label_topics(graph, topics, terms)
    if previous:
        trace_lineage(described, previous)
    return described


def make_topics(graph: Graph, measured: MeasuredSets | None) -> list[Topic]:
    """Still without ranks and labels."""
    if measured is None:
        return []
    sets = measured.sets
    return [
        Topic(
            graph,
            sets.get(i),
            measured.grades[sets.offsets[i] : sets.offsets[i + 1]],
            evidence=float(measured.evidence[i]),
            alpha_min=float(measured.alpha_min[i]),
            alpha_max=float(measured.alpha_max[i]),
            n_seeds=int(measured.n_seeds[i]),
            is_island=bool(measured.is_island[i]),
        )
        for i in range(sets.n_sets)
    ]


def lay_out_map(
    graph: Graph, ranked: RankedTopics, previous: PreviousRun | None, hardware: Hardware
) -> Array:
    """A position for each node, near the nodes that it is linked to and shares its topics with."""
    main_topics = []
    if ranked.measured and ranked.ranking:
        sets, grades = ranked.measured.sets, ranked.measured.grades
        ids = sets.owners
        for level in ranked.ranking.levels:
            own = np.isin(ids, level)
            main_topics.append(
                strongest_memberships(ids[own], sets.members[own], grades[own], graph.n_nodes)
            )
    return lay_out_nodes(graph, main_topics, previous and previous.positions, hardware.client)


def warn_of_another_count(topics: TopicList, asked: int | None) -> None:
    """Says why no level has the number of topics that was asked for."""
    counts = [len(without_islands(level)) for level in topics.levels] or [0]
    if asked is None or asked in counts:
        return
    if not topics.levels:
        why = "no group of nodes is linked more than chance would explain"
    elif asked > counts[0]:
        why = f"the links tell no more than {counts[0]:,} apart, islands aside"
    else:
        why = (
            f"no link joins the {counts[-1]:,} topics of the broadest level, or not all nodes grew"
        )
    warn(f"There cannot be {asked:,} topics: {why}.")
