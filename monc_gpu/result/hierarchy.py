"""The result of a run: the exact hierarchy, with the topics that are derived from it."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from monc_gpu.describing.bridges import Bridge, find_bridges
from monc_gpu.describing.evolution import Evolution, Period
from monc_gpu.describing.field_numbers import Description, describe_field
from monc_gpu.describing.shares import cross_with_topics, place_strategically
from monc_gpu.describing.topic import Topic, TopicList, describe_count, without_islands
from monc_gpu.describing.topic_table import Continuation, Edit, TopicTable
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.growth.hierarchy.exact import ExactHierarchy
from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.networks.node_lookup import find_node
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, is_integer
from monc_gpu.support.cached import cached
from monc_gpu.support.options import either
from monc_gpu.support.paths import as_path
from monc_gpu.support.progress import notify
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import folder_of_run, stamp_of

from . import storage
from .archive import Member
from .changes import Change, describe_changes, list_changes
from .methods import methods
from .own_work import find_reason_to_keep
from .run_stages import RunStages
from .screening import list_screening_steps
from .topic_rows import COLUMNS, list_topic_rows, sort_by_number

if TYPE_CHECKING:
    from .editing import Aids
    from .moving import Mover

NAMED_LEVELS = {"fine": 0, "broad": -1}


def names_a_topic(text: object) -> bool:
    return isinstance(text, str) and bool(
        re.fullmatch(r"(?i)\s*(?:T?\d{1,6}(?:\.\d{1,4})*|T[A-Z])\s*", text)
    )


class Origin(NamedTuple):
    """Of a hierarchy that was loaded."""

    made_by: str | None  # the program that found the topics
    has_topics: bool  # a file of format 1 has none, so they are found anew
    numbers: dict[int, str] | None = None  # of the topics, if they were stored
    is_evolution_outdated: bool = False


class Hierarchy(ExactHierarchy):
    """Every node's natural community at every resolution. Made by `run()`, `monc()` and `load()`."""

    _stages: RunStages
    _evolution_of: TopicTable | None  # the topics that the last evolution was traced for

    def __init__(
        self, stages: RunStages, origin: Origin | None = None, evolution: Evolution | None = None
    ) -> None:
        super().__init__(stages)
        self.origin, self.threads = origin, stages.threads
        self.topic_list = TopicList(stages, origin and origin.numbers)  # an edit replaces it
        self.last_evolution = evolution
        if origin and origin.is_evolution_outdated:
            self._evolution_of = None
        self.stamps: dict[Path, str] = {}  # of the files that it was loaded from or written to
        self._own_positions: Array | None = None

    @property
    def title(self) -> str | None:
        """The name of the study, if it has been given one. It heads the report."""
        return self.options.get("title")

    @title.setter
    def title(self, title: str | None) -> None:
        self._stages.further_options["title"] = one_line(title or "").strip() or None

    @property
    def made_by(self) -> str | None:
        return self.origin.made_by if self.origin else None

    @property
    def has_fixed_topics(self) -> bool:
        return self.origin is None or self.origin.has_topics

    def cover(
        self,
        alpha: float | None = None,
        *,
        partial: bool = False,
        level: int | str | None = None,
        communities: int | None = None,
        n_communities: int | None = None,
    ) -> Cover[Any]:
        """The best flat cover, which is level 0, or the one that a single argument chooses.

        Args:
            alpha: The exact, distinct communities at this resolution, largest first.
            partial: Leave out those beyond the run's bound, instead of raising an error.
            level: A position in `levels()`: 0 or "fine" is the finest, -1 or "broad" the broadest,
                and "best" the one that the links support best.
            communities: The level whose number of topics, islands aside, is nearest to this.
            n_communities: Another name for `communities`.
        """
        communities = either("communities", communities, n_communities)
        if sum(choice is not None for choice in (alpha, level, communities)) > 1:
            raise MoncError("Give only one of alpha, level and communities.")
        if alpha is not None:
            return self.cover_at(alpha, partial)
        is_finest = level is None or (level == 0 if is_integer(level) else str(level) == "fine")
        if is_finest and communities is None:
            topics = self.topic_list.finest
            return self._cover_of(topics, 0 if topics else None)
        return self.level(level, communities)

    def _cover_of(self, topics: list[Topic], level: int | None = None) -> Cover[Topic]:
        cover = Cover(self.graph, topics, level=level)
        cover.positions = partial(getattr, self, "positions")
        return cover

    def level(self, level: Any = None, communities: int | None = None) -> Cover[Topic]:
        """See `cover`."""
        levels = self.levels() or [Cover(self.graph, [])]
        if communities is not None:
            check_count("communities", communities)
            nearest = levels[self.topic_list.nearest_level(communities) or 0]
            if nearest and len(without_islands(nearest)) != communities:
                notify(
                    f"No level has {communities:,} topics. The nearest is level {nearest.level}, "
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

    def levels(self) -> list[Cover[Topic]]:
        """Covers from fine to broad. Each community is a union of those in the level before."""
        return [self._cover_of(topics, i) for i, topics in enumerate(self.topic_list.levels)]

    def topics(self) -> Cover[Topic]:
        """The communities of all levels, and the stable sets that cut across them, best first."""
        return self._cover_of(self.topic_list.topics)

    def topic(self, name: int | str) -> Topic:
        """By its id, or by its number as in "T3", "T3.1" or "3.1"."""
        found = self.topic_list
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
        """The user's mergers, splits and moves, in their order."""
        return self.topic_list.table.edits

    @property
    def best_level(self) -> int | None:
        """The level that the links support best. None without levels, or if it was not stored."""
        return self.topic_list.table.best_level

    @property
    def supported_levels(self) -> tuple[int, ...] | None:
        """Those that the links support; the others are only made for reading. None if not stored."""
        return self.topic_list.table.supported_levels

    @property
    def topics_grown_on(self) -> str:
        """The graph whose growth the topics come from, in words."""
        return self.topic_list.table.grown_on

    @property
    def topic_draws(self) -> int | None:
        """The number of searches whose consensus the topics are. Their seeds count from 0."""
        return self.topic_list.table.n_draws

    @property
    def topics_in_doubt(self) -> bool:
        """Whether the links are too few to prove any division, so that the topics are a best guess."""
        return self.topic_list.table.in_doubt

    @property
    def continues(self) -> Continuation | None:
        """What it remembers of the run that it continues, if it does."""
        return self.topic_list.table.continuation

    @property
    def new_nodes(self) -> list[Any]:
        """Those that were not in the run that this one continues."""
        return self.graph.labels_at(self.continues.new_nodes) if self.continues else []

    def changes(self) -> list[Change]:
        """What appeared, split, merged, vanished and grew since then: the rows of changes.csv."""
        return list_changes(self.topic_list)

    def changes_in_words(self) -> list[str]:
        return describe_changes(self.topic_list, self.graph.n_nodes, self.graph.nouns)

    def overview(self) -> Cover[Topic]:
        """The level that is taken in at a glance, largest topic first and islands last."""
        chosen = self.level(self.topic_list.overview_level if self.levels() else None)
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
        self,
        level: int | str | None = None,
        *,
        communities: int | None = None,
        n_communities: int | None = None,
    ) -> Any:
        """A DataFrame with one row for each topic of a level, by default the overview."""
        import pandas as pd

        communities = either("communities", communities, n_communities)
        return pd.DataFrame(
            list_topic_rows(self.chosen_or_overview(level, communities)), columns=COLUMNS
        )

    def chosen_or_overview(self, level: int | str | None, communities: int | None) -> Cover[Topic]:
        return (
            self.overview()
            if level is None and communities is None
            else self.level(level, communities)
        )

    def describe(self, topic: int | str | None = None, *, top: int | None = 100) -> Description:
        """The field in numbers, or one topic: DataFrames of the main figures, the years, and the leading
        sources, authors, countries, institutions, papers and cited works.

        Args:
            top: The rows of each ranking. None gives all.
        """
        if top is not None:
            check_count("top", top)
        if topic is None:
            return describe_field(self.graph, None, "the whole collection", top)
        chosen = self.topic(topic)
        return describe_field(self.graph, chosen.paper_rows, f"the papers of {chosen.heading}", top)

    def who_works_on_what(
        self,
        by: str = "countries",
        *,
        level: int | str | None = None,
        communities: int | None = None,
        top: int | None = 100,
    ) -> Any:
        """A DataFrame of countries, institutions, sources or authors by topics, by default the overview's.

        A paper is divided between its topics by its memberships.
        """
        topics = sort_by_number(self.chosen_or_overview(level, communities))
        return cross_with_topics(self.graph, topics, by, top).as_frame()

    def strategic_diagram(
        self, level: int | str | None = None, *, communities: int | None = None
    ) -> Any:
        """A DataFrame with the centrality, density and quadrant of each topic of a level, islands aside."""
        topics = without_islands(sort_by_number(self.chosen_or_overview(level, communities)))
        return place_strategically(self.graph, topics).as_frame()

    def bridges(self, level: int | str | None = None) -> list[Bridge]:
        """The nodes that are in several topics of a level, by default the overview. The clearest first."""
        return find_bridges(self.chosen_or_overview(level, None))

    def duplicates(self) -> Any:
        """A DataFrame of the records that were merged or nearly so: the rows of duplicates.csv."""
        import pandas as pd

        if not (corpus := self.graph.corpus) or corpus.duplicates is None:
            raise MoncError("This run holds no table of duplicates. Run monc again on the exports.")
        return pd.DataFrame(corpus.duplicates, columns=Duplicate._fields)

    def screening(self) -> list[tuple[str, int]]:
        """The number of records at each step from reading to the topics, as for a PRISMA diagram."""
        return list_screening_steps(self.graph, self.level())

    @property
    def positions(self) -> Array:
        """The map: (x, y) in the unit square for each node, in the order of `graph.labels`."""
        return self._stages.positions if self._own_positions is None else self._own_positions

    @positions.setter
    def positions(self, positions: Array) -> None:
        self._own_positions = positions

    def rename(self, names: Mapping[int | str, str] | PathLike) -> None:
        """Gives topics your own labels, from {id: name} or a table with the columns topic and name.

        An empty name brings the automatic label back.
        """
        from .names import read_names

        given = names if isinstance(names, Mapping) else read_names(names, self.topic)
        self.topic_list.rename({self.topic(id).id: name for id, name in given.items()})

    def merge(self, *topics: int | str, level: int | str | None = None) -> Topic:
        """Joins topics, given by their ids or as "T3" and "T3.1" by their numbers, into a new one.

        It takes their place in every level that holds them all, or only from `level` upwards.
        """
        ids = [self.topic(topic).id for topic in topics]
        chosen = None if level is None else self.level(level).level
        return self._edit(lambda editor: editor.merge(ids, chosen))[-1]

    def split(self, topic: int | str, parts: int = 2) -> list[Topic]:
        """Divides a topic along its sub-topics or, at level 0, along its links. Returns the parts."""
        id = self.topic(topic).id
        return self._edit(lambda editor: editor.split(id, parts))[-parts:]

    def move(
        self, what: Any = None, to: int | str | Topic | None = None, *, node: Any = None
    ) -> Topic:
        """Makes a sub-topic or a paper a part of another topic, and returns that topic.

        Args:
            what: A sub-topic, by its id or its number as in "T3.1". Any other text is taken as `node`.
            to: The topic that it goes to.
            node: A paper by its id, its DOI or words of its title; or another node; or a list of them.
        """
        if to is None or (what is None) == (node is None):
            raise MoncError("A move needs one sub-topic, or papers, and the topic that they go to.")
        target = to.id if isinstance(to, Topic) else self.topic(to).id
        if isinstance(what, Topic) or is_integer(what) or names_a_topic(what):
            id = what.id if isinstance(what, Topic) else self.topic(what).id
            topics = self._edit(lambda editor: editor.move_topic(id, target))
            return topics[-1 if self.edits[-1].n_made else target]
        given = what if node is None else node
        nodes = [
            self.graph.index(find_node(self.graph, own))
            for own in (given if isinstance(given, list) else [given])
        ]
        return self._edit(lambda editor: editor.move_nodes(nodes, target))[target]

    def _edit(self, change: Callable[[Mover], TopicTable]) -> list[Topic]:
        """All topics after it. Those that it has made are the last."""
        from .moving import Mover

        with parallel.limit_threads(self.threads):
            self.topic_list = TopicList(change(Mover(self.topic_list, self._editing_aids)))
        return self.topic_list.topics

    @cached
    def _editing_aids(self) -> Aids:
        from .editing import gather_aids

        return gather_aids(self.graph, self.forest.seeds, self.seed_of_node)

    def prepare_edits(self) -> None:
        """Works out what every merger, split and move needs. The first of them does that otherwise."""
        with parallel.limit_threads(self.threads):
            _ = self._editing_aids

    def undo(self) -> None:
        """Takes back the last merger, split or move."""
        from .editing import undo_last_edit

        self.topic_list = TopicList(undo_last_edit(self.topic_list.table))

    def evolution(
        self, periods: int | Iterable[int] | None = None, *, communities: int | None = None
    ) -> Evolution:
        """Follows the topics through periods, and tells where they are born, end, split or merge.

        Args:
            periods: The first years of the later periods, or a number of periods of about equal size.
            communities: Follow the level whose number of topics is nearest to this, not the overview.
        """
        from .periods import choose_periods

        chosen = choose_periods(self.graph, periods)
        if communities is not None:
            self.level(communities=communities)  # which says so if no level has that many
        return self._trace_evolution(chosen, communities)

    @property
    def last_evolution(self) -> Evolution | None:
        """It is saved, and shown in the report. It follows the topics' names and corrections."""
        if self._evolution and self._is_evolution_outdated:
            self._trace_evolution(self._evolution.periods, self._evolution.communities)
        return self._evolution

    @last_evolution.setter
    def last_evolution(self, evolution: Evolution | None) -> None:
        self._evolution, self._evolution_of = evolution, evolution and self.topic_list.table

    @property
    def has_evolution(self) -> bool:
        return self._evolution is not None

    @property
    def _is_evolution_outdated(self) -> bool:
        last = self._evolution
        return bool(
            last and last.follows_the_run and self._evolution_of is not self.topic_list.table
        )

    def _trace_evolution(self, periods: list[Period], communities: int | None) -> Evolution:
        from .periods import trace_evolution

        with parallel.limit_threads(self.threads):
            self.last_evolution = found = trace_evolution(
                self.topic_list, self.positions, periods, communities
            )
        return found

    def compute_all(self) -> Hierarchy:
        """Works out every part that is still to be done, and returns the hierarchy."""
        with parallel.limit_threads(self.threads):
            _ = self.topic_list.is_ranked or self._stages.ranked  # two of the others wait for it
            parallel.run_together(self.topics, lambda: self.positions, self.grow)
        return self

    def methods(self) -> str:
        """A paragraph on this run for a paper, with its counts, options, version and citation."""
        return methods(self.topic_list, self.options, self.made_by, self._evolution)

    def save(self, path: PathLike) -> None:
        """Writes one .npz file, atomically. It fixes the topics, their labels and the map.

        It refuses if another writer has added names or corrections to the file since it was loaded.
        """
        path = as_path(path)
        folder = folder_of_run(path) if path.is_file() else None
        with locked(folder) if folder else nullcontext(), replacing(path) as draft:
            self.write_to(draft)
            if path.resolve() in self.stamps:
                find_reason_to_keep(path, self.topic_list.table, self.stamps)
            stamp = stamp_of(draft)
        self.stamps[path.resolve()] = stamp

    def is_stored_in(self, file: Path) -> bool:
        """Whether the file is as this run was loaded from it or written to it."""
        return stamp_of(file) in self.stamps.values()

    def save_edits(self, file: Path) -> None:
        """Like `save`, but much faster, into the file that it `is_stored_in`. The caller holds the lock."""
        with replacing(file) as draft:
            if not storage.write_edits(self._as_stored(), draft, file):
                self.write_to(draft)
            stamp = stamp_of(draft)
        self.stamps = {file.resolve(): stamp}

    def write_to(self, path: Path, packed_graph: Iterable[Member] | None = None) -> None:
        with parallel.limit_threads(self.threads):
            _ = self.last_evolution
            storage.write(self._as_stored(), path, packed_graph)

    def _as_stored(self) -> storage.StoredRun:
        growth, found = self.grow(), self.topic_list
        return storage.StoredRun(
            self.graph, self.options, growth, found.table, self.positions, self.made_by, self._evolution,
            numbers=found.numbers, is_evolution_outdated=self._is_evolution_outdated,
        )  # fmt: skip

    def __repr__(self) -> str:
        counts = f"{self.graph.n_nodes:,} nodes, {self.graph.n_edges:,} links"
        if self._stages.has_run("growth"):
            counts += f", {self.forest.seeds.n_sets:,} seeds, {self.n_states:,} sets"
        return f"<Hierarchy: {counts}>"

    def _repr_html_(self) -> str:
        options = ", ".join(f"{name}={value}" for name, value in self.options.items())
        return (
            f"<p><b>{html.escape(repr(self)[1:-1])}</b><br>{html.escape(options)}<br>Try <code>"
            ".levels()</code>, <code>.topics()</code> or <code>.community(node, alpha)</code>.</p>"
        )
