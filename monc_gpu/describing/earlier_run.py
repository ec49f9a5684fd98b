"""What a run takes over as it is from the one that it continues."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from monc_gpu.support.arrays import Sets
from monc_gpu.topics.parents import find_parents
from monc_gpu.topics.previous_run import PreviousRun

from .labelling import index_terms, label_topics
from .lineage import has_a_fair_part, note_continuation
from .topic import TopicList, without_islands
from .topic_table import TopicColumns, TopicTable


class EarlierRun(NamedTuple):
    run: PreviousRun  # what the search needs of it
    table: TopicTable  # its topics, with the members that are still there
    has_same_links: bool
    has_same_words: bool  # from which the labels come

    def can_stand_for_a_search(self, communities: int | None) -> bool:
        """A run of an early release is searched again, and so gains a confidence."""
        counts = (len(without_islands(level)) for level in TopicList(self.table).levels)
        return self.has_same_links and bool(self.table.n_draws) and communities in (None, *counts)


def take_over_topics(earlier: EarlierRun) -> TopicTable:
    """All of them, under their ids."""
    table, topics = earlier.table, earlier.run.topics
    if not earlier.has_same_words:
        names = {topic.id: topic.label for topic in topics if topic.is_named}
        table = table.changed(automatic_label=dict.fromkeys(names))
        table = label_topics(table, index_terms(table.graph)).renamed(names)
    table = table.changed(
        comes_from={topic.id: (topic.id,) for topic in topics},
        change={topic.id: "stayed" for topic in topics},
        colours={topic.id: tuple(topic.colours.items()) for topic in topics},
    )
    continued = note_continuation(table, earlier.run, {topic.id for topic in topics})
    return replace(continued, fixed_overview=earlier.run.fixed_overview)


def add_topics_of_lost_names(table: TopicTable, earlier: EarlierRun) -> TopicTable:
    """A topic whose name has found no successor goes on outside the levels, while its papers are there."""
    own, before = table.columns, earlier.table.columns
    names = [
        label for label, automatic in zip(own.label, own.automatic_label, strict=True) if automatic
    ]
    lost = []
    for topic in (topic for topic in earlier.run.topics if topic.is_named):
        if topic.label in names:
            names.remove(topic.label)
        elif has_a_fair_part(len(topic.members), topic):
            lost.append(topic)
    if not lost:
        return table
    added = {
        name: [column[topic.id] for topic in lost] for name, column in before._asdict().items()
    }
    added |= {
        name: [empty] * len(lost)
        for name, empty in (("levels", ()), ("colours", ()), ("confidence", None))
    }
    added["comes_from"] = [(topic.id,) for topic in lost]
    added["change"] = ["stayed" if len(topic.members) == topic.size else "shrank" for topic in lost]
    columns = TopicColumns._make((*column, *added[name]) for name, column in own._asdict().items())
    parents = find_parents(Sets.of(columns.members), table.graph.n_nodes)
    return replace(table, columns=columns._replace(parents=parents.as_tuples()))
