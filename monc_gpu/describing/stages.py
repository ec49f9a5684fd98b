"""The two stages that make ranked sets of nodes readable: their description, and their map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from monc_gpu.errors import warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Sets
from monc_gpu.topics.previous_run import PreviousRun
from monc_gpu.topics.results import RankedTopics

from .earlier_run import EarlierRun, add_topics_of_lost_names
from .labelling import label_topics
from .layout.colours import strongest_memberships
from .layout.tsne import MapPlan
from .lineage import trace_lineage
from .terms import Terms
from .topic import TopicList, without_islands
from .topic_table import TopicColumns, TopicTable


def describe_topics(
    graph: Graph, ranked: RankedTopics, terms: Terms | None, earlier: EarlierRun | None
) -> TopicTable:
    """Topics with their labels, and with their origin in an `earlier` run."""
    topics = label_topics(tabulate_topics(graph, ranked), terms)
    return (
        add_topics_of_lost_names(trace_lineage(topics, earlier.run), earlier) if earlier else topics
    )


def tabulate_topics(graph: Graph, ranked: RankedTopics) -> TopicTable:
    """Still without labels."""
    columns, ranking = TopicColumns.of(ranked.measured), ranked.ranking
    table = TopicTable(graph, columns, ranked.grown_on, ranked.n_draws, ranked.in_doubt, None, ())
    if not ranking:
        return table
    columns = columns._replace(
        stability=tuple(ranking.stability.tolist()),
        confidence=tuple(ranking.confidence.tolist()),
        levels=Sets.of(ranking.levels).transposed(len(columns.members)).as_tuples(),
        parents=ranked.parents.as_tuples(),
    )
    best, supported = ranking.best_level, ranking.supported_levels
    return replace(table, columns=columns, best_level=best, supported_levels=supported)


def plan_map(graph: Graph, ranked: RankedTopics, previous: PreviousRun | None) -> MapPlan:
    """Each node is to lie near those that it is linked to and shares its topics with."""
    main_topics = []
    if ranked.measured and ranked.ranking:
        sets, grades = ranked.measured.sets, ranked.measured.grades
        ids = sets.owners
        for level in ranked.ranking.levels:
            own = np.isin(ids, level)
            main_topics.append(
                strongest_memberships(ids[own], sets.members[own], grades[own], graph.n_nodes)
            )
    return MapPlan.of(graph, main_topics, previous and previous.positions)


def warn_of_another_count(topics: TopicTable, asked: int | None) -> None:
    """Says why no level has the number of topics that was asked for."""
    if asked is None:
        return
    counts = [len(without_islands(level)) for level in TopicList(topics).levels] or [0]
    if asked in counts:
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
