"""What is known about the papers of a coupling network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from monc_gpu.support.arrays import Array, Sets

TEXT_COLUMNS = ("titles", "years", "dois", "authors", "sources", "keywords")


@dataclass(frozen=True, eq=False, repr=False)
class Papers:
    """One entry a node in each column. An unknown value is an empty string, or None for a year."""

    titles: list[str]
    years: list[int | None]
    dois: list[str]
    authors: list[str]
    sources: list[str]
    keywords: list[str]  # joined by "; "
    cited: Sets  # for each paper, its works that at least one other paper cites too
    n_works: Array  # for each paper, the number of all its works
    cites: Sets  # for each paper, the other papers of the collection that it cites
    works: Sequence[str]  # the commonest spelling of each shared work
    times_cited: list[int | None] | None = None  # as the database gives it, if it does
    volumes: list[str] | None = None  # None in a run that was stored without them
    pages: list[str] | None = None  # the first
