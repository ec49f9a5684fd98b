"""From the records as they were read to the papers of a run, filtered by year, type and the user's lists."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyarrow import compute as pc

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.notes import ReadingNotes, SelectionNotes, add_notes
from monc_gpu.support.arrays import Array, argmax_by_group, concatenate
from monc_gpu.support.arrow_texts import is_empty
from monc_gpu.support.labels import node_order
from monc_gpu.support.process_settings import pause_garbage_collection

from .choice import PaperList
from .duplicate_table import list_duplicates
from .duplicates import id_keys, may_have_copies, merge_duplicates
from .record import CITED_ONLY, Duplicate, Record
from .retractions import are_retracted
from .spelling import letters_only
from .table import OTHER_FIELDS, UPDATED, PaperTable, concatenate_tables

BATCH = 20_000  # records

# What databases, RIS, BibTeX and Zotero call each type of document.
KINDS = {
    "article": "journalarticle jour ejour jfull researcharticle articleinpress inpr 期刊",
    "review": "reviewarticle systematicreview shortsurvey",
    "conferencepaper": "proceedingspaper proceedingsarticle conferenceproceedings conference conf cpaper inproceedings",
    "bookchapter": "booksection chapter chap echap incollection inbook",
    "book": "ebook edbook monograph",
    "editorial": "editorialmaterial",
    "erratum": "correction publishederratum",
    "meetingabstract": "conferenceabstract abst",
    "preprint": "postedcontent unpb unpublished",
    "dissertation": "thesis thes phdthesis mastersthesis dissertationthesis",
    "report": "rprt techreport",
}
_KIND_OF = {name: kind for kind, names in KINDS.items() for name in names.split()}

Span = tuple[int | None, int | None]
Years = int | str | Span | None


def parse_years(years: Years) -> Span | None:
    """The first and the last, from a year, a pair, or text such as 2005-2010."""
    if years is None or (isinstance(years, tuple | list) and len(years) == 2):
        return years and (years[0] and int(years[0]), years[1] and int(years[1]))
    match = re.fullmatch(r"(\d{4})?([-:])?(\d{4})?", str(years))
    if not match or not (match[1] or match[3]):
        raise MoncError(f"--years: write {shorten(years)} as 2008, 2005-2010, 2005: or :2010.")
    first, last = (int(year) if year else None for year in (match[1], match[3]))
    return first, last if match[2] else first


def parse_types(types: str | Iterable[str] | None) -> list[str] | None:
    return None if types is None else types.split(",") if isinstance(types, str) else list(types)


class LeftOut(NamedTuple):
    """All that is kept of the records that a filter has refused while they were read."""

    key: Array  # of the id
    updated: Array
    year: Array
    doc_types: frozenset[str]


def filter_records(table: PaperTable, years: Years, doc_types: Any) -> tuple[PaperTable, LeftOut]:
    """Records without a year or a type stay for now, as a copy in another file may have one."""
    year, wanted = table.numbers("year"), _has_type(table, doc_types) | is_empty(table["doc_type"])
    keep = ((_is_within(year, years) | (year == 0)) & wanted) | is_cited_only(table)
    gone = np.flatnonzero(~keep)
    left_out = LeftOut(
        id_keys(table["id"].take(gone)),
        table.numbers(UPDATED)[gone],
        year[gone].astype(np.int16),
        frozenset(table["doc_type"].take(gone).unique().to_pylist()),
    )
    return table.where(keep), left_out


def select_papers(
    table: PaperTable,
    notes: ReadingNotes,
    options: FileOptions,
    left_out: Sequence[LeftOut] = (),
) -> PaperTable:
    """Merges duplicates, applies the filters, and puts the papers in node order."""
    years, doc_types, cited_only = options.years, options.types, is_cited_only(table)
    names = table.work_names | _names_of(table.take(np.flatnonzero(cited_only)))
    table = table.where(~cited_only)
    key, updated, year = (
        concatenate((getattr(part, name) for part in left_out), np.int64)
        for name in LeftOut._fields[:3]
    )
    read = len(table) + len(key)
    table, year = _keep_newest_copies(table, key, updated, year)
    stale = read - len(table) - len(year)
    copies = table if options.only or options.exclude else None
    table, counts, duplicates = _merge_copies(table)
    counts["duplicates_merged"] += stale
    notes = {**notes, "records_read": read, **counts}
    if shared := counts.get("papers_sharing_an_id"):
        warn(
            f"{shared:,} different papers share their id with another, as when a converter gives all "
            "the same. They were kept apart, and their ids were made longer."
        )
    keep, years_before = np.ones(len(table), bool), np.append(table.numbers("year"), year)
    if parse_years(years):
        keep = _is_within(table.numbers("year"), years)
        within = _is_within(years_before, years)
        notes["left_out_by_year"] = int(np.count_nonzero(~within))
        _check_some_are_left(within, "--years", np.unique(years_before[years_before > 0]).tolist())
    if doc_types is not None:
        keep &= _has_type(table, doc_types)
        notes["left_out_by_type"] = int(_is_within(years_before, years).sum() - keep.sum())
        present = set(table["doc_type"].unique().to_pylist()).union(
            *(p.doc_types for p in left_out)
        )
        _check_some_are_left(keep, "--types", sorted(present))
    for flag, listed in (("only", options.only), ("exclude", options.exclude)):
        if listed and copies:
            keep = _apply_list(flag, listed, listed.match(table, copies, key), keep, notes)
    retracted = keep & are_retracted(table["title"], table["doc_type"])
    if options.drop_retracted:
        keep &= ~retracted
        notes["left_out_as_retracted"] = int(retracted.sum())
        _check_some_are_left(keep, "--drop-retracted", ["retractions"])
    elif retracted.any():
        notes["retracted_papers"] = int(retracted.sum())
    table = table.where(keep)
    if not isinstance(order := node_order(table["id"].to_pylist()), range):
        table = table.take(np.array(order, np.int64))
    return replace(table, notes=notes, work_names=names, duplicates=duplicates)


def _apply_list(
    flag: str, listed: PaperList, match: tuple[Array, list[str]], keep: Array, notes: ReadingNotes
) -> Array:
    """The papers that are still kept. Adds its counts to `notes`."""
    is_named, unmatched = match
    left = keep & (is_named if flag == "only" else ~is_named)
    examples = ", ".join(shorten(entry, 50) for entry in unmatched[:3])
    no_match = f"{len(unmatched):,} of its entries match no paper, such as {examples}."
    if not left.any():
        raise MoncError(
            f"{listed.name}: no paper is left after --{flag}. {f'{no_match} ' * bool(unmatched)}"
            "List other papers, by their ids or DOIs."
        )
    if unmatched:
        warn(f"{listed.name}: {no_match} summary.json lists them.")
        notes["unmatched_in_only" if flag == "only" else "unmatched_in_exclude"] = unmatched
    count = int(keep.sum() - left.sum())
    notes["left_out_by_only" if flag == "only" else "left_out_by_exclude"] = count
    return left


def papers_of_records(records: Any, options: FileOptions) -> PaperTable:
    """The notes of `Records` are carried on."""
    earlier: ReadingNotes = getattr(records, "notes", ReadingNotes())
    given = list(records)
    if not all(isinstance(record, Record) for record in given):
        raise MoncError("coupling() takes records. Get them from read_records(), or as mg.Record.")
    table = concatenate_tables(
        PaperTable.of(given[lo : lo + BATCH]) for lo in range(0, len(given), BATCH)
    )
    names = getattr(records, "work_names", {})
    table = select_papers(replace(table, work_names=names), {}, options)
    notes = table.notes | earlier
    add_notes(counted := earlier.copy(), table.notes)
    notes |= counted | {"records_read": notes["records_read"]}
    notes.pop("retracted_papers", None)  # it counts what is there, so it does not add up
    notes |= {"retracted_papers": count} if (count := table.notes.get("retracted_papers")) else {}
    numbers = {str(record.id): record.id for record in given if not isinstance(record.id, str)}
    duplicates = getattr(records, "duplicates", None) or table.duplicates
    return replace(table, notes=notes, given_ids=numbers, duplicates=duplicates)


def is_cited_only(table: PaperTable) -> Array:
    return pc.equal(table["doc_type"], CITED_ONLY).to_numpy(zero_copy_only=False)


def _names_of(works: PaperTable) -> dict[str, str]:
    works = works.where(~is_empty(works["title"]))
    return dict(zip(works["id"].to_pylist(), works.short_names().to_pylist(), strict=True))


def _keep_newest_copies(
    table: PaperTable, key: Array, updated: Array, year: Array
) -> tuple[PaperTable, Array]:
    """Without outdated copies; and the year of each other paper that a filter has left out."""
    own = table.numbers(UPDATED)
    if not (len(key) or own.any()):
        return table, year
    paper = np.unique(np.append(id_keys(table["id"]), key), return_inverse=True)[1]
    times = np.append(own, updated)
    newest = argmax_by_group(
        len(paper), paper, times
    )  # of equals the first, and so one that was kept
    current = (own == times[newest[paper[: len(own)]]]) | (own == 0)
    return table.where(current), year[newest[newest >= len(own)] - len(own)]


def _merge_copies(table: PaperTable) -> tuple[PaperTable, SelectionNotes, list[Duplicate]]:
    alike = may_have_copies(table)
    with pause_garbage_collection():
        papers, counts = merge_duplicates(table.take(np.flatnonzero(alike)).records())
        duplicates = list_duplicates(papers)
    if len(papers) < alike.sum() or "papers_sharing_an_id" in counts:
        merged = PaperTable.of([paper.record for paper in papers])
        merged.columns[OTHER_FIELDS] = _find_other_fields(merged, table.where(alike))
        table = concatenate_tables([table.where(~alike), merged])
    return table, counts, duplicates


def _find_other_fields(merged: PaperTable, copies: PaperTable) -> Any:
    """Those of a copy with the paper's id or DOI, whichever file came first."""
    copies = copies.where(~is_empty(copies[OTHER_FIELDS]))
    copies = copies.take(pc.sort_indices(copies[OTHER_FIELDS]).to_numpy())
    by_id, by_doi = (pc.index_in(merged[key], copies[key]) for key in ("id", "doi"))
    by_doi = pc.if_else(pc.equal(merged["doi"], ""), None, by_doi)
    return copies[OTHER_FIELDS].take(pc.coalesce(by_id, by_doi)).fill_null("")


def _is_within(year: Array, years: Years) -> Array:
    if not (span := parse_years(years)):
        return np.ones(len(year), bool)
    return (year >= (span[0] or 1)) & (year <= (span[1] or 9999))


def _has_type(table: PaperTable, doc_types: Any) -> Array:
    if (kinds := parse_types(doc_types)) is None:
        return np.ones(len(table), bool)
    wanted, types = set(map(_kind, kinds)), table["doc_type"].dictionary_encode()
    fits = [
        not wanted.isdisjoint(map(_kind, text.split(";"))) for text in types.dictionary.to_pylist()
    ]
    return np.array(fits, bool)[types.indices.to_numpy()]


def _kind(doc_type: str) -> str:
    return _KIND_OF.get(letters_only(doc_type), letters_only(doc_type))


def _check_some_are_left(keep: Array, flag: str, present: list[Any]) -> None:
    if not keep.any():
        have = shorten(present, 300) if any(present) else "no such field"
        raise MoncError(f"No paper is left after {flag}. The records have {have}. Change {flag}.")
