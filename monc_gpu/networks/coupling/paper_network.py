"""From records to the network of papers: by their references, their words, or both."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.errors import MoncError, check_count, shorten, warn
from monc_gpu.inputs.papers.checks import HOW_TO_EXPORT
from monc_gpu.inputs.papers.record import CITATIONS
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.identities.keywords import choose_keyword_kind
from monc_gpu.networks.notes import GraphNotes
from monc_gpu.networks.papers import Papers
from monc_gpu.networks.references.matching import CitedWorks, match_references
from monc_gpu.networks.thesaurus_use import note_idle_entries
from monc_gpu.support.arrow_texts import is_empty
from monc_gpu.support.options import NetworkOptions
from monc_gpu.support.work import Runner
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.csv_output import write_csv

from .lexical import NEAREST, link_by_words
from .rare_works import measure_rarity
from .salton import Csr, link_by_shared_works

LINKS = ("references", "words", "both")
SHOWN_FIELDS = {
    "title": "title",
    "authors": "authors",
    "year": "year",
    "source": "journal",
    "doi": "DOI",
}
WORDS_OR_BOTH = "--links words or --links both (links=)"


class MatchedPapers(NamedTuple):
    labels: list[Any]
    papers: Papers
    notes: GraphNotes


def match_papers(
    papers: PaperTable, options: NetworkOptions, spellings: PathLike | None = None
) -> MatchedPapers:
    """All that the network needs of the records. The thesaurus of the `options` has been read."""
    links = "references" if options.links is None else options.links
    top_k, min_weight, max_citations = options.top_k, options.min_weight, options.max_citations
    _check_options(links, top_k, min_weight, max_citations)
    if links == "references":
        _check_references(papers, papers.notes.get("files_without_references", []))
    found = match_references(papers)
    if spellings:
        with replacing(spellings) as draft:
            write_csv(draft, ["work", "spelling", "citations"], found.joined_spellings())
    known, notes = describe_papers(papers, found, options)
    if links == "references":
        _warn_if_little_is_shared(found)
    return MatchedPapers(papers.labels(), known, notes | {"links": links})


def link_papers(matched: MatchedPapers, options: NetworkOptions, runner: Runner) -> Graph:
    labels, papers, notes = matched
    links, rare_links = notes["links"], None
    nearest = NEAREST if options.top_k in (None, "none") else int(options.top_k or 0)
    csr: Csr
    if links == "words":
        csr = link_by_words(papers, nearest, options.min_weight)
        notes |= {"min_weight": options.min_weight} if options.min_weight else {}
    else:
        rarity = measure_rarity(papers) if links == "references" else None
        csr, thinned, rare_links = link_by_shared_works(
            papers.cited, papers.n_works, options, runner, rarity
        )
        notes, nearest = {**notes, **thinned}, thinned.get("top_k") or NEAREST
        if links == "both":
            csr = _add_networks(csr, link_by_words(papers, nearest, 0.0))
    notes |= {} if links == "references" else {"nearest_by_words": nearest}
    notes["isolated_papers"] = int(np.count_nonzero(np.diff(csr[0]) == 0))
    graph = Graph.from_csr(labels, csr, notes=notes, papers=papers)
    graph.rare_links = rare_links
    return graph


def describe_papers(
    table: PaperTable, works: CitedWorks, options: NetworkOptions
) -> tuple[Papers, GraphNotes]:
    """What every network that is made of papers keeps of them, and reports about them."""
    keywords = choose_keyword_kind(table, options.keywords)
    papers = Papers.of(table, works, options.thesaurus, keywords)
    notes = cast(GraphNotes, {**table.notes, **works.notes})
    if options.keywords or not is_empty(table["index_keywords"]).all():
        notes["keywords"] = keywords
    notes["papers_analysed"] = len(table)
    notes["papers_without_references"] = int(np.count_nonzero(papers.n_works == 0))
    if (has_address := papers.has_address).any():
        notes["papers_without_address"] = int(np.count_nonzero(~has_address))
    databases = (HOW_TO_EXPORT.keys() - {CITATIONS}) & set(table["database"].unique().to_pylist())
    missing = [
        name
        for field, name in SHOWN_FIELDS.items()
        if 2
        * np.count_nonzero(table.numbers(field) == 0 if field == "year" else is_empty(table[field]))
        > len(table)
    ]
    if len(missing) < len(SHOWN_FIELDS):  # a mere table of citations has none of them
        notes |= {"fields_mostly_missing": missing} if missing else {}
    notes |= {"databases": sorted(databases)} if databases else {}
    if papers.thesaurus:
        idle = note_idle_entries(papers, with_works=options.unit == "references")
        notes = cast(GraphNotes, {**notes, "thesaurus_entries": len(papers.thesaurus), **idle})
    return papers, notes


def _check_options(links: str, top_k: Any, min_weight: float, max_citations: Any) -> None:
    if links not in LINKS:
        raise MoncError(f"links must be 'references', 'words' or 'both', not {shorten(links)}.")
    check_thinning(top_k, min_weight, max_citations)
    if links == "words" and max_citations is not None:
        raise MoncError(
            "--max-citations applies to references, not to --links words. Leave it out."
        )


def check_thinning(top_k: Any, min_weight: float, max_citations: Any) -> None:
    for name, value in (
        ("top_k", None if top_k == "none" else top_k),
        ("max_citations", max_citations),
    ):
        if value is not None:
            check_count(name, value)
    if not 0 <= min_weight <= 1:
        raise MoncError(f"min_weight must lie between 0 and 1, as cosines do, not {min_weight}.")


def _check_references(papers: PaperTable, files_without: list[str]) -> None:
    for message in files_without:
        if not len(papers.references.members):
            raise MoncError(
                f"{message} Or link the papers by title, abstract and keywords, with {WORDS_OR_BOTH}."
            )
        warn(f"{message} Its papers are left out of the topics unless you use {WORDS_OR_BOTH}.")


def _warn_if_little_is_shared(found: CitedWorks) -> None:
    citing, linked = np.count_nonzero(found.cited.sizes), np.count_nonzero(found.shared.sizes)
    if citing >= 20 and linked < 0.1 * citing:
        warn(
            f"Only {linked:,} of the {citing:,} papers with references share any with another. If "
            "they are from one field, their lists may be cut or not split: export them again. "
            f"Otherwise try {WORDS_OR_BOTH}."
        )


def _add_networks(by_references: Csr, by_words: Csr) -> Csr:
    """Their sum, with the words scaled so that a paper's strongest link of each kind weighs alike."""
    n = len(by_words[0]) - 1
    references, words = (
        csr_array((weights[:], indices, indptr), (n, n))
        for indptr, indices, weights in (by_references, by_words)
    )
    if references.nnz and words.nnz:
        typical = [np.median(links.max(axis=1).data) for links in (references, words)]
        words = words * (typical[0] / typical[1])
    both = references + words
    both.sort_indices()
    return both.indptr, both.indices, both.data
