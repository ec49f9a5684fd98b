"""What is known about the papers that a network is made of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.inputs.papers.retractions import IN_TITLE, mark_titles
from monc_gpu.inputs.papers.table import OTHER_FIELDS, PaperTable
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, as_arrow, is_empty, join_lists, matches
from monc_gpu.support.cached import cached
from monc_gpu.support.numbers import Numbers
from monc_gpu.support.packed_texts import PackedTexts

from .identities.affiliations import identify_countries, identify_institutions
from .identities.journals import identify_journals
from .identities.keywords import keywords_of_kind
from .identities.mentions import AuthorColumns, list_mentions
from .identities.names import Names
from .identities.people import People, Spellings, apply_thesaurus, identify_people
from .references.matching import CitedWorks

# The columns, with the field of a record that each holds.
TEXTS = {
    "titles": "title", "dois": "doi", "authors": "authors", "sources": "source", "keywords": "keywords",
    "volumes": "volume", "pages": "page", "issues": "issue", "last_pages": "last_page",
    "abstracts": "abstract", "full_names": "full_names", "author_ids": "author_ids",
    "other_spellings": "other_spellings", "issns": "issn", "doc_types": "doc_type",
    "addresses": "addresses", "unified_institutions": "institutions",
}  # fmt: skip
# They are most of a paper's text, and a very large collection holds them compressed.
SELDOM_READ = {
    "works",
    "keywords",
    "full_names",
    "author_ids",
    "other_spellings",
    "addresses",
    "unified_institutions",
}
NUMBERS = {"years": "year", "times_cited": "times_cited"}
NO_ADDRESSES = (
    "This run was stored without its addresses, so countries and institutions need a new run. "
    "Give it --previous to keep the topics and names."
)


class FullRecords(NamedTuple):
    """What only an export of the whole corpus needs."""

    author_keywords: Texts
    index_keywords: Texts
    other_fields: Texts
    spellings: Texts  # of the references, as the exports had them
    references: Sets  # for each paper, places in `spellings`

    @staticmethod
    def of(table: PaperTable) -> FullRecords:
        columns = table["keywords"], table["index_keywords"], table[OTHER_FIELDS], table.spellings
        return FullRecords._make([*map(Texts, columns), table.references])


@dataclass(frozen=True, eq=False, repr=False)
class Papers:
    """One entry a paper in each column. An unknown value is an empty string, or None for a number."""

    titles: Texts
    years: Numbers
    dois: Texts
    authors: Texts
    sources: Texts
    keywords: Texts  # of the kind that the run has chosen, joined by "; "
    is_retracted: Array
    cited: Sets  # for each paper, its works that at least one other paper cites too
    n_works: Array  # for each paper, the number of all its works
    cites: Sets  # for each paper, the other papers of the collection that it cites
    works: Texts  # the commonest spelling of each shared work
    times_cited: Numbers | None = None  # as the database gives it, if it does
    # From here to the thesaurus, a column is None in a run that was stored without it.
    volumes: Texts | None = None
    pages: Texts | None = None  # the first
    issues: Texts | None = None
    last_pages: Texts | None = None
    abstracts: Texts | None = None
    full_names: Texts | None = None
    author_ids: Texts | None = None
    other_spellings: Texts | None = None
    issns: Texts | None = None
    doc_types: Texts | None = None
    addresses: Texts | None = None
    unified_institutions: Texts | None = None  # as Web of Science or OpenAlex names them
    is_from_wos: Array | None = None
    full_records: FullRecords | None = None  # also None if the input was too large
    duplicates: list[Duplicate] | None = None
    stored_people: Callable[[], People] | None = None
    thesaurus: dict[str, str] = field(default_factory=dict)  # it applies wherever names are counted

    @staticmethod
    def of(
        table: PaperTable, works: CitedWorks, thesaurus: dict[str, str] | None, keywords: str
    ) -> Papers:
        titles = mark_titles(table["title"], table["doc_type"])
        given = table.columns | {"title": titles, "keywords": keywords_of_kind(table, keywords)}
        is_huge = table.notes.get("abstracts_skipped")
        texts = {name: given[own] for name, own in TEXTS.items()} | {"works": works.names.arrow}
        columns: dict[str, Any] = {
            name: PackedTexts.of(own) if is_huge and name in SELDOM_READ else Texts(own)
            for name, own in texts.items()
        }
        columns |= {name: Numbers.of_arrow(given[own]) for name, own in NUMBERS.items()}
        columns |= {"abstracts": None} if is_huge else {"full_records": FullRecords.of(table)}
        columns |= {} if table.numbers("times_cited").any() else {"times_cited": None}
        return Papers(
            is_retracted=matches(titles, IN_TITLE),
            is_from_wos=matches(table["database"], "^Web of Science$"),
            cited=works.shared,
            n_works=works.cited.sizes,
            cites=works.cites,
            duplicates=table.duplicates,
            thesaurus=dict(thesaurus or {}),
            **columns,
        )

    @cached_property
    def year_numbers(self) -> Array:
        """0 where unknown."""
        return self.years.or_zero()

    @property
    def year_span(self) -> tuple[int, int]:
        """Zeros if no paper has a year."""
        known = self.year_numbers[self.year_numbers != 0]
        return (int(known.min()), int(known.max())) if len(known) else (0, 0)

    @cached_property
    def citations(self) -> Array:
        """As the database counts them, or else from the papers of the collection."""
        if self.times_cited:
            return self.times_cited.or_zero()
        return np.bincount(self.cites.members, minlength=len(self.titles))

    @property
    def has_citations(self) -> bool:
        return bool(self.times_cited) or len(self.cites.members) > 0

    @cached
    def people(self) -> People:
        if self.stored_people:
            return self.stored_people()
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
    def countries(self) -> Names:
        return identify_countries(self._need_addresses()[0], self.thesaurus)

    @cached
    def institutions(self) -> Names:
        return identify_institutions(*self._need_addresses(), self.thesaurus)

    def _need_addresses(self) -> tuple[Texts, Texts, Array]:
        if self.addresses is None or self.unified_institutions is None or self.is_from_wos is None:
            raise MoncError(NO_ADDRESSES)
        return self.addresses, self.unified_institutions, self.is_from_wos

    @property
    def has_address(self) -> Array:
        """For each paper. An institution counts as one."""
        addresses, institutions, _ = self._need_addresses()
        return ~(is_empty(addresses.arrow) & is_empty(institutions.arrow))

    def names_of(self, unit: str) -> Names:
        """The papers' sources, authors, countries or institutions."""
        if unit == "authors":
            return self.people.as_names()
        names: Names = getattr(self, "journals" if unit == "sources" else unit)
        return names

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
    """The nodes of a network whose unit is not the paper: cited works, keywords, authors and so on."""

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

    def mean_citations(self) -> Array:
        """Of each item's papers."""
        return self.occurrences.sums(self.papers.citations[self.occurrences.members]) / self.counts

    def papers_behind(self, item: int, others: Array) -> list[Array]:
        """For the link from an item to each of the others, the papers that make it.

        Those have both items. For two sources, they are the papers of the other that cite a work which
        the first cites too.
        """
        own, theirs = self.occurrences.get(item), self.occurrences.take(others)
        if self.unit == "sources":
            is_cited = np.zeros(len(self.papers.works), bool)
            is_cited[self.papers.cited.take(own).members] = True
            works = self.papers.cited.take(theirs.members)
            is_behind = works.only(is_cited[works.members]).sizes > 0
        else:
            is_behind = np.isin(theirs.members, own, kind="table")
        behind = theirs.only(is_behind)
        return [behind.get(at) for at in range(len(others))]
