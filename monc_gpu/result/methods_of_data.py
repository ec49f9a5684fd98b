"""The part of the methods that tells of the records, the papers and their links."""

from __future__ import annotations

from collections import Counter
from typing import Any

from monc_gpu.inputs.notes import LeftOutBy
from monc_gpu.inputs.papers.checks import HOW_TO_EXPORT
from monc_gpu.inputs.papers.record import CITATIONS
from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line

_LINKED = {
    "references": "by bibliographic coupling, weighted with Salton's cosine",
    "words": "by the cosine of the TF-IDF vectors of their titles, abstracts and keywords",
    "both": "by bibliographic coupling (Salton's cosine) together with the TF-IDF cosine of their words",
}
_LINKED_WITHOUT_WEIGHTS = {
    "references": "by bibliographic coupling",
    "words": "by the likeness of their titles, abstracts and keywords",
    "both": "by bibliographic coupling and by the likeness of their words",
}


KEYWORDS_IN_WORDS = {
    "author": "those of the authors",
    "index": "those of the database's index, such as MeSH or Keywords Plus",
    "all": "both those of the authors and those of the database's index",
}
LINK_NAMES = {
    "references": "co-citation",
    "keywords": "co-occurrence",
    "sources": "bibliographic coupling",
} | dict.fromkeys(("authors", "countries", "institutions"), "co-authorship")
DUPLICATES = (
    "Records were taken for one paper if they had the same identifier or DOI, or, where one lacked a DOI, "
    "the same title and no conflict in first author, year, or volume and page"
)
_LEFT_OUT: dict[LeftOutBy, str] = {
    "duplicates_merged": "duplicates were merged",
    "preprints_merged": "preprints were merged with their articles",
    "left_out_by_year": "records were left out by their year",
    "left_out_by_type": "records were not of the types {types}",
    "left_out_by_only": "papers were not on our list of those to keep",
    "left_out_by_exclude": "papers were excluded by a list",
    "left_out_as_retracted": "retracted papers were left out",
}


