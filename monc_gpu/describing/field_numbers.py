"""The field in numbers: the main figures of some papers, their years, and who leads among them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.networks.graph import NOUNS, Graph
from monc_gpu.networks.identities.names import Names
from monc_gpu.networks.papers import NO_ADDRESSES, Papers
from monc_gpu.support.arrays import Array, Sets

UNITS = "sources", "authors", "countries", "institutions"
TITLES = {
    "main": "Main figures",
    "years": "Papers for each year",
    **{unit: f"Leading {unit}" for unit in UNITS},
    "papers": "Most cited papers",
    "works": "Works that the papers cite most",
}
_FULL_COUNTING = (
    "A paper counts in full, with all its citations, for each of its authors, countries and institutions, "
    "and once for each. The fractional count divides it equally among them instead."
)
_H_INDEX = "An h-index counts only the papers that are described here."
_INTERNATIONAL = (
    "A paper is international if its addresses name two or more countries. Their share is of the papers "
    "that have a country. England, Scotland, Wales and Northern Ireland are the United Kingdom."
)


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    n_all: int  # of which the rows are the first

    def as_frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.columns, dtype=object).infer_objects()


@dataclass(frozen=True, eq=False, repr=False)
class Description(Mapping[str, Any]):
    """DataFrames by their names: main, years, sources, authors, countries, institutions, papers and works."""

    subject: str  # the papers that it describes, in words
    tables: dict[str, Table]
    missing: dict[str, str]  # for each table that it lacks, why
    notes: list[str]  # on how things are counted

    @property
    def main(self) -> dict[str, Any]:
        return dict(self.tables["main"].rows)

    def table(self, name: str) -> Table:
        if name not in self.tables:
            unknown = f"There is no table {shorten(name)}. Choose one of {', '.join(self.tables)}."
            raise MoncError(self.missing.get(name, unknown))
        return self.tables[name]

    def __getitem__(self, name: str) -> Any:
        return self.table(name).as_frame()

    def __contains__(self, name: object) -> bool:
        return name in self.tables

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)

    def __repr__(self) -> str:
        return f"<Description of {self.subject}: {', '.join(self.tables)}>"


def need_corpus(graph: Graph) -> Papers:
    if not graph.corpus:
        raise MoncError("This needs papers, and this run is of a graph. Run monc on exports.")
    return graph.corpus


def describe_field(graph: Graph, rows: Array | None, subject: str, top: int | None) -> Description:
    """Of the papers in these rows of the corpus, or else of all. A ranking has its first `top` entries."""
    corpus = need_corpus(graph)
    rows = np.arange(len(corpus.titles), dtype=np.int64) if rows is None else np.sort(rows)
    citations = corpus.citations[rows] if corpus.has_citations else None
    units = UNITS[: 2 if corpus.addresses is None else None]
    named = {unit: _of_papers(corpus.names_of(unit), rows) for unit in units}
    tables = {
        "main": _list_main_figures(corpus, rows, named, citations),
        "years": _count_years(corpus.year_numbers[rows], citations),
        **{unit: _rank_names(unit, own, citations, top) for unit, own in named.items()},
        "papers": _rank_papers(graph, rows, citations, top),
        "works": _rank_works(corpus, rows, top),
    }
    tables = {name: table for name, table in tables.items() if table.rows}
    missing = {name: explain_absence(name, corpus) for name in TITLES if name not in tables}
    notes = [_FULL_COUNTING, _describe_citations(corpus)]
    notes += [_H_INDEX] * corpus.has_citations + [_INTERNATIONAL] * ("countries" in tables)
    return Description(subject, tables, missing, notes)


def explain_absence(table: str, corpus: Papers) -> str:
    if table in ("countries", "institutions"):
        return (
            NO_ADDRESSES
            if corpus.addresses is None
            else "No paper has an address that names its country or institution. Export them with addresses."
        )
    lacking = {"papers": "citations", "works": "cited work in common with another"}
    return f"No paper has any {lacking.get(table, table)}. Export the full records."


def _describe_citations(corpus: Papers) -> str:
    if corpus.times_cited:
        return "Citations are those that the database counts. A paper in several databases has the highest count."
    if corpus.has_citations:
        return "The records give no times cited, so citations are those from the papers of this collection."
    return "No citations are known. They need a run on records that give the times cited."


def _of_papers(names: Names, rows: Array) -> Names:
    return names._replace(of_paper=names.of_paper.take(rows))


def _ratio(part: Any, whole: Any, digits: int = 4) -> float | None:
    return round(float(part / whole), digits) if whole else None


def h_indices(papers: Sets, citations: Array) -> Array:
    """For each set of papers, the largest h such that h of them have at least h citations."""
    owner, counts = papers.owners, citations[papers.members]
    rank = np.arange(1, len(owner) + 1, dtype=np.int64) - papers.offsets[owner]
    return papers.only(counts[np.lexsort((-counts, owner))] >= rank).sizes


def _list_main_figures(
    corpus: Papers, rows: Array, named: Mapping[str, Names], citations: Array | None
) -> Table:
    years, authors = corpus.year_numbers[rows], named["authors"].of_paper.sizes
    figures: dict[str, Any] = {"papers": len(rows)}
    if len(dated := years[years > 0]):
        figures |= {"first year": int(dated.min()), "last year": int(dated.max())}
        figures |= {"papers without a year": len(rows) - len(dated)} if not years.all() else {}
    figures |= {unit: n for unit, own in named.items() if (n := int(np.count_nonzero(own.counts)))}
    if authors.any():
        figures["authors for each paper"] = _ratio(authors.sum(), np.count_nonzero(authors), 2)
        figures["papers by one author"] = int(np.count_nonzero(authors == 1))
    if citations is not None:
        figures["citations"] = int(citations.sum())
        figures["citations for each paper"] = _ratio(citations.sum(), len(rows), 2)
        figures["h-index"] = int(
            h_indices(Sets.of([np.arange(len(rows), dtype=np.int32)]), citations)[0]
        )
    if references := int(corpus.n_works[rows].sum()):
        figures["references"] = references
    if "countries" in named:
        countries = named["countries"].of_paper.sizes
        figures["papers without an address"] = int(np.count_nonzero(~corpus.has_address[rows]))
        if placed := int(np.count_nonzero(countries)):
            figures["papers with a country"] = placed
            figures["international papers"] = several = int(np.count_nonzero(countries > 1))
            figures["share of international papers"] = _ratio(several, placed)
    return Table(("figure", "value"), list(figures.items()), len(figures))


def _count_years(years: Array, citations: Array | None) -> Table:
    """Also the years in between that have no paper."""
    is_dated = years > 0
    first = int(years[is_dated].min(initial=9999))
    columns = {"papers": np.bincount(years[is_dated] - first)}
    if citations is not None:
        columns["citations"] = np.bincount(years[is_dated] - first, citations[is_dated]).astype(
            np.int64
        )
    count = len(columns["papers"])
    return _as_table({"year": range(first, first + count), **columns}, count)


def _rank_names(unit: str, names: Names, citations: Array | None, top: int | None) -> Table:
    """By papers, then by citations, then by name."""
    counts, sizes = names.counts, names.of_paper.sizes
    least = np.sort(counts)[-top:].min(initial=counts.max(initial=0)) if top else 0
    ids = np.flatnonzero(counts >= max(least, 1))
    papers = names.of_paper.transposed(len(counts)).take(ids)
    columns: dict[str, Any] = {
        NOUNS[unit]: np.array([names.spellings[id] for id in ids.tolist()], object),
        "papers": counts[ids],
        "share": (counts[ids] / max(len(sizes), 1)).round(4),
    }
    if unit != "sources":
        columns["fractional_papers"] = papers.sums(1 / sizes[papers.members]).round(2)
    if unit == "countries":
        columns["international_papers"] = papers.only(sizes[papers.members] > 1).sizes
    if citations is not None:
        columns["citations"] = papers.sums(citations[papers.members]).astype(np.int64)
        columns["citations_per_paper"] = (columns["citations"] / counts[ids]).round(2)
        columns["h_index"] = h_indices(papers, citations)
    by_name = np.argsort(np.argsort(columns[NOUNS[unit]], kind="stable"))
    order = np.lexsort((by_name, -columns.get("citations", counts[ids]), -counts[ids]))[:top]
    ranked = {name: values[order] for name, values in columns.items()}
    return _as_table(ranked, int(np.count_nonzero(counts)))


def _rank_papers(graph: Graph, rows: Array, citations: Array | None, top: int | None) -> Table:
    corpus = need_corpus(graph)
    if citations is None:
        return Table((), [], 0)
    order = np.argsort(-citations, kind="stable")[:top]
    fields = {
        "title": corpus.titles,
        "authors": corpus.shown_authors,
        "year": corpus.years,
        "source": corpus.shown_sources,
        "doi": corpus.dois,
        "id": graph.paper_ids,
    }
    columns: dict[str, Any] = {
        name: [own[row] for row in rows[order].tolist()] for name, own in fields.items()
    }
    columns["citations"] = citations[order]
    if len(corpus.cites.members):
        within = np.bincount(corpus.cites.members, minlength=len(corpus.titles))
        columns["citations_in_the_collection"] = within[rows[order]]
    return _as_table(columns, len(rows))


def _rank_works(corpus: Papers, rows: Array, top: int | None) -> Table:
    """Only those that at least two papers of the whole collection cite have a name."""
    is_all = len(rows) == len(corpus.titles)
    cited = corpus.cited if is_all else corpus.cited.take(rows)
    counts = np.bincount(cited.members, minlength=len(corpus.works))
    n_all = int(np.count_nonzero(counts))
    order = np.argsort(-counts, kind="stable")[:n_all][:top]
    columns = {
        "work": [corpus.works[work] for work in order.tolist()],
        "citing_papers": counts[order],
        "share": (counts[order] / max(len(rows), 1)).round(4),
    }
    return _as_table(columns, n_all)


def _as_table(columns: Mapping[str, Any], n_all: int) -> Table:
    values = (own.tolist() if isinstance(own, np.ndarray) else own for own in columns.values())
    return Table(tuple(columns), list(zip(*values, strict=True)), n_all)
