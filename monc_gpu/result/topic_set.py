"""The topics of a run: choosing a level, and naming them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.files.atomic import PathLike
from monc_gpu.graph.graph import Graph
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.support.arrays import is_whole
from monc_gpu.support.safe_text import one_line
from monc_gpu.topics.topic import Found, Topic

AT_A_GLANCE = 14  # topics
NAMED_LEVELS = {"fine": 0, "broad": -1}


class TopicSet:
    """All that needs neither the links nor the growth."""

    def __init__(self, graph: Graph, found: Found | None) -> None:
        self.graph, self._known_topics = graph, found

    @property
    def _found(self) -> Found:
        if self._known_topics is None:
            self._known_topics = self._find_topics()
        return self._known_topics

    def _find_topics(self) -> Found:
        raise MoncError("The topics cannot be found without the growth. Use load().")

    def _cover_of(self, topics: list[Topic], level: int | None = None) -> Cover[Topic]:
        return Cover(self.graph, topics, level=level)

    def level(self, level: Any = None, n_communities: int | None = None) -> Cover[Topic]:
        """See `Hierarchy.cover`."""
        levels = self.levels() or [Cover(self.graph, [])]
        if n_communities is not None:
            if not is_whole(n_communities) or n_communities < 1:
                raise MoncError(
                    f"n_communities must be a whole number of at least 1, not {shorten(n_communities)}."
                )
            return min(levels, key=lambda cover: abs(len(cover) - n_communities))
        level = NAMED_LEVELS.get(level, level) if isinstance(level, str) else level
        if level is not None and not (is_whole(level) and -len(levels) <= level < len(levels)):
            listed = ", ".join(f"{i} ({len(cover):,} topics)" for i, cover in enumerate(levels))
            raise MoncError(f"There is no level {shorten(level)}. Choose one of {listed}.")
        return levels[level or 0]

    def levels(self) -> list[Cover[Topic]]:
        """Covers from fine to broad. Each community is a union of those in the level before."""
        return [self._cover_of(topics, i) for i, topics in enumerate(self._found.levels)]

    def topics(self) -> Cover[Topic]:
        """The communities of all levels, and the stable sets that cut across them, best first."""
        return self._cover_of(self._found.topics)

    @property
    def topics_grown_on(self) -> str:
        """The graph whose growth the topics come from, in words."""
        return self._found.grown_on

    def overview(self) -> Cover[Topic]:
        """The level that is taken in at a glance, largest topic first."""

        def distance(level: Cover[Topic]) -> float:
            count = sum(not topic.is_island for topic in level)
            return abs(math.log(max(count, 1) / AT_A_GLANCE))

        chosen = min(self.levels(), key=distance, default=Cover(self.graph, []))
        return self._cover_of(sorted(chosen, key=lambda topic: -topic.size), chosen.level)

    def rising(self) -> Cover[Topic]:
        """The topics whose share of the papers has grown by more than chance, clearest first.

        One that has a quarter of its papers in earlier ones of the list is left out.
        """
        rising = [topic for topic in self.topics() if topic.direction == "rising"]
        listed, taken = [], np.zeros(self.graph.n_nodes, bool)
        for topic in sorted(rising, key=lambda topic: -topic.trend_and_score[1]):
            if taken[topic.members].mean() < 0.25:
                listed.append(topic)
                taken[topic.members] = True
        return self._cover_of(listed)

    def rename(self, names: Mapping[int, str] | PathLike) -> None:
        """Gives topics your own labels, from {id: name} or a table with the columns topic and name.

        An empty name brings the automatic label back.
        """
        from .names import names_in

        topics = self.topics()
        given = names if isinstance(names, Mapping) else names_in(names, len(topics))
        for id in given:
            if not (is_whole(id) and 0 <= id < len(topics)):
                raise MoncError(
                    f"There is no topic {shorten(id)}. Use a number below {len(topics)}."
                )
        for id, name in given.items():
            topic = topics[id]
            automatic = topic.automatic_label or topic.label
            topic.label = one_line(name or "").strip() or automatic
            topic.automatic_label = None if topic.label == automatic else automatic
