"""A user's list of papers, and the records that it names."""

from __future__ import annotations

from collections import defaultdict
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import as_arrow

from .duplicates import id_keys, plain_id
from .spelling import find_dois, letters_only
from .table import PaperTable


class ListedPaper(NamedTuple):
    """One paper of a list. The first of its fields that any record has decides."""

    id: str
    doi: str = ""
    title: str = ""
    year: int | None = None

    def keys(self) -> list[str]:
        id, title = plain_id(self.id.replace("ISI:", "WOS:")), letters_only(self.title)
        dois = find_dois(self.doi or self.id)[:1]
        return [key for key in (id and f"id {id}", *dois, title and f"{self.year} {title}") if key]


class PaperList(NamedTuple):
    name: str  # for messages
    path: Path | None
    # A table without a header has several columns, of which only the records can tell the right ones.
    columns: list[list[ListedPaper]]

    def match(
        self, papers: PaperTable, copies: PaperTable, left_out: Array
    ) -> tuple[Array, list[str]]:
        """Which papers it names, and the entries that name none.

        `copies` are the records before duplicates were merged, whose ids stand for their papers too.
        `left_out` has the keys of the ids that a filter has refused; to name one is no mistake.
        """
        rows_of: dict[str, list[int]] = defaultdict(list)
        for row, paper in enumerate(_as_entries(papers)):
            for key in paper.keys():  # noqa: SIM118
                rows_of[key].append(row)

        def find_rows(entry: ListedPaper) -> list[int]:
            return next(filter(None, map(rows_of.get, entry.keys())), [])

        for copy in _as_entries(copies):
            rows_of.setdefault(copy.keys()[0], find_rows(copy))
        found = [{entry: find_rows(entry) for entry in column} for column in self.columns]
        counts = [sum(map(bool, column.values())) for column in found]
        is_named, unmatched = np.zeros(len(papers), bool), []
        for column, count in zip(found, counts, strict=True):
            if 2 * count >= max(counts):
                is_named[[row for rows in column.values() for row in rows]] = True
                unmatched += [e.id or e.doi or e.title for e, rows in column.items() if not rows]
        was_read = np.isin(id_keys(as_arrow(unmatched)), left_out)
        return is_named, list(compress(unmatched, ~was_read))


def _as_entries(papers: PaperTable) -> list[ListedPaper]:
    return list(map(ListedPaper, *(papers[field].to_pylist() for field in ListedPaper._fields)))
