"""A paragraph for the methods section of a paper."""

from __future__ import annotations

import statistics
from collections import Counter
from typing import Any

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.topic import TopicList, without_islands
from monc_gpu.describing.topic_table import Edit
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.inputs.notes import LeftOutBy
from monc_gpu.inputs.papers.checks import HOW_TO_EXPORT
from monc_gpu.inputs.papers.record import CITATIONS
from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.version import __version__

from .screening import describe_uneven_references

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
# The paragraph of a run that these stored may be in print, and stays as it was.
_EARLIER_RELEASES = "monc_gpu 0.1.", "monc_gpu 0.2."


def methods(
    found: TopicList, options: dict[str, Any], made_by: str | None, evolution: Evolution | None
) -> str:
    """`made_by` is the program that a stored run names."""
    graph, asked = found.graph, options.get("communities")
    program = made_by or f"monc_gpu {__version__}"
    is_earlier, settings = program.startswith(_EARLIER_RELEASES), _list_settings(graph, options)
    names_the_count = asked and (not graph.corpus or _has_all_counts(graph))
    data = [*_describe_papers(graph, options, is_earlier), *_describe_links(graph, options)]
    results = [
        *_describe_topics(found, is_earlier),
        *([f"We asked for a level with {asked:,} topics."] if names_the_count else []),
        *_describe_gaps(found),
        *([_describe_evolution(evolution)] if evolution else []),
    ]
    if is_earlier:
        method = (
            "Overlapping communities were found with MONC (Havemann et al. 2010), as implemented in "
            f"{program} ({'; '.join(settings)})."
        )
        return " ".join([*data, method, *results]) + "\n\n" + CITATION
    method = (
        "Topics were identified with MONC (Havemann et al. 2010), which finds overlapping communities at "
        f"every resolution, so that one {graph.noun} can belong to several topics."
    )
    settings += [f"topics derived from {found.table.grown_on}"] * bool(found.levels)
    software = f"The analysis used {program} with these settings: {'; '.join(settings)}."
    paragraphs = data, [method, *results, *_describe_names_and_counts(found), software], [CITATION]
    return "\n\n".join(map(" ".join, paragraphs))


def _list_settings(graph: Graph, options: dict[str, Any]) -> list[str]:
    bound, least = options.get("max_size"), options.get("min_alpha")
    settings = [f"seeds: {options.get('seeds')}", f"ties: {options.get('ties')}"]
    if chosen := options.get("n_chosen"):
        settings.append(
            f"only {chosen:,} chosen {'seeds' if options['seeds'] == 'given' else graph.nouns} were grown"
        )
    settings += [f"communities followed up to {bound:,} {graph.nouns}"] if bound else []
    return settings + ([f"alpha of at least {least:g}"] if least else [])


def _enumerate(parts: list[str]) -> str:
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
        origins = ": " + _enumerate(
            [f"{count:,} from {name}" for name, count in counts.most_common()]
        )
    elif counts.total() == read and "other sources" not in counts:
        origins = f" from {min(counts)}"
    merged = removed.get("duplicates_merged", "there were no duplicates")
    others = [text for name, text in removed.items() if name != "duplicates_merged"]
    return [
        f"We retrieved {read:,} records{origins}.",
        f"{DUPLICATES}; by this rule, {merged}.",
        f"In screening, {_enumerate(others)}." * bool(others),
    ]


def _describe_names_and_counts(found: TopicList) -> list[str]:
    graph = found.graph
    if not graph.corpus:
        return []
    is_of_members = graph.items and graph.items.unit != "references"
    named = sum(name is not None for name in found.table.columns.automatic_label)
    labels = (
        f"after their leading {graph.nouns}"
        if is_of_members
        else "with the most distinctive terms of their papers"
    )
    return [
        *[
            f"Topics were labelled automatically {labels}"
            + f", and we renamed {named:,} of them" * bool(named)
            + "."
        ]
        * bool(found.levels),
        "In counts of authors, countries and institutions, a paper counts in full for each.",
    ]


