"""Reads a list of works page by page, and either gives all of it or fails."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from monc_gpu.errors import MoncError, warn

from .service import AGAIN, Page, Service

PER_PAGE = 100
NUMBERED_UP_TO = 10_000  # works; beyond them, pages need a cursor
MAY_SHRINK_TO = 0.9  # of its first count; a list that seems to lose more is a faulty answer

Work = dict[str, Any]


class WorkList:
    """`expected` is the number of works to read. Without it, the pages say how many there are."""

    def __init__(
        self, service: Service, query: dict[str, Any], expected: int | None = None
    ) -> None:
        self._service, self._query, self._expected = (
            service,
            query | {"per_page": PER_PAGE},
            expected,
        )
        self._ids, self._cursors = set[str](), {"*"}
        self._received = 0  # with works that came twice
        # Only a cursor keeps the order of equal works. But a download goes on in the way that it began.
        self._by_cursor = (expected or 0) > NUMBERED_UP_TO or not service.has_kept(
            self._query | {"page": 1}
        )

    @property
    def has_begun(self) -> bool:
        return any(
            self._service.has_kept(self._query | first) for first in ({"page": 1}, {"cursor": "*"})
        )

    def __iter__(self) -> Iterator[Work]:
        """Each work once."""
        place: dict[str, Any] = {"cursor": "*"} if self._by_cursor else {"page": 1}
        irregular = []
        while True:
            page = self._service.page(self._query | place, self._find_fault)
            is_last, new = self._is_last(page, place.get("page")), self._list_new_works(page)
            if len(new) < PER_PAGE:
                irregular.append(self._query | place)
            self._ids.update(work["id"] for work in new)
            self._received += len(page.works)
            yield from new
            if is_last:
                return self._check_complete(page, irregular)
            self._cursors.add(page.next_cursor or "")
            place = {"cursor": page.next_cursor} if self._by_cursor else {"page": place["page"] + 1}

    def _count_needed(self, page: Page) -> int:
        return min(page.total, self._expected or page.total)

    def _list_new_works(self, page: Page) -> list[Work]:
        return list({w["id"]: w for w in page.works if w["id"] not in self._ids}.values())

    def _is_last(self, page: Page, number: int | None = None) -> bool:
        has_enough = len(self._ids) + len(self._list_new_works(page)) >= self._count_needed(page)
        passed = number * PER_PAGE if number else self._received + len(page.works)
        return has_enough or passed >= page.total

    def _find_fault(self, page: Page) -> str:
        if page.total < MAY_SHRINK_TO * (self._expected or 0):
            return f"a page said that the list has only {page.total:,} works"
        if len(self._ids) >= self._count_needed(page):
            return ""
        if not self._list_new_works(page):
            return "a page in the middle of the list had no new works"
        # A page that is short of some works would let the list end early, or skip them.
        if len(page.works) < min(PER_PAGE, self._count_needed(page) - self._received):
            return "a page in the middle of the list was short"
        if self._by_cursor and not self._is_last(page):
            is_usable = isinstance(page.next_cursor, str) and page.next_cursor not in {
                "",
                *self._cursors,
            }
            return "" if is_usable else "a page led back to an earlier one, or nowhere"
        return ""

    def _check_complete(self, last: Page, irregular: list[dict[str, Any]]) -> None:
        arrived, needed = len(self._ids), self._count_needed(last)
        if arrived < needed:
            for query in irregular:
                self._service.forget(query)
            raise MoncError(
                f"Only {arrived:,} of the {needed:,} works arrived, as some came twice. No file was "
                f"written. {AGAIN} To take fewer, add --limit {arrived}."
            )
        if arrived < (self._expected or 0):
            warn(f"The list shrank from {self._expected:,} to {arrived:,} works while it was read.")
