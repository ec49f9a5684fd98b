"""Networks of cited works, keywords, authors, countries or institutions, linked by the papers that have both.

This is bibliographic coupling with the two roles exchanged, so the same kernels compute it. Sources
are coupled as papers are, by the works that they cite.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from monc_gpu.errors import MoncError, check_count, shorten, warn
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.networks.graph import NOUNS, Graph, plural
from monc_gpu.networks.identities.names import Names, index_names, tell_apart
from monc_gpu.networks.notes import GraphNotes
from monc_gpu.networks.papers import Items, Papers
from monc_gpu.networks.references.matching import match_references
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.labels import node_order
from monc_gpu.support.options import NetworkOptions
from monc_gpu.support.work import Runner

from .paper_network import check_thinning, describe_papers
from .salton import link_by_shared_works

# A paper with more items than this counts for each of them, but links none. For authors, that is
# VOSviewer's default too.
MOST_IN_A_PAPER = {
    "references": 1000,
    "keywords": 100,
    "authors": 25,
    "countries": 25,
    "institutions": 25,
    "sources": 1,
}
MOST_ITEMS = 3000  # unless the user chooses the least count
_REMEDIES = {
    "references": "Export the records again, with their cited references.",
    "keywords": "Export the records again with their keywords, or try --keywords all.",
    "authors": "Export the records again, with their authors.",
    "countries": "Export the records again, with their addresses or affiliations.",
    "institutions": "Export the records again, with their addresses or affiliations.",
    "sources": "Export the records again, with their journals.",
}


def link_items(table: PaperTable, options: NetworkOptions, runner: Runner) -> Graph:
    """The weight of a link is Salton's cosine: the papers with both items, over sqrt(n_i * n_j)."""
    unit, min_count = options.unit, options.min_count
    if unit not in MOST_IN_A_PAPER:
        raise MoncError(f"unit must be one of {', '.join(NOUNS)}, not {shorten(unit)}.")
    if min_count is not None:
        check_count("min_count", min_count)
    check_thinning(options.top_k, options.min_weight, None)
    works = match_references(table, name_all=(unit, min_count) == ("references", 1))
    papers, of_papers = describe_papers(table, works, options)
    names, of_paper = _index_items(papers, unit)
    counts = np.bincount(of_paper.members, minlength=len(names))
    min_count = int(min_count or _choose_min_count(counts))
    kept = _keep_frequent(names, counts, min_count, unit)
    occurrences = of_paper.transposed(len(names)).take(kept)
    in_all = papers.n_works if unit == "references" else of_paper.sizes
    is_crowded = in_all > MOST_IN_A_PAPER[unit]
    if unit == "sources":
        if not papers.n_works.any():
            raise MoncError(
                f"Sources are linked by what their papers cite. {_REMEDIES['references']}"
            )
        linking, lengths = _list_works_of_sources(papers, occurrences)
    else:
        linking, lengths = occurrences.only(~is_crowded[occurrences.members]), occurrences.sizes
    csr, thinned, _ = link_by_shared_works(linking, lengths, options, runner)
    if crowded := int(is_crowded.sum()):
        warn(
            f"{crowded:,} papers have more than {MOST_IN_A_PAPER[unit]:,} {plural(NOUNS[unit])} each. They "
            "count for these, but do not link them."
        )
    notes: GraphNotes = {
        **of_papers,
        **thinned,
        "unit": unit,
        "min_count": min_count,
        "papers_with_items": len(np.unique(occurrences.members)),
        "papers_with_too_many_items": crowded,
        "most_items_in_a_paper": MOST_IN_A_PAPER[unit],
        "isolated_items": int(np.count_nonzero(np.diff(csr[0]) == 0)),
    }
    items = Items(unit, occurrences, papers, table.labels())
    return Graph.from_csr([names[i] for i in kept.tolist()], csr, notes=notes, items=items)


def _list_works_of_sources(papers: Papers, of_source: Sets) -> tuple[Sets, Array]:
    """For each source, the distinct works that can link it, and the number of all its distinct works."""
    cited = papers.cited.take(of_source.members)
    shared = Sets(cited.offsets[of_source.offsets], cited.members).distinct()
    cited_once = (papers.n_works - papers.cited.sizes)[of_source.members]
    return shared, shared.sizes + of_source.sums(cited_once).astype(np.int64)


def _index_items(papers: Papers, unit: str) -> Names:
    if unit not in ("keywords", "references"):
        return papers.names_of(unit)
    if unit == "keywords":
        names, of_paper = index_names(papers.keywords, papers.thesaurus)
        return Names(list(map(fold_name, names)), of_paper)
    # Two works of OpenAlex may have the same author, year and title.
    names, of_work = index_names(tell_apart(papers.works), papers.thesaurus, are_lists=False)
    cited = (papers.cited.incidence(of_work.n_sets) @ of_work.incidence(len(names))).tocsr()
    return Names(names, Sets(cited.indptr.astype(np.int64), cited.indices))


def _choose_min_count(counts: Array) -> int:
    """The lowest count from 2 that leaves at most MOST_ITEMS, or else the highest there is."""
    descending = np.sort(counts)[::-1]
    return max(2, min(descending[MOST_ITEMS] + 1, descending[0]) if len(counts) > MOST_ITEMS else 0)


def _keep_frequent(names: Sequence[str], counts: Array, min_count: int, unit: str) -> Array:
    """The items that become nodes, in node order."""
    kept = np.flatnonzero(counts >= min_count)
    if not len(kept):
        most = counts.max(initial=0)
        remedy = f"The commonest is in {most:,}. Lower --min-count." if most else _REMEDIES[unit]
        raise MoncError(f"No {NOUNS[unit]} is in {min_count:,} or more of the papers. {remedy}")
    return kept[np.array(node_order([names[i] for i in kept.tolist()]), np.int64)]
