"""Joins the spellings of one cited work, and keeps different works apart."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import warn
from monc_gpu.records.record import CITATIONS, Record
from monc_gpu.support import progress
from monc_gpu.support.arrays import Array, Sets, distinct, offsets_of, run_starts
from monc_gpu.support.memory import paused_gc

from .citation import Citation, parse, parse_id

BATCH = 10_000
DOMINANT = 0.75  # the share of citations from which one of several DOIs stands for their text


class Works(NamedTuple):
    cited: Sets  # for each paper, its distinct works; the most cited work is number 0
    citations: Array  # for each work
    names: list[str]  # the commonest spelling of each work that is cited at least twice
    cites: Sets  # for each paper, the papers of the collection among its works
    notes: dict[str, Any]


def match(records: Sequence[Record]) -> Works:
    import pandas as pd

    counts = np.array([len(record.references) for record in records], np.int64)
    chained = itertools.chain.from_iterable(record.references for record in records)
    spelling, texts = pd.factorize(np.fromiter(chained, object, counts.sum()))
    uses = np.bincount(spelling, minlength=len(texts))
    is_id = np.zeros(len(texts), bool)
    is_id[spelling[np.repeat([r.database in (CITATIONS, "") for r in records], counts) > 0]] = True
    with paused_gc(), progress.bar("matching", len(texts)) as advance:
        parsed: list[Citation] = []
        for lo in range(0, len(texts), BATCH):
            batch = zip(texts[lo : lo + BATCH], is_id[lo : lo + BATCH].tolist(), strict=True)
            parsed += [parse_id(str(text)) if plain else parse(text) for text, plain in batch]
            advance(len(parsed) - lo)
        work_of = _work_of_spelling(parsed, uses.tolist())
        has_doi = np.array([bool(citation.dois) for citation in parsed], bool)
        known = {r.doi: i for i, r in enumerate(records) if r.doi}
        paper_of = np.full(len(texts), -1, np.int64)
        for i, citation in enumerate(parsed):
            if citation.dois and citation.dois[0] in known:
                paper_of[work_of[i]] = known[citation.dois[0]]
        del parsed

    work = work_of[spelling]
    paper = np.repeat(np.arange(len(records), dtype=np.int64), counts)
    _warn_if_unmatched(records, paper, work, has_doi[spelling])
    pairs = distinct((paper << 32 | work)[work >= 0])
    notes = {"references": len(work), "placeholder_references": int(np.count_nonzero(work < 0))}
    paper, work = pairs >> 32, pairs & 0xFFFFFFFF
    inside = (paper_of[work] >= 0) & (paper_of[work] != paper)
    direct = distinct(paper[inside] << 32 | paper_of[work][inside])
    cites = Sets(
        offsets_of(np.bincount(direct >> 32, minlength=len(records))), direct.astype(np.int32)
    )
    citations = np.bincount(work, minlength=len(texts))

    # Each work is named, and so ordered, by its spellings and not by where they first appear.
    shared = np.flatnonzero((work_of >= 0) & (citations[work_of] > 1))
    spelled = [str(text) for text in texts[shared]]
    shared = shared[np.array(sorted(range(len(shared)), key=spelled.__getitem__), np.int64)]
    by_work = shared[np.lexsort((-uses[shared], work_of[shared]))]
    chosen = np.zeros(len(texts), bool)
    chosen[by_work[run_starts(work_of[by_work])]] = True
    named = shared[chosen[shared]]
    named = named[np.argsort(-citations[work_of[named]], kind="stable")]
    order = np.concatenate([work_of[named], np.flatnonzero(citations == 1)])
    number = np.zeros(len(texts), np.int64)
    number[order] = np.arange(len(order), dtype=np.int64)
    members = (np.sort(paper << 32 | number[work]) & 0xFFFFFFFF).astype(np.int32)
    cited = Sets(offsets_of(np.bincount(paper, minlength=len(records))), members)
    notes["cited_works"] = len(order)
    return Works(cited, citations[order], [str(text) for text in texts[named]], cites, notes)


def _work_of_spelling(parsed: list[Citation], uses: list[int]) -> Array:
    """For each spelling, a representative spelling of its work, or -1 for a placeholder."""
    parent = list(range(len(parsed)))

    def root(i: int) -> int:
        while parent[i] != i:
            parent[i] = parent[parent[i]]
            i = parent[i]
        return i

    def unite(a: int, b: int) -> None:
        parent[root(a)] = root(b)

    by_doi: dict[str, list[int]] = {}
    for i, citation in enumerate(parsed):
        for doi in citation.dois:
            by_doi.setdefault(doi, []).append(i)
    for group in by_doi.values():
        if len(group) > 1:
            # A book's DOI may stand under each of its chapters: other authors, at other pages.
            first: dict[str, int] = {}
            for i in group:
                for clue in filter(None, (parsed[i].author, parsed[i].locator)):
                    unite(i, first.setdefault(clue, i))
            rest = group
            if len({root(i) for i in group if parsed[i].author}) > 1:
                rest = [i for i in group if not (parsed[i].author or parsed[i].locator)]
            for i in rest:
                unite(i, rest[0])
    del by_doi

    plain: dict[str, int] = {}
    for i, citation in enumerate(parsed):
        if citation.key and not citation.dois:
            parent[i] = plain.setdefault(citation.key, i)
    rivals: dict[int, Counter[int]] = {}
    for i, citation in enumerate(parsed):
        if citation.dois and citation.key in plain:
            rivals.setdefault(plain[citation.key], Counter())[root(i)] += uses[i]
    for i, works in rivals.items():
        work, count = works.most_common(1)[0]
        if len(works) == 1 or (parsed[i].locator and count >= DOMINANT * works.total()):
            parent[i] = work
    return np.array([root(i) if c.key or c.dois else -1 for i, c in enumerate(parsed)], np.int64)


def _warn_if_unmatched(records: Sequence[Record], paper: Array, work: Array, doi: Array) -> None:
    databases = sorted({record.database for record in records if record.references})
    if len(databases) < 2:
        return
    number = {name: i for i, name in enumerate(databases)}
    database = np.array([number.get(record.database, -1) for record in records], np.int64)[paper]
    for i, name in enumerate(databases):
        own = (database == i) & (work >= 0)
        matched = np.isin(work[own], work[database != i]).sum()
        if not matched or max(doi[own].sum(), matched) < own.sum() / 2:
            warn(
                f"The records come from {' and '.join(databases)}, whose references can be matched "
                f"only by DOI: {matched:,} of {own.sum():,} from {name} were. Topics will tend to "
                "split by database; use exports from a single one if you can."
            )
            return
