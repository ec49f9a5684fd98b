"""What is known about the papers that a network is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts

from .references.matching import CitedWorks

TEXT_COLUMNS = ("titles", "years", "dois", "authors", "sources", "keywords")
OPTIONAL_COLUMNS = ("times_cited", "volumes", "pages", "issues", "last_pages", "abstracts")


@dataclass(frozen=True, eq=False, repr=False)
class Papers:
    """One entry a paper in each column. An unknown value is an empty string, or None for a year."""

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
    # The next five are None in a run that was stored without them.
    volumes: list[str] | None = None
    pages: list[str] | None = None  # the first
    issues: Texts | None = None
    last_pages: Texts | None = None
    abstracts: Texts | None = None
    thesaurus: dict[str, str] = field(default_factory=dict)  # it applies wherever names are counted

    @staticmethod
    def of(table: PaperTable, works: CitedWorks, thesaurus: dict[str, str] | None) -> Papers:
        def column(name: str) -> list[Any]:
            return list(table[name].to_pylist())

        return Papers(
            titles=column("title"),
            years=column("year"),
            dois=column("doi"),
            authors=column("authors"),
            sources=column("source"),
            keywords=column("keywords"),
            cited=works.shared,
            n_works=works.cited.sizes,
            cites=works.cites,
            works=works.names,
            times_cited=column("times_cited") if table.numbers("times_cited").any() else None,
            volumes=column("volume"),
            pages=column("page"),
            issues=Texts(table["issue"]),
            last_pages=Texts(table["last_page"]),
            abstracts=None if table.notes.get("abstracts_skipped") else Texts(table["abstract"]),
            thesaurus=dict(thesaurus or {}),
        )

    @cached_property
    def year_numbers(self) -> Array:
        """0 where unknown."""
        return np.array([year or 0 for year in self.years], np.int64)

    @cached_property
    def citations(self) -> Array:
        """As the database counts them, or else from the papers of the collection."""
        if self.times_cited:
            return np.array([count or 0 for count in self.times_cited], np.int64)
        return np.bincount(self.cites.members, minlength=len(self.titles))

    def take(self, rows: Array) -> Papers:
        """These papers, as far as finding and naming their topics needs them."""
        place = np.full(len(self.titles), -1, np.int32)
        place[rows] = np.arange(len(rows), dtype=np.int32)
        cites = self.cites.take(rows)
        cites = cites._replace(members=place[cites.members]).only(place[cites.members] >= 0)
        columns: dict[str, Any] = dict.fromkeys(OPTIONAL_COLUMNS)
        columns |= {name: [getattr(self, name)[i] for i in rows.tolist()] for name in TEXT_COLUMNS}
        return replace(
            self, cited=self.cited.take(rows), n_works=self.n_works[rows], cites=cites, **columns
        )


@dataclass(frozen=True, eq=False, repr=False)
class Items:
    """The nodes of a network whose unit is not the paper: cited works, keywords or authors."""

    unit: str
    occurrences: Sets  # for each item, the papers that have it
    papers: Papers
    paper_ids: list[Any]

    @property
    def counts(self) -> Array:
        return self.occurrences.sizes

    def mean_years(self) -> list[float | None]:
        """Of each item's papers."""
        years = self.papers.year_numbers[self.occurrences.members]
        totals, dated = (self.occurrences.sums(values).tolist() for values in (years, years > 0))
        return [round(total / n, 1) if n else None for total, n in zip(totals, dated, strict=True)]
