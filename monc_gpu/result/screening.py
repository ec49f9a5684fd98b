"""The counts from the records that were read to the papers that are mapped, and a bias in them."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from monc_gpu.describing.topic import Topic
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.inputs.notes import LeftOutBy
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Sets

LEFT_OUT: dict[LeftOutBy, str] = {
    "duplicates_merged": "duplicates merged",
    "preprints_merged": "preprints merged with their articles",
    "left_out_by_year": "left out by year",
    "left_out_by_type": "left out by type",
    "left_out_by_only": "not on the list to keep",
    "left_out_by_exclude": "excluded by a list",
    "left_out_as_retracted": "left out as retracted",
}
UNEVEN_BY = 0.3  # the difference of two periods' shares of papers without references
FEWEST_PAPERS = 20  # of either period


def list_selection_steps(graph: Graph) -> list[tuple[str, int]]:
    """From the records that were read to the papers of the network."""
    left_out = [
        (text, graph.notes[name]) for name, text in LEFT_OUT.items() if graph.notes.get(name)
    ]
    n = len(graph.paper_ids)
    return [
        ("records read", n + sum(count for _, count in left_out)),
        *left_out,
        ("papers analysed", n),
    ]


def list_screening_steps(graph: Graph, cover: Cover[Topic]) -> list[tuple[str, int]]:
    """Each count that is left out is the difference of the totals around it. Empty for a plain graph."""
    if not (corpus := graph.corpus):
        return []
    steps, notes, n = list_selection_steps(graph), graph.notes, len(corpus.titles)
    is_placed = np.zeros(graph.n_nodes, bool)
    is_placed[Sets.of(topic.members for topic in cover).members] = True
    if graph.items:
        lacking = [(f"without a mapped {graph.noun}", n - notes["papers_with_items"])]
        return [
            *steps,
            *filter(lambda step: step[1], lacking),
            ("papers mapped", notes["papers_with_items"]),
        ]
    no_references = (corpus.n_works == 0) & (graph.linked_by == "references")
    unplaced = [
        ("without references and in no topic", int((~is_placed & no_references).sum())),
        ("in no topic for lack of links", int((~is_placed & ~no_references).sum())),
    ]
    return [
        *steps,
        *(step for step in unplaced if step[1]),
        ("papers in a topic", int(is_placed.sum())),
    ]


def describe_screening(steps: list[tuple[str, int]]) -> str:
    """One sentence, in which the totals stand apart from what was left out between them."""
    is_total = [text.startswith(("records", "papers")) for text, _ in steps]
    marks = ["; " if a or b else ", " for a, b in pairwise(is_total)]
    return "".join(
        f"{count:,} {text}{mark}" for (text, count), mark in zip(steps, [*marks, "."], strict=False)
    )


def describe_uneven_references(graph: Graph) -> str:
    """A warning if the earliest or the latest papers lack references far more often than the others."""
    corpus, unit = graph.corpus, graph.items.unit if graph.items else "references"
    if not corpus or graph.linked_by != "references":
        return ""
    lacks = corpus.n_works == 0
    if unit in ("countries", "institutions"):
        unit, lacks = "address", ~corpus.has_address
    elif unit == "sources":
        unit = "references"
    elif unit != "references":
        lacks = np.array([not text for text in getattr(corpus, unit)], bool)
    dated = corpus.year_numbers > 0
    years, place = np.unique(corpus.year_numbers[dated], return_inverse=True)
    early = np.cumsum(
        [np.bincount(place, lacks[dated]), np.bincount(place)], axis=1, dtype=np.int64
    )
    early, late = early[:, :-1], early[:, -1:] - early[:, :-1]
    gap = early[0] / early[1] - late[0] / late[1]
    clear = (np.abs(gap) >= UNEVEN_BY) & (np.minimum(early[1], late[1]) >= FEWEST_PAPERS)
    if not clear.any():
        return ""
    at = int((clear * gap**2 * early[1] * late[1]).argmax())  # the cut that explains most
    when, own, others = (
        (f"up to {years[at]}", early, late)
        if gap[at] > 0
        else (f"from {years[at + 1]} on", late, early)
    )
    return (
        f"{own[0, at]:,} of the {own[1, at]:,} papers {when} have no {unit}, against "
        f"{others[0, at] / others[1, at]:.0%} of the others. Topics lack those papers, which bends their trends."
    )
