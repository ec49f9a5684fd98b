"""Prose for the methods section of a paper."""

from __future__ import annotations

import statistics
from typing import Any

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.topic import TopicList, without_islands
from monc_gpu.describing.topic_table import Edit
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.version import __version__

from .methods_of_data import describe_links, describe_papers, has_all_counts, list_in_words
from .screening import describe_uneven_references

CITATION = (
    "Havemann, F., Heinz, M., Struck, A., and Gläser, J. (2010). Identification of overlapping "
    "communities and their hierarchy by locally calculating community-changing resolution levels. "
    "arXiv:1008.1004."
)
# The paragraph of a run that these stored may be in print, and stays as it was.
_EARLIER_RELEASES = "monc_gpu 0.1.", "monc_gpu 0.2."


def methods(
    found: TopicList, options: dict[str, Any], made_by: str | None, evolution: Evolution | None
) -> str:
    """`made_by` is the program that a stored run names."""
    graph, asked = found.graph, options.get("communities")
    program = made_by or f"monc_gpu {__version__}"
    is_earlier, settings = program.startswith(_EARLIER_RELEASES), _list_settings(graph, options)
    names_the_count = asked and (not graph.corpus or has_all_counts(graph))
    data = [*describe_papers(graph, options, is_earlier), *describe_links(graph, options)]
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


def _describe_names_and_counts(found: TopicList) -> list[str]:
    if not (graph := found.graph).corpus:
        return []
    labels = "Topics were labelled automatically with the most distinctive terms of their papers"
    if graph.items and graph.items.unit != "references":
        labels = f"Topics were labelled automatically after their leading {graph.nouns}"
    if named := sum(name is not None for name in found.table.columns.automatic_label):
        labels += f", and we renamed {named:,} of them"
    counting = "In counts of authors, countries and institutions, a paper counts in full for each."
    return [f"{labels}.", counting] if found.levels else [counting]


def _describe_gaps(found: TopicList) -> list[str]:
    """What the topics leave out."""
    graph = found.graph
    if not (has_all_counts(graph) and found.levels):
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
        done = f"{list_in_words(moved)} {'were' if len(moved) > 1 else 'was'} moved to {target}"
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
        sentences = [f"{opening} {levels} of {list_in_words(counts)} topics{overview}."]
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
