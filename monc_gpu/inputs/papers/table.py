"""Papers in columns, which is how every reader gives them and every later stage takes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.notes import ReadingNotes
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.arrow_texts import as_arrow, join_rowwise, repeat_text

from .distinct_texts import DistinctTexts
from .record import Duplicate, Record

NUMBERS = "year", "n_references", "times_cited"
UPDATED = "updated"  # the database's time of a record's last change, as digits; or 0
OTHER_FIELDS = "other_fields"  # the lines of Web of Science's plain text that no field holds
FIELDS = [name for name in Record._fields if name != "references"]


@dataclass(frozen=True, eq=False)
class PaperTable:
    columns: dict[str, Any]  # Arrow arrays: the fields of a record, UPDATED and OTHER_FIELDS
    references: Sets  # for each paper, places in `spellings`
    spellings: Any  # an Arrow array; a `TableBuilder` makes them distinct
    notes: ReadingNotes = field(default_factory=lambda: ReadingNotes())
    work_names: dict[str, str] = field(default_factory=dict)  # of cited works, by their id
    given_ids: dict[str, Any] = field(default_factory=dict)  # that a caller gave as numbers
    duplicates: list[Duplicate] = field(default_factory=list)

    @staticmethod
    def of(records: Sequence[Record]) -> PaperTable:
        values = {name: [getattr(record, name) for record in records] for name in FIELDS}
        columns = {
            name: pa.array([own and int(own) for own in values[name]], pa.int64())
            if name in NUMBERS
            else as_arrow(values[name]).fill_null("")
            for name in FIELDS
        }
        columns[UPDATED] = pa.array(np.zeros(len(records), np.int64))
        columns[OTHER_FIELDS] = repeat_text("", len(records))
        lists = [record.references for record in records]
        texts = as_arrow(list(chain.from_iterable(lists)))
        return PaperTable(columns, consecutive_lists(list(map(len, lists))), texts)

    def __len__(self) -> int:
        return self.references.n_sets

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def labels(self) -> list[Any]:
        return [self.given_ids.get(id, id) for id in self.columns["id"].to_pylist()]

    def numbers(self, name: str) -> Array:
        """0 where unknown."""
        return self.columns[name].fill_null(0).to_numpy()

    def first_authors(self) -> Any:
        return pc.list_element(pc.split_pattern(self["authors"], ";", max_splits=1), 0)

    def short_names(self) -> Any:
        """The first author, year and title."""
        parts = (
            self.first_authors(),
            self["year"].cast(pa.large_string()).fill_null(""),
            self["title"],
        )
        return pc.utf8_ltrim(pc.replace_substring(join_rowwise(", ", *parts), ", , ", ", "), ", ")

    def take(self, rows: Array) -> PaperTable:
        """These papers, without the spellings that only others use."""
        references, used = self.references.take(rows), np.zeros(len(self.spellings), bool)
        used[references.members] = True
        spellings = self.spellings
        if not used.all():
            spellings, place = spellings.filter(pa.array(used)), np.cumsum(used, dtype=np.int32) - 1
            references = references._replace(members=place[references.members])
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, references=references, spellings=spellings)

    def where(self, keep: Array) -> PaperTable:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def records(self) -> list[Record]:
        cited = self.spellings.to_numpy(zero_copy_only=False)[self.references.members].tolist()
        values = {name: self.columns[name].to_pylist() for name in FIELDS}
        ends = pairwise(self.references.offsets.tolist())
        values["references"] = [tuple(cited[lo:hi]) for lo, hi in ends]
        return list(map(Record, *(values[name] for name in Record._fields)))


def consecutive_lists(sizes: Any) -> Sets:
    """Lists of these sizes, in which each reference has a spelling of its own."""
    offsets = offsets_of(sizes)
    return Sets(offsets, np.arange(offsets[-1], dtype=np.int32))


class TableBuilder:
    """Puts tables below each other. Each spelling is held once, however often it is cited."""

    def __init__(self) -> None:
        self._spellings, self._columns = DistinctTexts(), list[dict[str, Any]]()
        self._references: list[Sets] = []

    def add(self, table: PaperTable) -> None:
        place = np.empty(len(table.spellings), np.int32)
        self._spellings.add(table.spellings, place)
        self._references.append(table.references._replace(members=place[table.references.members]))
        self._columns.append(dict(table.columns))

    def build(self) -> PaperTable:
        parts = self._columns or [PaperTable.of([]).columns]
        columns = {n: pa.concat_arrays([part.pop(n) for part in parts]) for n in list(parts[0])}
        return PaperTable(columns, Sets.stacked(self._references), self._spellings.build())


def concatenate_tables(tables: Iterable[PaperTable]) -> PaperTable:
    builder = TableBuilder()
    for table in tables:
        builder.add(table)
    return builder.build()
