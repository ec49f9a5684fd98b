"""A paragraph for the methods section of a paper."""

from __future__ import annotations

import statistics
from typing import Any

from monc_gpu.describing.topic import without_islands
from monc_gpu.networks.graph import Graph
from monc_gpu.support.version import __version__

from .topic_hierarchy import TopicHierarchy

CITATION = (
    "Havemann, F., Heinz, M., Struck, A., and Gläser, J. (2010). Identification of overlapping "
    "communities and their hierarchy by locally calculating community-changing resolution levels. "
    "arXiv:1008.1004."
)
_LINKED = {
    "references": "by bibliographic coupling, weighted with Salton's cosine",
    "words": "by the cosine of the TF-IDF vectors of their titles, abstracts and keywords",
    "both": "by bibliographic coupling (Salton's cosine) together with the TF-IDF cosine of their words",
}


def methods(h: TopicHierarchy, options: dict[str, Any], made_by: str | None) -> str:
    """`made_by` is the program that a stored run names."""
    graph, noun = h.graph, h.graph.noun
    bound, least = options.get("max_size"), options.get("min_alpha")
    settings = [f"seeds: {options.get('seeds')}", f"ties: {options.get('ties')}"]
    settings += [f"communities followed up to {bound:,} {noun}s"] if bound else []
    settings += [f"alpha of at least {least:g}"] if least else []
    sentences = [
        *(
            _describe_papers(graph, options)
            if graph.papers
            else [f"The network has {graph.n_nodes:,} nodes and {graph.n_edges:,} links."]
        ),
        f"Overlapping communities were found with MONC (Havemann et al. 2010), as implemented in "
        f"{made_by or f'monc_gpu {__version__}'} ({'; '.join(settings)}).",
        *_describe_topics(h, noun),
    ]
    return " ".join(sentences) + "\n\n" + CITATION


def _describe_papers(graph: Graph, options: dict[str, Any]) -> list[str]:
    assert graph.papers
    notes, years = graph.notes, [year for year in graph.papers.years if year]
    origin = f" from {' and '.join(notes['databases'])}" if notes.get("databases") else ""
    span = f", published from {min(years)} to {max(years)}" if years else ""
    left_out = {
        "duplicates were merged": notes.get("duplicates_merged"),
        "preprints were merged with their articles": notes.get("preprints_merged"),
        "records were left out by their year": notes.get("left_out_by_year"),
        f"records were not of the types {', '.join(options.get('types') or ['chosen'])}": notes.get(
            "left_out_by_type"
        ),
    }
    cleaning = ", and ".join(f"{count:,} {text}" for text, count in left_out.items() if count)
    limits = {
        "each paper kept its {:,} strongest links": notes.get("top_k"),
        "links below {:g} were dropped": notes.get("min_weight"),
        "works cited more than {:,} times were ignored": notes.get("max_citations"),
    }
    thinning = "".join(f"; {text.format(value)}" for text, value in limits.items() if value)
    return [
        f"We analysed {graph.n_nodes:,} papers{origin}{span}"
        + f", after {cleaning}" * bool(cleaning)
        + ".",
        f"They were linked {_LINKED[graph.linked_by]}, which gave {graph.n_edges:,} links{thinning}.",
    ]


def _describe_topics(h: TopicHierarchy, noun: str) -> list[str]:
    if not h.levels():
        return [f"No group of {noun}s was linked more than chance would explain."]
    counts = ", ".join(f"{len(without_islands(level)):,}" for level in h.levels())
    drawn = (
        f", as the consensus of {h.topic_draws} searches on resampled links"
        if h.topic_draws
        else ""
    )
    sentences = [
        f"Topics were derived from {h.topics_grown_on}{drawn}; their levels hold {counts} topics."
    ]
    if h.continues is not None:
        sentences.append(
            "They continue an earlier run, whose topics were kept unless the links spoke clearly against them."
        )
    known = [t.confidence for t in without_islands(h.overview()) if t.confidence is not None]
    if known:
        sentences.append(
            f"The {len(known):,} topics of the overview have a median confidence of {statistics.median(known):.2f} "
            f"(from {min(known):.2f} to {max(known):.2f}), which is the F1 with which a topic is expected to "
            "recur in slightly different data."
        )
    if h.topics_in_doubt:
        sentences.append(
            "The links were too few to prove any division, so the topics are a best guess."
        )
    return sentences
