"""The topics of a run as frozen columns. Any change gives a new table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.topics.results import MeasuredSets


class TopicColumns(NamedTuple):
    """Each has a value for every topic. docs/topics.md describes them."""

    members: tuple[Array, ...] = ()  # the most typical first
    grades: tuple[Array, ...] = ()
    evidence: tuple[float, ...] = ()
    alpha_min: tuple[float, ...] = ()
    alpha_max: tuple[float, ...] = ()
    n_seeds: tuple[int, ...] = ()
    is_island: tuple[bool, ...] = ()

    stability: tuple[float, ...] = ()
    confidence: tuple[float | None, ...] = ()  # None in a run that was stored without one
    levels: tuple[tuple[int, ...], ...] = ()
    parents: tuple[tuple[int, ...], ...] = ()
    is_edited: tuple[bool, ...] = ()  # the user has made or changed it, so a continued run keeps it

    label: tuple[str, ...] = ()
    automatic_label: tuple[str | None, ...] = ()  # kept while `label` is the user's own name
    terms: tuple[tuple[str, ...], ...] = ()
    coverage: tuple[float | None, ...] = ()  # the share of its papers that use its first term
    top_references: tuple[tuple[tuple[str, int], ...], ...] = ()

    # In a run that continues another:
    comes_from: tuple[tuple[int, ...] | None, ...] = ()  # ids in that run, the closest first
    change: tuple[str | None, ...] = ()
    # Pairs of a level and a colour, from that run or from before a correction.
    colours: tuple[tuple[tuple[int, int], ...], ...] = ()

    @staticmethod
    def filled(**given: Iterable[Any]) -> TopicColumns:
        """The columns that are not given are empty in every row."""
        columns = {name: tuple(values) for name, values in given.items()}
        count = len(columns["members"])
        empty = {name: (_EMPTY.get(name),) * count for name in TopicColumns._fields}
        return TopicColumns._make((empty | columns).values())

    @staticmethod
    def of(measured: MeasuredSets | None) -> TopicColumns:
        """Still without ranks and labels."""
        if measured is None:
            return TopicColumns()
        members, grades = (
            cut_into_rows(own, measured.sets.offsets)
            for own in (measured.sets.members, measured.grades)
        )
        numbers = {name: getattr(measured, name).tolist() for name in MEASURES[2:]}
        return TopicColumns.filled(members=members, grades=grades, **numbers)

    def changed(self, **changes: Mapping[int, Any]) -> TopicColumns:
        """For some columns, the new values by id."""
        columns: dict[str, Any] = {
            name: tuple(new.get(id, old) for id, old in enumerate(getattr(self, name)))
            for name, new in changes.items()
        }
        return self._replace(**columns)

    def first(self, count: int) -> TopicColumns:
        return TopicColumns._make(column[:count] for column in self)


MEASURES = TopicColumns._fields[:7]  # the columns that follow from a topic's members
_EMPTY = {"stability": 0.0, "is_edited": False, "label": ""} | dict.fromkeys(
    ("levels", "parents", "terms", "top_references", "colours"), ()
)


def cut_into_rows(values: Array, offsets: Array) -> list[Array]:
    """Views that cannot be written to."""
    values = values.view()
    values.flags.writeable = False
    return [values[lo:hi] for lo, hi in pairwise(offsets.tolist())]


class Continuation(NamedTuple):
    """What a run remembers of the one that it continues."""

    name: str
    n_nodes: int
    topics: list[dict[str, Any]]  # by id: label, size, levels, and whether it has vanished
    new_nodes: Array


class Edit(NamedTuple):
    """A merger, a split or a move that the user has made."""

    kind: str  # "merge", "split" or "move"
    level: int  # the finest that it concerns
    labels: list[str]  # of the topics that it took, at that time; a move has its target last
    n_made: int  # the topics that it gave, which it added at the end of the list
    overview_level: int  # before it
    # For undoing it: by id, the earlier values of the fields that it changed. None if the edit was
    # made in a previous run.
    earlier_values: list[tuple[int, dict[str, Any]]] | None
    arguments: dict[str, Any] | None = (
        None  # of the command that repeats it, unless an earlier release made it
    )


@dataclass(frozen=True, eq=False, repr=False)
class TopicTable:
    """The topics of a run, best first, and what holds for all of them."""

    graph: Graph
    columns: TopicColumns
    grown_on: str = ""  # in words, the graph whose growth they come from
    n_draws: int | None = 0
    in_doubt: bool = False  # the links are too few to prove any division
    best_level: int | None = None  # None without levels, or in a run that was stored without it
    supported_levels: tuple[int, ...] | None = None  # None in a run that was stored without them
    continuation: Continuation | None = None
    edits: tuple[Edit, ...] = ()
    fixed_overview: int | None = (
        None  # the level that continues an overview which the user has worked on
    )

    @cached_property
    def levels(self) -> list[list[int]]:
        """From fine to broad, the ids of each one's topics."""
        count = 1 + max((max(own) for own in self.columns.levels if own), default=-1)
        levels: list[list[int]] = [[] for _ in range(count)]
        for id, own in enumerate(self.columns.levels):
            for level in own:
                levels[level].append(id)
        return levels

    def changed(self, **changes: Mapping[int, Any]) -> TopicTable:
        return replace(self, columns=self.columns.changed(**changes))

    def renamed(self, names: Mapping[int, str]) -> TopicTable:
        """An empty name brings the automatic label back."""
        own = self.columns
        automatic = {id: own.automatic_label[id] or own.label[id] for id in names}
        labels = {id: name or automatic[id] for id, name in names.items()}
        kept = {id: None if labels[id] == label else label for id, label in automatic.items()}
        return self.changed(label=labels, automatic_label=kept)