def _describe_papers(graph: Graph, options: dict[str, Any], is_earlier: bool) -> list[str]:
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
        opening = [f"We read {read:,} records." * (_has_all_counts(graph) and bool(removed))]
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


def _has_all_counts(graph: Graph) -> bool:
    """Release 0.1 stored fewer."""
    return "papers_analysed" in graph.notes


def _describe_links(graph: Graph, options: dict[str, Any]) -> list[str]:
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


def _describe_gaps(found: TopicList) -> list[str]:
    """What the topics leave out."""
    graph = found.graph
    if not (_has_all_counts(graph) and found.levels):
        return []
    unplaced, lacking = (
        len(Cover(graph, found.levels[0]).unassigned),
        graph.notes["papers_without_references"],
    )
    sentence = f"Of the {graph.nouns}, {graph.n_nodes - unplaced:,} are in a topic and {unplaced:,} in none"
    if graph.papers and lacking and graph.linked_by != "words":
        sentence += f"; {lacking:,} have no references"
    return [f"{sentence}.", *filter(None, [describe_uneven_references(graph)])]


def describe_edit(edit: Edit) -> str:
    names = [f"“{one_line(label)}”" for label in edit.labels]
    if edit.kind == "move":
        *moved, target = names
        done = f"{_enumerate(moved)} {'were' if len(moved) > 1 else 'was'} moved to {target}"
    else:
        done = " and ".join(names) + (
            " were merged" if edit.kind == "merge" else f" was split into {edit.n_made}"
        )
    return f"{done} at level {edit.level}" + " in an earlier run" * (edit.earlier_values is None)


def _describe_evolution(evolution: Evolution) -> str:
    if evolution.follows_the_run:
        return (
            f"The topics were followed through the periods {', '.join(map(str, evolution.periods))}, and were "
            f"compared by {evolution.basis}. We report a birth, end, split or merger only where it goes "
            "beyond what shuffled years give."
        )
    return (
        f"Topics were also found in each of the periods {', '.join(map(str, evolution.periods))} by "
        f"itself, and were linked from one period to the next by the cosine of {evolution.basis}."
    )


def _describe_topics(found: TopicList, is_earlier: bool) -> list[str]:
    if not found.levels:
        return [f"No group of {found.graph.nouns} was linked more than chance would explain."]
    counts, draws = (
        [f"{len(without_islands(level)):,}" for level in found.levels],
        found.table.n_draws,
    )
    drawn = f"the consensus of {draws} searches on resampled links"
    if is_earlier:
        origin = found.table.grown_on + f", as {drawn}" * bool(draws)
        sentences = [
            f"Topics were derived from {origin}; their levels hold {', '.join(counts)} topics."
        ]
    else:
        levels = f"{len(counts)} nested levels" if len(counts) > 1 else "one level"
        opening = f"We took {drawn}, which gave" if draws else "This gave"
        overview = f", of which that with {counts[found.overview_level]} is our overview" * (
            len(counts) > 1
        )
        sentences = [f"{opening} {levels} of {_enumerate(counts)} topics{overview}."]
    if found.table.continuation is not None:
        sentences.append(
            "They continue an earlier run, whose topics were kept unless the links spoke clearly against them."
        )
    if found.table.edits:
        sentences.append(
            f"These counts include our own corrections: {'; '.join(map(describe_edit, found.table.edits))}."
        )
    known = [
        t.confidence
        for t in without_islands(found.levels[found.overview_level])
        if t.confidence is not None and not t.is_edited
    ]
    if known:
        sentences.append(
            f"The {len(known):,}{' unedited' * bool(found.table.edits)} topics of the overview have a median "
            f"confidence of {statistics.median(known):.2f} "
            f"(from {min(known):.2f} to {max(known):.2f}), which is the F1 with which a topic is expected to "
            "recur in slightly different data."
        )
    if found.table.in_doubt:
        sentences.append(
            "The links were too few to prove any division, so the topics are a best guess."
        )
    return sentences
