"""What a run read and did, as data and in words."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any, cast

from monc_gpu.describing.topic import describe_count
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.version import __version__

from .hierarchy import Hierarchy
from .methods import describe_edit
from .methods_of_data import KEYWORDS_IN_WORDS, LINK_NAMES
from .screening import describe_uneven_references

_COUNTS = {
    "papers_sharing_an_id": "different papers with one id kept apart",
    "papers_without_references": "papers without references",
    "papers_without_address": "papers without an address",
    "isolated_papers": "papers linked to no other",
    "isolated_items": "items linked to no other",
    "papers_with_too_many_items": "papers with too many items to link them",
    "thesaurus_entries": "entries of the thesaurus",
    "placeholder_references": "references that name no work",
    "rows_realigned": "rows with extra fields realigned",
    "works_over_max_citations": "highly cited works ignored, as asked",
    "links_thinned": "weak links dropped",
    "links_thinned_estimate": "weak links dropped (estimate)",
    "rows_without_a_paper": "rows without a paper skipped",
    "title_rows_skipped": "title rows skipped",
    "count_lines_skipped": "lines of counts skipped",
    "repeated_headers_skipped": "repeated headers skipped",
    "comment_lines": "comment lines skipped",
    "loops": "loops dropped",
    "zero_weights": "links of weight zero dropped",
    "repeated_links": "repeated links merged",
    "unequal_directions": "links with two different directions merged",
    "one_way_links": "directed links made undirected",
}
_IDLE_ENTRIES = {
    "unmatched_in_only": "--only that match no paper",
    "unmatched_in_exclude": "--exclude that match no paper",
    "unmatched_in_thesaurus": "the thesaurus that match nothing",
    "ambiguous_in_thesaurus": "the thesaurus that were not used, as several people have that name",
}


def summarise_run(h: Hierarchy, cover: Cover[Any]) -> dict[str, Any]:
    """`cover` is the one in communities.csv."""
    from monc_gpu.growth.hierarchy.walks import count_modules

    return {
        "version": __version__,
        "n_nodes": h.graph.n_nodes,
        "n_edges": h.graph.n_edges,
        **h.options,
        "n_seeds": h.forest.seeds.n_sets,
        "n_states": h.n_states,
        "n_modules": count_modules(h.forest, h.nodes_of_seed),
        **summarise_topics(h, cover),
        "input": h.graph.notes,
        **_count_people(h.graph),
        "seconds": {step: round(seconds, 3) for step, seconds in h.seconds.items()},
    }


def _count_people(graph: Graph) -> dict[str, int]:
    if not graph.corpus:
        return {}
    people = graph.corpus.people
    return {"n_authors": len(people.names), "n_authors_by_initials": int(people.by_initials.sum())}


def summarise_topics(h: Hierarchy, cover: Cover[Any]) -> dict[str, Any]:
    """The part of the summary that an edit changes."""
    return {
        "n_topics": len(h.topics()),
        "topics_grown_on": h.topics_grown_on,
        "topic_draws": h.topic_draws,
        "topics_in_doubt": h.topics_in_doubt,
        "previous": h.continues and h.continues.name,
        "n_new_nodes": h.continues and len(h.continues.new_nodes),
        "levels": [len(level) for level in h.levels()],
        "best_level": h.best_level,
        "supported_levels": None if h.supported_levels is None else list(h.supported_levels),
        "overview_level": h.overview().level,
        "level": cover.level,
        "n_communities": len(cover),
        "n_islands": sum(topic.is_island for topic in cover),
        "n_unassigned": len(cover.unassigned),
        "screening": dict(h.screening()),
        "edits": list(map(describe_edit, h.edits)),
    }


def describe_network(graph: Graph) -> str:
    first, last = graph.corpus.year_span if graph.corpus else (0, 0)
    span = f" from {first}" * bool(first) + f" to {last}" * (first < last)
    if items := graph.items:
        return (
            f"{graph.n_nodes:,} {graph.nouns}, each in at least {graph.notes['min_count']:,} of "
            f"{len(items.paper_ids):,} papers{span}, with {graph.n_edges:,} links by {LINK_NAMES[items.unit]}."
        )
    by = {"references": "shared references", "words": "words", "both": "references and words"}
    links = f"links by {by[graph.linked_by]}" if graph.papers else "links"
    return f"{graph.n_nodes:,} {graph.nouns}{span}, with {graph.n_edges:,} {links}."


def describe_input(graph: Graph) -> list[str]:
    """How the files were read, and what was dropped or ignored."""
    kind, sentences = graph.linked_by, []
    counts = [
        f"{text}: {graph.notes.get(name):,}"
        for name, text in _COUNTS.items()
        if graph.notes.get(name) and not ("references" in name and not _uses_references(graph))
    ]
    sentences += [describe_files(graph)] if graph.notes.get("files") else []
    sentences += filter(None, [_describe_missing_fields(graph)])
    sentences += ["; ".join(counts).capitalize() + "."] if counts else []
    if graph.papers and kind == "references" and graph.notes.get("isolated_papers"):
        sentences[-1] += (
            " --links both or --links words would place the unlinked ones by their words."
        )
    if graph.notes.get("thinned_to_fit"):
        sentences.append(
            f"The whole network did not fit into memory, so each {graph.noun} kept its {graph.notes['top_k']} "
            f"strongest links. --top-k {graph.notes['top_k']} repeats this run on any machine."
        )
    sentences += _describe_identities(graph)
    for name, text in _IDLE_ENTRIES.items():
        if entries := cast(list[str], graph.notes.get(name)):
            examples = ", ".join(one_line(entry, 50) for entry in entries[:3])
            sentences.append(f"Entries of {text}: {len(entries):,}, such as {examples}.")
    return sentences


def _describe_identities(graph: Graph) -> list[str]:
    """What the counts of papers, citations, keywords and authors rest on."""
    if not (corpus := graph.corpus):
        return []
    notes, sentences = graph.notes, []
    if near_misses := {row.group for row in corpus.duplicates or () if row.decision != "merged"}:
        sentences.append(
            f"Possible duplicates that were kept apart: {len(near_misses):,}. duplicates.csv lists them."
        )
    if differing := notes.get("papers_with_differing_citations"):
        sentences.append(
            f"Merged papers whose records differ in times cited: {differing:,}. Each has the highest "
            "count, and duplicates.csv has all."
        )
    if retracted := notes.get("retracted_papers"):
        sentences.append(
            f"Retracted papers: {retracted:,}. They are marked, and are no key papers. "
            "--drop-retracted leaves them out."
        )
    if kind := notes.get("keywords"):
        sentences.append(
            f"Keywords are {KEYWORDS_IN_WORDS[kind]}. --keywords author|index|all chooses."
        )
    if by_initials := int(corpus.people.by_initials.sum()):
        sentences.append(
            f"Of the {len(corpus.people.names):,} authors, {by_initials:,} are known by their initials "
            "alone, and may each be several people."
        )
    return sentences


def _describe_missing_fields(graph: Graph) -> str:
    if not (fields := graph.notes.get("fields_mostly_missing")):
        return ""
    return (
        f"Most papers have no {' and no '.join(fields)}, so the report lacks that. If the files have it, "
        "give its column or tag the usual name."
    )


def _uses_references(graph: Graph) -> bool:
    return (
        graph.items.unit in ("references", "sources") if graph.items else graph.linked_by != "words"
    )


def describe_doubt(h: Hierarchy) -> str:
    """The sentence to say before topics that are only a best guess."""
    return (
        "The links are too few to prove any division. These topics are the best guess, and their "
        "confidence is low: more data may give others."
    ) * h.topics_in_doubt


def describe_support(h: Hierarchy) -> str:
    """Which levels the links support. It is empty where there is no choice, or the run does not know."""
    count = len(h.levels())
    if h.best_level is None or count < 2:
        return ""
    best = f"The links support level {h.best_level} best, with {describe_count(h.level('best'))}."
    if not h.supported_levels:
        return best
    also = [level for level in h.supported_levels if level != h.best_level]
    others = [level for level in range(count) if level not in h.supported_levels]
    return " ".join(
        [best]
        + [f"They also support {_name_levels(also)}."] * bool(also)
        + [f"They give no reason for {_name_levels(others)}, made only for reading."] * bool(others)
    )


def _name_levels(levels: list[int]) -> str:
    *first, last = map(str, levels or [0])
    return f"levels {', '.join(first)} and {last}" if first else f"level {last}"


def list_caveats(h: Hierarchy) -> list[str]:
    """How the input was read, what was left out, and what limits the answers."""
    sentences, noun = describe_input(h.graph), h.graph.noun
    sentences += filter(None, [describe_uneven_references(h.graph)])
    if h.topics() and not h.graph.papers and (unplaced := len(h.cover().unassigned)):
        sentences.append(f"{h.graph.nouns.capitalize()} in no topic: {unplaced:,}.")
    if bound := h.options["max_size"]:
        sentences.append(
            f"Each {noun}'s own community was followed up to {bound:,} {h.graph.nouns} (--max-size). "
            "Topics may be larger."
        )
    return sentences


def describe_files(graph: Graph) -> str:
    by_form: dict[str, list[str]] = {}
    for file in graph.notes.get("files", ()):
        by_form.setdefault(file.get("read_as", file["format"]), []).append(file["name"])
    parts = (
        f"{PurePath(names[0]).name if len(names) == 1 else f'{len(names):,} files'} as {form}"
        for form, names in by_form.items()
    )
    return one_line(f"Read {'; '.join(parts)}.")
