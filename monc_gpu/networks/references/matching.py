"""Which works each paper cites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.errors import warn
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.networks.notes import MatchingNotes
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, argmax_by_group, concatenate
from monc_gpu.support.arrow_texts import Texts, as_arrow, is_empty, matches

from .identifiers import ID
from .joining import join_by_agreement, join_by_identifiers
from .spellings import parse_spellings

_OPENALEX_ID = r"^(?:https://openalex\.org/)?W[1-9]\d{0,17}$"


class CitedWorks(NamedTuple):
    cited: Sets  # for each paper, its distinct works; the most cited work is number 0
    names: Texts  # the commonest spelling of each work that is cited at least twice
    cites: Sets  # for each paper, the papers of the collection among its works
    notes: MatchingNotes
    texts: Any  # the distinct spellings, in an Arrow array
    work_of_text: Array  # or -1
    uses: Array  # of each spelling

    @property
    def shared(self) -> Sets:
        """For each paper, its works that at least one other paper cites too."""
        return self.cited.only(self.cited.members < len(self.names))

    def joined_spellings(self) -> Iterator[tuple[int, str, int]]:
        """Work, spelling and its uses, for each work that has several; the most cited first."""
        work = self.work_of_text
        several = np.flatnonzero((work >= 0) & (np.bincount(work + 1)[work + 1] > 1))
        texts = self.texts.take(several).to_pylist()
        rows = zip(work[several].tolist(), texts, self.uses[several].tolist(), strict=True)
        return iter(sorted(rows, key=lambda row: (row[0], -row[2], row[1])))


def match_references(papers: PaperTable, name_all: bool = False) -> CitedWorks:
    """With `name_all`, the works that are cited only once count as shared too."""
    texts, spelling, n = papers.spellings, papers.references.members, len(papers)
    own = len(texts) + np.arange(n, dtype=np.int64)
    uses = np.bincount(spelling, minlength=len(texts) + 2 * n)
    work_of = _match_by_openalex_id(papers)
    if work_of is None:
        work_of = _match_by_text(papers, own, uses)

    listed = papers.references._replace(members=work_of.astype(np.int32)[spelling])
    _warn_if_unmatched(papers, listed)
    notes: MatchingNotes = {
        "references": len(spelling),
        "placeholder_references": int(np.count_nonzero(listed.members < 0)),
    }
    cited, uses = listed.distinct(), uses[: len(texts)].astype(np.int32)
    del listed
    citations = np.bincount(cited.members, minlength=len(work_of)).astype(np.int32)

    named = _commonest_spellings(
        texts, work_of[: len(texts)], uses, citations + name_all * (citations > 0)
    )
    order = np.concatenate([work_of[named], np.flatnonzero((citations == 1) & (not name_all))])
    number = np.full(len(work_of) + 1, -1, np.int32)
    number[order] = np.arange(len(order), dtype=np.int64)
    paper_of = np.full(len(work_of) + 1, -1, np.int32)
    paper_of[work_of[own]] = own - len(texts)
    cites = cited._replace(members=paper_of[cited.members])
    cites = cites.only(cites.members >= 0)
    cites = cites.only(cites.members != cites.owners).ascending()
    notes |= {"cited_works": len(order), "citations_within": len(cites.members)}
    names = Texts(_name_works(texts.take(named), papers))
    return CitedWorks(
        cited._replace(members=number[cited.members]).ascending(), names, cites,
        notes, texts, number[work_of[: len(texts)]], uses[: len(texts)],
    )  # fmt: skip


def _match_by_openalex_id(papers: PaperTable) -> Array | None:
    """The work of each spelling and then of each paper, if OpenAlex has already matched them all."""
    ids = pa.chunked_array([papers.spellings, papers["id"]])
    if not matches(ids[:1], _OPENALEX_ID).all():
        return None

    def numbers(lo: int, hi: int) -> Array | None:
        if not matches(ids[lo:hi], _OPENALEX_ID).all():
            return None
        return pc.ascii_ltrim(ids[lo:hi], "https://openalex.org/W").cast(pa.int64()).to_numpy()

    parts = parallel.map_ranges(numbers, len(ids))
    found = concatenate((part for part in parts if part is not None), np.int64)
    return (
        pa.array(found).dictionary_encode().indices.to_numpy() if len(found) == len(ids) else None
    )


def _match_by_text(papers: PaperTable, own: Array, uses: Array) -> Array:
    """Likewise for references of any kind. `own` are the places of the papers."""
    (parsed, identifiers), n = parse_spellings(papers), len(papers)
    identifiers[own, ID] = identifiers[own + n, ID]
    identifiers[own, 0] = np.where(
        identifiers[own, 0], identifiers[own, 0], identifiers[own + n, 0]
    )
    identifiers[own + n], parsed.fields[own + n] = 0, np.zeros(1, parsed.fields.dtype)
    start = join_by_identifiers(parsed, identifiers, uses, own)
    del identifiers
    return join_by_agreement(parsed, start)


def _name_works(ids: Any, papers: PaperTable) -> Any:
    """OpenAlex's ids give way to the names of their works, where those are known."""
    known = matches(papers["database"], "^OpenAlex$") & ~is_empty(papers["title"])
    if not (known.any() or papers.work_names):
        return ids
    known_ids = [papers["id"].filter(pa.array(known)), as_arrow(list(papers.work_names))]
    names = [
        papers.short_names().filter(pa.array(known)),
        as_arrow(list(papers.work_names.values())),
    ]
    return pc.coalesce(
        pa.concat_arrays(names).take(pc.index_in(ids, pa.concat_arrays(known_ids))), ids
    )


def _commonest_spellings(texts: Any, work_of: Array, uses: Array, citations: Array) -> Array:
    """One for each work that is cited at least twice: the most cited first, and then by text."""
    shared = np.flatnonzero((work_of >= 0) & (citations[work_of] > 1))
    shared = shared[pc.sort_indices(texts.take(shared)).to_numpy()]
    best = argmax_by_group(len(citations), work_of[shared], uses[shared])
    named = shared[np.sort(best[best >= 0])]
    return np.asarray(named[np.argsort(-citations[work_of[named]], kind="stable")])


def _warn_if_unmatched(papers: PaperTable, listed: Sets) -> None:
    """Some databases name cited works only by ids of their own."""
    databases = sorted(
        papers["database"].filter(pa.array(papers.references.sizes > 0)).unique().to_pylist()
    )
    if len(databases) < 2:
        return
    paper, work = listed.owners, listed.members
    database = pc.index_in(papers["database"], as_arrow(databases)).fill_null(-1).to_numpy()[paper]
    for i, name in enumerate(databases):
        own = work[(database == i) & (work >= 0)]
        repeated = np.count_nonzero(np.bincount(own)[own] > 1)
        matched = np.count_nonzero(np.isin(own, work[database != i]))
        if matched <= 0.1 * repeated:
            warn(
                f"The records come from {' and '.join(databases)}, but only {matched:,} of the "
                f"{len(own):,} references from {name} are found in another. OpenAlex and Lens name "
                "works by their own ids, which can be matched only by DOI and only within the "
                "collection. Topics will tend to split by database: use one, or --links words."
            )
            return
