"""Whether a reading of a table as links explains the table, and what is done if it does not.

The first reading is the one that `columns.py` guesses. It is judged on all the links that it gives.
If there is an objection, the two columns that have most values in common get their turn. Where
neither names nor values decide which columns are the ends, the table is refused.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, shorten

from .columns import SAMPLE, Column, Roles, Wanted, assign_column_roles, columns_of, named_ends
from .link_list import Links

SAME_NODES = 0.5  # the share of two columns' values that both have, from which they are alike
BY_CHANCE = 0.1
MOST_KINDS = 20
_PAGES = re.compile(r"(?:(?:first|last|start|end|begin)\w*\W?pages?|pages?\W?(?:start|end))|[be]p")
_NO_NODES = re.compile(r"(?:\w+\W)?(?:year|py|date|time(?:stamp)?|volume|type|kind)")


class NoLinksError(MoncError):
    """A file that can be read, but seems to list something other than links."""


class Table(NamedTuple):
    origin: str
    names: list[str] | None  # in lower case
    rows: Sequence[Sequence[str]]  # the first ones
    width: int
    remedy: str = (
        "If it lists links, name their ends with --source and --target (this reading is {}), "
        "or its form with --format."
    )


class _Sides(NamedTuple):
    """Which nodes stand at each end of the links."""

    first: int
    second: int
    both: int

    @staticmethod
    def of(links: Links) -> _Sides:
        first, second = np.zeros((2, len(links.ids)), bool)
        first[links.sources] = second[links.targets] = True
        return _Sides(*(int(np.count_nonzero(side)) for side in (first, second, first & second)))

    @property
    def likeness(self) -> float:
        return self.both / max(self.first + self.second - self.both, 1)


def choose_reading(
    table: Table, wanted: Wanted, read: Callable[[Roles], Links], doubt: Callable[[str], None]
) -> tuple[Roles, Links]:
    doubts: list[str] = []
    columns = columns_of(table.names, table.rows, table.width)
    roles = assign_column_roles(table.origin, table.names, columns, wanted, doubts.append)
    links = read(roles)
    if wanted.source and wanted.target:
        objection = rival = None
    else:
        objection = _find_objection(table, columns, roles, links)
        rival = _find_rival(table, columns, roles, wanted, read, _Sides.of(links).likeness)
    if objection and rival:
        doubt(
            f"{objection}, so it was read as {rival[0].described}. For the first reading, "
            f"use {_flags(roles)}."
        )
        return rival
    if rival:
        objection = f"it may as well hold {rival[0].described} ({_flags(rival[0])})"
    if objection:
        shown = (" - ".join(row[i] for i in roles[:2] if i < len(row)) for row in table.rows[:3])
        raise NoLinksError(
            f"{table.origin}: read as {roles.described}, it begins "
            f"{', '.join(shorten(link, 50) for link in shown)}. But {objection}. "
            f"{table.remedy.format(_flags(roles))}"
        )
    for message in doubts:
        doubt(message)
    return roles, links


def _flags(roles: Roles) -> str:
    return f"--source {roles.source + 1} --target {roles.target + 1}"


def _find_rival(
    table: Table,
    columns: list[Column],
    roles: Roles,
    wanted: Wanted,
    read: Callable[[Roles], Links],
    likeness: float,
) -> tuple[Roles, Links] | None:
    """Another pair of columns, if they are alike, and twice as alike as the ends."""
    if wanted.source or wanted.target or named_ends(table.names or []) or 2 * likeness > 1:
        return None
    usable = [i for i, c in enumerate(columns[:12]) if len(c.values) > 2 and not c.fractional]
    pairs = (pair for pair in combinations(usable, 2) if pair != roles[:2])
    best = max(pairs, key=lambda pair: columns[pair[0]].likeness(columns[pair[1]]), default=None)
    if best and columns[best[0]].likeness(columns[best[1]]) >= SAME_NODES:
        ends = wanted._replace(source=str(best[0] + 1), target=str(best[1] + 1))
        other = assign_column_roles(table.origin, table.names, columns, ends, lambda _: None)
        if other.weight is not None and not columns[other.weight].numeric:
            other = assign_column_roles(
                table.origin, table.names, columns, ends._replace(weight=None), lambda _: None
            )
        with suppress(MoncError):
            links = read(other)
            alike = _Sides.of(links).likeness >= max(SAME_NODES, 2 * likeness)
            if alike and not _find_objection(table, columns, other, links):
                return other, links
    return None


def _find_objection(table: Table, columns: list[Column], roles: Roles, links: Links) -> str | None:
    rows, sides = len(links.sources), _Sides.of(links)
    if rows < 3 or max(roles[:2]) >= len(columns):
        return None
    ends = [columns[roles.source], columns[roles.target]]
    unused = [column for i, column in enumerate(columns) if i not in roles[:3] and column.cells]
    fewest, most = sorted(sides[:2])
    names = [(end.name or "").replace("_", " ") for end in ends]
    if fewest == 1 and 2 * most <= rows and table.width > 2 and not named_ends(table.names or []):
        return "one end is the same in all rows, so that most links are repeats"
    if all(map(_PAGES.fullmatch, names)):
        return "those are pages"
    if named_ends(table.names or []):
        return None
    others = [c for i, c in enumerate(columns) if i not in roles[:2] and not c.counts_rows]
    cells = [c for c in others if c.numeric and any(c.is_like_cells(end) for end in ends)]
    many_loops = np.mean(links.sources == links.targets) >= 0.1
    if len(cells) >= (2 if many_loops or table.names else 4) and 2 * len(cells) > len(others):
        return "its other columns hold the same, as in a matrix that is not square"
    are_alike = sides.likeness >= SAME_NODES and (roles.source == 0 or columns[0].counts_rows)
    if (
        _is_a_row_label(columns[0], rows, are_alike)
        and sum(len(c.numbers) > 0 for c in columns[1:]) > 2
    ):
        return "each row has a label and then counts, as in a matrix that is not square"
    if all(end.numeric for end in ends) and _are_pages(*ends) and any(c.is_prose for c in unused):
        return "those look like pages"
    rivals = [c for c in unused if _could_be_nodes(c)]
    are_ids = all(re.search(r"id$|^id", name) for name in names)
    is_a_guess = not are_ids and sum(1 if c.numeric else 2 for c in rivals) >= (
        2 if table.names else 3
    )
    # A few equal numbers in two columns of a table with a header may be chance.
    by_chance = table.names and all(end.numeric for end in ends) and sides.likeness < BY_CHANCE
    if is_a_guess and (by_chance or not sides.both):
        return "nothing shows that these are the ends rather than other columns"
    if sides.both:
        return None
    years = [end.lies_within(1800, 2100) and len(end.values) > 2 for end in ends]
    if sum(years) == 1 or any(map(_NO_NODES.fullmatch, names)):
        return "one end looks like years or kinds rather than nodes"
    if most == rows > fewest and (len(unused) >= 2 or any(end.fractional for end in ends)):
        return "each row seems to describe a thing of its own, not to link two"
    kinds = [end for end in ends if not end.numeric and len(end.values) == fewest]
    if kinds and table.width > 2 and fewest <= min(MOST_KINDS, rows // 3) and not table.names:
        return f"one end has only the values {shorten(sorted(kinds[0].values))}"
    return None


def _is_a_row_label(column: Column, n_rows: int, ends_are_alike: bool) -> bool:
    """Distinct numbers are one only below a heading, and where they are no index of links and no nodes of a tree."""
    is_distinct = len(column.values) == len(column.cells) >= min(n_rows, SAMPLE // 2)
    return is_distinct and (not column.numeric or (bool(column.name) and not ends_are_alike))


def _could_be_nodes(column: Column) -> bool:
    """Not measurements, times, an index, remarks, or a few kinds."""
    is_named_otherwise = _NO_NODES.fullmatch((column.name or "").replace("_", " "))
    return (
        3 * len(column.values) > min(len(column.cells), 3 * MOST_KINDS)
        and not (column.fractional or column.holds_times or column.lies_within(1800, 2100))
        and not (column.counts_rows or column.is_prose or is_named_otherwise)
    )


def _are_pages(first: Column, last: Column) -> bool:
    if not len(first.numbers) == len(last.numbers) > 0:
        return False
    lengths = last.numbers - first.numbers
    return bool(np.mean((lengths >= 0) & (lengths < 60)) > 0.95)
