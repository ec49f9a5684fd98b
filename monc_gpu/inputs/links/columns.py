"""Decides what the columns of a table of links are, for files and frames alike.

Names count first, and then what the columns hold: the two ends of links name the same nodes, an
index counts the rows, and weights are numbers. Where another reading is plausible, a warning names it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.inputs.files.delimited import is_number

SAMPLE = 500  # rows
ENDPOINT_NAMES = (
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("citing", "cited"),
    ("node1", "node2"),
    ("u", "v"),
)
WEIGHT_NAMES = ("weight", "weights", "wgt", "strength")
_MEASURES = (
    "combined_score",
    "value",
    "w",
    "count",
    "score",
    "similarity",
    "cosine",
    "freq",
    "frequency",
    "n",
)
_INDEX_NAME = re.compile(r"|index|level_0|row(?:[ _.]?(?:id|names?|number))?|unnamed: 0|x|\.\.\.1")
_NUMBERED_NAME = re.compile(r"(?:v|x|_c|column_?|f)?\d")
_SIDES = (("1", "2"), ("a", "b"), ("x", "y"), ("i", "j"), ("start", "end"), *ENDPOINT_NAMES[:4])
_THIRD_SIDE = {"1": "3", "a": "c", "x": "z", "i": "k"}
_WHOLE = re.compile(r"[+-]?\d{1,18}(?:\.0*)?|\d\.\d+e\+\d\d")


class Wanted(NamedTuple):
    """What the user has settled."""

    source: str | None = None
    target: str | None = None
    weight: str | None = "weight"


class Roles(NamedTuple):
    source: int
    target: int
    weight: int | None
    unused: list[str | int]  # the other columns that might matter, by name or number from 1
    described: str


class Column:
    def __init__(self, name: str | None, cells: list[str]) -> None:
        self.name, self.cells = name, [cell for cell in cells if cell]
        self.values = {cell.removesuffix(".0") for cell in self.cells}
        self.numeric = all(map(is_number, self.cells))
        whole = self.cells and all(map(_WHOLE.fullmatch, self.cells))
        self.numbers = np.array(self.cells if whole else [], np.float64)
        self.fractional = (
            bool(self.cells) and self.numeric and not (whole and (self.numbers % 1 == 0).all())
        )

    @property
    def counts_rows(self) -> bool:
        return (
            len(self.numbers) >= 3
            and self.numbers[0] in (0, 1)
            and bool((np.diff(self.numbers) == 1).all())
        )

    def lies_within(self, low: float, high: float) -> bool:
        return len(self.numbers) > 1 and bool(
            low <= self.numbers.min() and self.numbers.max() <= high
        )

    @property
    def holds_times(self) -> bool:
        """Seconds or milliseconds since 1970."""
        return self.lies_within(3e8, 2.5e9) or self.lies_within(3e11, 2.5e12)

    def shares(self, other: Column) -> float:
        return len(self.values & other.values) / max(min(len(self.values), len(other.values)), 1)

    def likeness(self, other: Column) -> float:
        return len(self.values & other.values) / max(len(self.values | other.values), 1)

    def is_like_cells(self, other: Column) -> bool:
        """Whether both could be columns of one matrix: the same few counts, or measurements."""
        if self.fractional and other.fractional:
            return self.shares(other) < 0.2 or "0" in self.values & other.values
        return (
            other.numeric
            and min(len(self.values), len(other.values)) > 1
            and (self.likeness(other) >= 0.3 and 2 * len(other.values) <= len(other.cells) + 2)
        )

    @property
    def is_prose(self) -> bool:
        return sum(cell.count(" ") for cell in self.cells) > 3 * len(self.cells)


def columns_of(names: list[str] | None, rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    """`names` are in lower case, and `rows` the first ones as text."""
    return [
        Column(names[i] if names else None, [row[i] for row in rows if i < len(row)])
        for i in range(width)
    ]


def find_endpoints(names: list[str]) -> tuple[int, int] | None:
    """The source and target columns, by their usual lower-case names."""
    for source, target in ENDPOINT_NAMES:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return citing_and_cited(names)


def citing_and_cited(names: list[str]) -> tuple[int, int] | None:
    """Also in longer words, such as CitingPublicationId and CitedPublicationId."""
    for name in sorted(names, key=len):
        twin = name.replace("citing", "cited")
        if twin != name and twin in names and not re.search("year|date|count", name):
            return names.index(name), names.index(twin)
    return None


def named_ends(names: list[str]) -> tuple[int, int] | None:
    return find_endpoints(names) or _paired_names(names)


def _paired_names(names: list[str]) -> tuple[int, int] | None:
    """Two names that differ only in their side, as protein1 and protein2, or from_id and to_id."""
    for i, name in enumerate(names):
        for first, second in _SIDES:
            twins = [name.removesuffix(first) + second, second + name.removeprefix(first)]
            for twin in twins if len(name) > len(first) + 1 else ():
                is_a_twin = twin in names and len(twin) - len(second) == len(name) - len(first)
                if is_a_twin and not _is_in_a_series(name, first, names):
                    return i, names.index(twin)
    return None


def _is_in_a_series(name: str, side: str, names: list[str]) -> bool:
    """Site1, site2 and site3 head the columns of a matrix."""
    third = _THIRD_SIDE.get(side)
    return bool(
        third and {name.removesuffix(side) + third, third + name.removeprefix(side)} & {*names}
    )


def assign_column_roles(
    origin: str,
    names: list[str] | None,
    columns: list[Column],
    wanted: Wanted,
    doubt: Callable[[str], None],
) -> Roles:
    width = len(columns)

    def called(i: int) -> str:
        return repr(names[i]) if names and i < width and names[i] else f"column {i + 1}"

    def chosen(name: str, flag: str) -> int:
        if names and name.strip().lower() in names:
            return names.index(name.strip().lower())
        if name.isdecimal() and 1 <= int(name) <= width:
            return int(name) - 1
        have = shorten(names, 200) if names else f"numbered 1 to {width}"
        raise MoncError(f"{origin}: there is no column {name!r}; they are {have}. Check {flag}.")

    named = wanted.weight not in (None, "weight")
    weight = chosen(wanted.weight or "", "--weight") if named else _weight_by_name(names or [])
    a, b = _endpoints(
        columns, weight, (lambda _: None) if wanted.source and wanted.target else doubt
    )
    a = chosen(wanted.source, "--source") if wanted.source else a
    b = chosen(wanted.target, "--target") if wanted.target else b
    others = [i for i in range(width) if i not in (a, b) and not _is_index(columns, i, a)]
    anonymous = not names or all(_NUMBERED_NAME.fullmatch(names[i]) for i in others)
    if wanted.weight is None or (weight in (a, b) and not named):
        weight = None
    elif weight is None and anonymous:
        weight = _weight_by_content(
            columns, [i for i in others if i > max(a, b) or columns[i].numeric], doubt
        )
    plain = ("id", "label", "type") if names else ()
    unused = [i for i in others if i != weight and columns[i].name not in plain]
    if wanted.weight is None or (weight is not None and not anonymous):
        unused = []
    weights = "no weights" if weight is None else f"weights from {called(weight)}"
    described = f"links between {called(a)} and {called(b)}, {weights}"
    return Roles(a, b, weight, [names[i] if names else i + 1 for i in unused], described)


def _weight_by_name(names: list[str]) -> int | None:
    usual = (*WEIGHT_NAMES, *_MEASURES) if len(names) > 2 else WEIGHT_NAMES
    return next((names.index(name) for name in usual if name in names), None)


def _is_index(columns: list[Column], i: int, source: int) -> bool:
    name = columns[i].name
    return i < source and (
        columns[i].counts_rows or (name is not None and bool(_INDEX_NAME.fullmatch(name)))
    )


def _endpoints(
    columns: list[Column], weight: int | None, doubt: Callable[[str], None]
) -> tuple[int, int]:
    names = [column.name or "" for column in columns]
    if ends := find_endpoints(names):
        return ends
    free = [i for i in range(len(columns)) if i != weight]
    if len(free) <= 2:
        return (free[0], free[1]) if len(free) == 2 else (0, 1)
    if ends := _paired_names(names):
        # STRING's ids may look like fractions. Unlike measurements, they come in both columns.
        one, other = (columns[i] for i in ends)
        if not (one.fractional or other.fractional) or one.shares(other) >= 0.2:
            return ends
    if _leads_with_an_index([columns[i] for i in free], doubt):
        free = free[1:]
    free = [i for i in free if not columns[i].fractional] + [
        i for i in free if columns[i].fractional
    ]
    first, second = (columns[i] for i in free[:2])
    if not first.shares(second):
        # Numbers in different columns may be equal by chance, so only text is evidence here.
        pairs = (
            pair for pair in combinations(free, 2) if not all(columns[i].numeric for i in pair)
        )
        best = max(
            pairs, key=lambda pair: _shared_nodes(columns[pair[0]], columns[pair[1]]), default=None
        )
        if best and _shared_nodes(columns[best[0]], columns[best[1]]):
            doubt(
                f"columns {best[0] + 1} and {best[1] + 1} name the same nodes, so they were read as "
                f"the links. For others, use --source {free[0] + 1} --target {free[1] + 1}."
            )
            return best[0], best[1]
    return min(free[:2]), max(free[:2])


def _shared_nodes(a: Column, b: Column) -> int:
    return len(a.values & b.values) if a.shares(b) >= 0.2 else 0


def _leads_with_an_index(columns: list[Column], doubt: Callable[[str], None]) -> bool:
    first, second, third = columns[:3]
    distinct = len(first.values) == len(first.cells)
    if first.name == "" or (
        first.name not in (None, "x") and _INDEX_NAME.fullmatch(first.name or "")
    ):
        return True
    if not (distinct and len(first.numbers) >= 2) or third.fractional or second.fractional:
        return False
    if not second.numeric and not third.numeric:
        return bool(first.counts_rows or second.shares(third))
    if not (second.numeric and third.numeric) or third.holds_times:
        return False
    # In a tree or a ring, too, each node may begin one row.
    alike = second.shares(third) >= 0.3 and 2 * len(third.values) >= len(second.values)
    repeats = len(second.values) < len(second.cells)
    index = first.counts_rows and (
        len(columns) > 3
        or first.name in ("id", "no", "nr")
        or (alike and repeats and len(first.cells) > len(second.values | third.values))
    )
    if index:
        doubt(
            "the first column counts the rows, and was read as an index. If it names nodes, use --source 1 --target 2."
        )
    elif first.counts_rows or (alike and repeats and len(first.cells) > 5):
        doubt(
            "no number in the first column comes twice. It was read as one end of the links; if it "
            "is an index, use --source 2 --target 3, and if each row lists a node's neighbours, "
            "--format adjacency-list."
        )
    return bool(index)


def _weight_by_content(
    columns: list[Column], others: list[int], doubt: Callable[[str], None]
) -> int | None:
    if not others:
        return None
    column, number = columns[others[0]], others[0] + 1
    if column.holds_times:
        doubt(
            f"column {number} looks like Unix times, and was not used. If it holds weights, use --weight {number}."
        )
        return None
    if column.lies_within(1900, 2100):
        doubt(
            f"column {number} was read as weights, but looks like years. If it is, use --unweighted."
        )
    return others[0]


def looks_like_adjacency(cells: Any) -> bool:
    """Whether a square array of numbers is symmetric or triangular, as few lists of links are."""
    return bool((cells == cells.T).all() or not np.tril(cells).any() or not np.triu(cells).any())
