"""The topics of a run: choosing a level, and naming them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from monc_gpu.describing.bridges import Bridge, find_bridges
from monc_gpu.describing.topic import Continuation, Edit, Topic, TopicList, without_islands
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import is_integer
from monc_gpu.support.lazy import Lazy
from monc_gpu.support.progress import notify
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import PathLike

from .changes import Change, describe_changes, list_changes
from .screening import list_screening_steps
from .topic_table import COLUMNS, list_topic_rows

NAMED_LEVELS = {"fine": 0, "broad": -1}


def describe_count(level: Cover[Topic]) -> str:
    """Its topics in words, with the islands apart."""
    core = len(without_islands(level))
    islands = len(level) - core
    return f"{core:,} topic{'s' * (core != 1)}" + (
        f" and {islands:,} island{'s' * (islands != 1)}" if islands else ""
    )


def _distance(count: int, level: Cover[Topic]) -> float:
    """Islands do not count, but a level also answers to its whole length."""
    return min(abs(len(without_islands(level)) - count), 0.5 if len(level) == count else math.inf)


class TopicHierarchy:
    """All that needs neither the links nor the growth."""

    def __init__(self, graph: Graph, topics: Lazy[TopicList]) -> None:
        self.graph, self.topic_list = graph, topics

    def _cover_of(self, topics: list[Topic], level: int | None = None) -> Cover[Topic]:
        return Cover(self.graph, topics, level=level)

    def level(self, level: Any = None, n_communities: int | None = None) -> Cover[Topic]:
        """See `Hierarchy.cover`."""
        levels = self.levels() or [Cover(self.graph, [])]
        if n_communities is not None:
            check_count("n_communities", n_communities)
            nearest = self.nearest_level(n_communities)
            if nearest and len(without_islands(nearest)) != n_communities:
                notify(
                    f"No level has {n_communities:,} topics. The nearest is level {nearest.level}, "
                    f"with {describe_count(nearest)}. monc run --communities K (communities=) makes one."
                )
            return nearest
        if isinstance(level, str) and level == "best":
            if self.levels() and self.best_level is None:
                raise MoncError(
                    "This run was stored without its best level. Choose a level by its number, or "
                    "run it again."
                )
            return levels[self.best_level or 0]
        level = NAMED_LEVELS.get(level, level) if isinstance(level, str) else level
        if level is not None and not (is_integer(level) and -len(levels) <= level < len(levels)):
            listed = ", ".join(f"{i} ({describe_count(cover)})" for i, cover in enumerate(levels))
            raise MoncError(f"There is no level {shorten(level)}. Choose one of {listed}.")
        return levels[level or 0]

    def nearest_level(self, count: int) -> Cover[Topic]:
        return min(self.levels(), key=partial(_distance, count), default=Cover(self.graph, []))

    def levels(self) -> list[Cover[Topic]]:
        """Covers from fine to broad. Each community is a union of those in the level before."""
        return [self._cover_of(topics, i) for i, topics in enumerate(self.topic_list().levels)]

    def topics(self) -> Cover[Topic]:
        """The communities of all levels, and the stable sets that cut across them, best first."""
        return self._cover_of(self.topic_list().topics)

    def topic(self, name: int | str) -> Topic:
        """By its id, or by its number as in "T3", "T3.1" or "3.1"."""
        found = self.topic_list()
        if isinstance(name, str) and not name.strip().isdecimal():
            wanted = name.strip().upper().removeprefix("T")
            for id in (id for id, number in found.numbers.items() if number == wanted):
                return found.topics[id]
        elif (isinstance(name, str) or is_integer(name)) and 0 <= int(name) < len(found.topics):
            return found.topics[int(name)]
        raise MoncError(
            f"There is no topic {one_line(str(name), 40)}. The {len(found.topics)} ids are numbered "
            "from 0; a number from the map is written as T3 or T3.1."
        )

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The user's mergers and splits, in their order."""
        return self.topic_list().edits

    @property
    def best_level(self) -> int | None:
        """The level that the links support best. None without levels, or if it was not stored."""
        return self.topic_list().best_level

    @property
    def supported_levels(self) -> tuple[int, ...] | None:
        """Those that the links support; the others are only made for reading. None if not stored."""
        return self.topic_list().supported_levels

    @property
    def topics_grown_on(self) -> str:
        """The graph whose growth the topics come from, in words."""
        return self.topic_list().grown_on

    @property
    def topic_draws(self) -> int | None:
        """The number of searches whose consensus the topics are. Their seeds count from 0."""
        return self.topic_list().n_draws

    @property
    def topics_in_doubt(self) -> bool:
        """Whether the links are too few to prove any division, so that the topics are a best guess."""
        return self.topic_list().in_doubt

    @property
    def continues(self) -> Continuation | None:
        """What it remembers of the run that it continues, if it does."""
        return self.topic_list().continuation

    @property
    def new_nodes(self) -> list[Any]:
        """Those that were not in the run that this one continues."""
        return self.graph.labels_at(self.continues.new_nodes) if self.continues else []

    def changes(self) -> list[Change]:
        """What appeared, split, merged, vanished and grew since then: the rows of changes.csv."""
        return list_changes(self.topic_list())

    def changes_in_words(self) -> list[str]:
        return describe_changes(self.topic_list(), self.graph.n_nodes, self.graph.noun)

    def overview(self) -> Cover[Topic]:
        """The level that is taken in at a glance, largest topic first and islands last."""

        chosen = self.level(self.topic_list().overview_level if self.levels() else None)
        return self._cover_of(sorted(chosen, key=lambda t: (t.is_island, -t.size)), chosen.level)

    def rising(self) -> Cover[Topic]:
        """The topics whose share of the papers has grown by more than chance: clearest first, doubtful last.

        One that has a quarter of its papers in earlier ones of the list is left out.
        """
        rising = [topic for topic in without_islands(self.topics()) if topic.direction == "rising"]
        listed, taken = [], np.zeros(self.graph.n_nodes, bool)
        for topic in sorted(
            rising, key=lambda topic: (topic.is_doubtful, -topic.trend_and_score[1])
        ):
            if taken[topic.members].mean() < 0.25:
                listed.append(topic)
                taken[topic.members] = True
        return self._cover_of(listed)

    def topic_table(
        self, level: int | str | None = None, *, n_communities: int | None = None
    ) -> Any:
        """A DataFrame with one row for each topic of a level, by default the overview."""
        import pandas as pd

        return pd.DataFrame(
            list_topic_rows(self.chosen_or_overview(level, n_communities)), columns=COLUMNS
        )

    def chosen_or_overview(
        self, level: int | str | None, n_communities: int | None
    ) -> Cover[Topic]:
        return (
            self.overview()
            if level is None and n_communities is None
            else self.level(level, n_communities)
        )

    def bridges(self, level: int | str | None = None) -> list[Bridge]:
        """The nodes that are in several topics of a level, by default the overview. The clearest first."""
        return find_bridges(self.chosen_or_overview(level, None))

    def screening(self) -> list[tuple[str, int]]:
        """The number of records at each step from reading to the topics, as for a PRISMA diagram."""
        return list_screening_steps(self.graph, self.level())

    def rename(self, names: Mapping[int | str, str] | PathLike) -> None:
        """Gives topics your own labels, from {id: name} or a table with the columns topic and name.

        An empty name brings the automatic label back.
        """
        from .names import read_names

        given = names if isinstance(names, Mapping) else read_names(names, self.topic)
        for topic, name in [(self.topic(id), name) for id, name in given.items()]:
            automatic = topic.automatic_label or topic.label
            topic.label = one_line(name or "").strip() or automatic
            topic.automatic_label = None if topic.label == automatic else automatic
