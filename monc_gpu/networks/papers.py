"""What is known about the papers that a network is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.inputs.papers.retractions import IN_TITLE, mark_titles
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, as_arrow, join_lists, matches
from monc_gpu.support.cached import cached

from .identities.journals import identify_journals
from .identities.keywords import keywords_of_kind
from .identities.mentions import AuthorColumns, list_mentions
from .identities.names import Names
from .identities.people import People, Spellings, apply_thesaurus, identify_people
from .references.matching import CitedWorks

TEXT_COLUMNS = ("titles", "years", "dois", "authors", "sources", "keywords")
# Those that stay in Arrow, with the field of a record that each holds.
FURTHER_TEXTS = {
    "issues": "issue",
    "last_pages": "last_page",
    "abstracts": "abstract",
    "full_names": "full_names",
    "author_ids": "author_ids",
    "other_spellings": "other_spellings",
    "issns": "issn",
    "doc_types": "doc_type",
}
OPTIONAL_COLUMNS = ("times_cited", "volumes", "pages", *FURTHER_TEXTS)


@dataclass(frozen=True, eq=False, repr=False)
class Papers:
    """One entry a paper in each column. An unknown value is an empty string, or None for a year."""

    titles: list[str]
    years: list[int | None]
    dois: list[str]
    authors: list[str]
    sources: list[str]
    keywords: list[str]  # of the kind that the run has chosen, joined by "; "
    cited: Sets  # for each paper, its works that at least one other paper cites too
    n_works: Array  # for each paper, the number of all its works
    cites: Sets  # for each paper, the other papers of the collection that it cites
    works: Sequence[str]  # the commonest spelling of each shared work
    times_cited: list[int | None] | None = None  # as the database gives it, if it does
    # From here to the thesaurus, a column is None in a run that was stored without them.
    volumes: list[str] | None = None
    pages: list[str] | None = None  # the first
    issues: Texts | None = None
    last_pages: Texts | None = None
    abstracts: Texts | None = None
    full_names: Texts | None = None
    author_ids: Texts | None = None
    other_spellings: Texts | None = None
    issns: Texts | None = None
    doc_types: Texts | None = None
    duplicates: list[Duplicate] | None = None
    thesaurus: dict[str, str] = field(default_factory=dict)  # it applies wherever names are counted

    @staticmethod
    def of(
        table: PaperTable, works: CitedWorks, thesaurus: dict[str, str] | None, keywords: str
    ) -> Papers:
        def column(name: str) -> list[Any]:
            return list(table[name].to_pylist())

        further: dict[str, Any] = {name: Texts(table[own]) for name, own in FURTHER_TEXTS.items()}
        further |= {"abstracts": None} if table.notes.get("abstracts_skipped") else {}
        return Papers(
            titles=mark_titles(table["title"], table["doc_type"]).to_pylist(),
            years=column("year"),
            dois=column("doi"),
            authors=column("authors"),
            sources=column("source"),
            keywords=keywords_of_kind(table, keywords).to_pylist(),
            cited=works.shared,
            n_works=works.cited.sizes,
            cites=works.cites,
            works=works.names,
            times_cited=column("times_cited") if table.numbers("times_cited").any() else None,
            volumes=column("volume"),
            pages=column("page"),
            **further,
            duplicates=table.duplicates,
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

    @cached_property
    def is_retracted(self) -> Array:
        return matches(as_arrow(self.titles), IN_TITLE)

    @cached
    def people(self) -> People:
        """A stored run brings its own."""
        if not self.thesaurus:
            return identify_people(self._author_columns)
        return apply_thesaurus(*self._people_as_spelled, self.thesaurus)

    @property
    def spellings_of_people(self) -> Spellings:
        """Of the people before the thesaurus."""
        return self._people_as_spelled[1]

    def find_people(self, name: str) -> list[str]:
        """The names under which the run has those who are spelled so."""
        return [self.people.names[person] for person in self._spellings_in_the_run.find(name)]

    @cached
    def _spellings_in_the_run(self) -> Spellings:
        return Spellings(self.people, list_mentions(self._author_columns))

    @cached
    def _people_as_spelled(self) -> tuple[People, Spellings]:
        people = identify_people(self._author_columns)
        return people, Spellings(people, list_mentions(self._author_columns))

    @property
    def _author_columns(self) -> AuthorColumns:
        return AuthorColumns(self.authors, self.full_names, self.author_ids, self.other_spellings)

    @cached
    def journals(self) -> Names:
        return identify_journals(self.sources, self.issns, self.doc_types, self.thesaurus)

    @cached
    def shown_authors(self) -> Sequence[str]:
        """As the tables have them: with the thesaurus applied."""
        return self.people.rewrite(self.authors) if self.thesaurus else self.authors

    @cached
    def shown_sources(self) -> Sequence[str]:
        """Likewise, and with one name for each journal."""
        names, of_paper = self.journals
        return Texts(join_lists(of_paper, as_arrow(names)))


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
