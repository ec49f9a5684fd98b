"""What matching and coupling did. `inputs/notes.py` has the records of reading, and says why they are so."""

from __future__ import annotations

from typing import TypedDict

from monc_gpu.inputs.notes import ReadingNotes


class MatchingNotes(TypedDict, total=False):
    references: int
    placeholder_references: int  # which name no work
    cited_works: int
    citations_within: int  # of the collection's own papers


class ThinningNotes(TypedDict, total=False):
    max_citations: int
    works_over_max_citations: int
    top_k: int | None
    thinned_to_fit: bool  # into the memory, without being asked
    min_weight: float
    links_thinned: int
    links_thinned_estimate: int  # in its place, where most dropped links were never looked at


class CouplingNotes(TypedDict, total=False):
    papers_analysed: int
    papers_without_references: int
    papers_without_address: int  # absent if none has any
    fields_mostly_missing: list[str]
    databases: list[str]
    thesaurus_entries: int
    unmatched_in_thesaurus: list[str]
    ambiguous_in_thesaurus: list[str]  # labels that several people share
    keywords: str  # author, index or all; only where the papers have index keywords

    links: str  # references, words or both
    nearest_by_words: int
    isolated_papers: int

    unit: str  # if it is another than papers
    min_count: int
    papers_with_items: int
    papers_with_too_many_items: int
    most_items_in_a_paper: int
    isolated_items: int


class GraphNotes(ReadingNotes, MatchingNotes, ThinningNotes, CouplingNotes):
    """All that was done on the way to a graph."""