def list_in_words(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _describe_retrieval(graph: Graph, read: int, removed: dict[LeftOutBy, str]) -> list[str]:
    """The records from each database, and what became of them."""
    counts = Counter[str]()
    for file in graph.notes.get("files", ()):
        name = file.get("database", "")
        counts[name if name in HOW_TO_EXPORT and name != CITATIONS else "other sources"] += (
            file.get("records", 0)
        )
    origins = ""
    if counts.total() == read and len(counts) > 1:
        origins = ": " + list_in_words(
            [f"{count:,} from {name}" for name, count in counts.most_common()]
        )
    elif counts.total() == read and "other sources" not in counts:
        origins = f" from {min(counts)}"
    merged = removed.get("duplicates_merged", "there were no duplicates")
    others = [text for name, text in removed.items() if name != "duplicates_merged"]
    return [
        f"We retrieved {read:,} records{origins}.",
        f"{DUPLICATES}; by this rule, {merged}.",
        f"In screening, {list_in_words(others)}." * bool(others),
    ]


def describe_papers(graph: Graph, options: dict[str, Any], is_earlier: bool) -> list[str]:
    if not (corpus := graph.corpus):
        return []
    notes, (first, last) = graph.notes, corpus.year_span
    origin = f" from {' and '.join(notes['databases'])}" if notes.get("databases") else ""
    span = f", published from {first} to {last}" if first else ""
    span = f", published in {first}" if first == last != 0 and not is_earlier else span
    types = ", ".join(options.get("types") or ["chosen"])
    removed = {
        name: f"{notes[name]:,} {text.format(types=types)}"
        for name, text in _LEFT_OUT.items()
        if notes.get(name)
    }
    read = len(corpus.titles) + sum(notes.get(name, 0) for name in _LEFT_OUT)
    if is_earlier:
        opening = [f"We read {read:,} records." * (has_all_counts(graph) and bool(removed))]
        span += f", after {', and '.join(removed.values())}" * bool(removed)
    else:
        opening = _describe_retrieval(graph, read, removed)
    idle = *notes.get("unmatched_in_thesaurus", ()), *notes.get("ambiguous_in_thesaurus", ())
    entries, unit = len(corpus.thesaurus) - len(idle), graph.items and graph.items.unit
    uses_keywords = unit == "keywords" or graph.linked_by != "references"
    sentences = [
        *opening,
        f"A thesaurus of {entries:,} entries joined or dropped terms and names." * bool(entries),
        f"We analysed {len(corpus.titles):,} papers{origin}{span}.",
        "Where the records of a paper differed in times cited, we took the highest count."
        * ("papers_with_differing_citations" in notes),
        f"Of these papers, {notes.get('retracted_papers', 0):,} had been retracted."
        * ("retracted_papers" in notes),
    ]
    if uses_keywords and "keywords" in notes:
        sentences.append(f"Keywords were {KEYWORDS_IN_WORDS[notes['keywords']]}.")
    if unit == "authors" and corpus.author_ids is not None:
        sentences.append(
            f"We told {len(corpus.people.names):,} authors apart by their ids, full names and co-authors; "
            f"{corpus.people.by_initials.sum():,} were known by their initials alone."
        )
    if unit in ("countries", "institutions"):
        sentences.append(
            f"Of the papers, {notes.get('papers_without_address', 0):,} had no address."
        )
    return list(filter(None, sentences))


def has_all_counts(graph: Graph) -> bool:
    """Release 0.1 stored fewer."""
    return "papers_analysed" in graph.notes


def describe_links(graph: Graph, options: dict[str, Any]) -> list[str]:
    notes, noun = graph.notes, graph.noun
    if not graph.corpus:
        return _describe_given_links(graph, options)
    is_weighted = options.get("weight", "") is not None and graph.is_weighted
    limits = {
        "top_k": f"each {noun} kept its {{:,}} strongest links"
        + ", as all would not fit into memory" * ("thinned_to_fit" in notes),
        "min_weight": "links below {:g} were dropped",
        "max_citations": "works cited more than {:,} times were ignored",
    }
    thinning = "".join(
        f"; {text.format(notes.get(name))}" for name, text in limits.items() if notes.get(name)
    )
    if nearest := notes.get("nearest_by_words"):
        thinning = (
            thinning.replace("; ", "; by references, ") if graph.linked_by == "both" else thinning
        )
        thinning += f"; by words, each paper was linked to its {nearest:,} nearest"
    result = (
        f"which gave {graph.n_edges:,} links{' of equal weight' * (not is_weighted)}{thinning}."
    )
    if not graph.items:
        return [
            f"They were linked {(_LINKED if is_weighted else _LINKED_WITHOUT_WEIGHTS)[graph.linked_by]}, {result}"
        ]
    weighted = " and weighted with Salton's cosine" * is_weighted
    crowded = notes["papers_with_too_many_items"]
    sentences = [
        f"The {graph.n_nodes:,} {graph.nouns} that occur in at least {notes['min_count']:,} of them, and in "
        f"{notes['papers_with_items']:,} together, were linked by {LINK_NAMES[graph.items.unit]}, with "
        f"full counting{weighted}, {result}",
        f"The {crowded:,} papers with more than {notes['most_items_in_a_paper']:,} {graph.nouns} gave no links.",
    ]
    return sentences[: 1 + bool(crowded)]


def _describe_given_links(graph: Graph, options: dict[str, Any]) -> list[str]:
    sentences, weight = (
        [f"The network has {graph.n_nodes:,} nodes and {graph.n_edges:,} links."],
        options.get("weight", "weight"),
    )
    if weight is None:
        sentences.append("Any weights were ignored.")
    elif weight != "weight":
        sentences.append(
            f"Their weights are those of the column or attribute “{one_line(weight)}”."
        )
    if options.get("repeats") == "sum":
        sentences.append("Repeated links were added up.")
    return sentences
