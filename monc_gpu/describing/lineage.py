"""Which previous topics each topic comes from, and what has changed. Only papers of both runs count."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.support.arrays import Sets, argmax_by_group
from monc_gpu.topics.previous_run import PreviousRun, PreviousTopic, members_of

from .topic import Topic, TopicList, without_islands
from .topic_table import Continuation, TopicTable

SAME = 0.8  # the F1 from which two topics are one
HEIR = 0.5  # and from which one that cuts across the levels is another's successor
PART = 0.5  # of the smaller, which two topics must share if one is to come from the other
FAIR_PART, FEWEST_SHARED = 0.2, 3  # of a topic's papers, without which its name does not go on

Descent = tuple[float, Topic, PreviousTopic]  # with their F1


class Origin(NamedTuple):
    comes_from: tuple[int, ...]
    change: str


def trace_lineage(table: TopicTable, previous: PreviousRun) -> TopicTable:
    """Tells where each topic comes from, and passes on names and colours."""
    found, levels, continued = TopicList(table), previous.levels, set[int]()
    heirs: list[Descent] = []
    origins, colours = dict[int, Origin](), defaultdict[int, list[tuple[int, int]]](list)
    for number, level in enumerate(found.levels if levels else ()):
        before = int(np.argmin([_distance(level, other) for other in levels]))
        links = _find_ancestors(level, levels[before], previous)
        origins |= _classify_changes(level, links, previous)  # the broadest has the last word
        continued.update(source.id for _, _, source in links)
        for f1, topic, source in _one_to_one(links):
            heirs.append((f1, topic, source))
            if before in source.colours:
                colours[topic.id].append((number, source.colours[before]))
    others = [topic for topic in found.topics if not (topic.levels and levels)]
    links = _find_nearest_ancestors(others, previous)
    origins |= _classify_changes(others, links, previous)
    heirs += [link for link in links if link[0] >= HEIR and not link[2].levels]
    heirs = list(filter(_may_inherit, heirs))
    heirs += filter(_may_inherit, _find_heirs_of_names(heirs, found, previous))
    continued.update(source.id for _, _, source in heirs)
    named = _one_to_one([link for link in heirs if link[2].is_named])
    table = table.changed(
        comes_from={id: origin.comes_from for id, origin in origins.items()},
        change={id: origin.change for id, origin in origins.items()},
        colours={id: tuple(own) for id, own in colours.items()},
        label={topic.id: source.label for _, topic, source in named},
        automatic_label={topic.id: topic.label for _, topic, _ in named},
        is_edited={topic.id: True for _, topic, source in heirs if source.is_edited},
    )
    if previous.fixed_overview is not None and found.levels:
        distances = [_distance(level, levels[previous.fixed_overview]) for level in found.levels]
        table = replace(table, fixed_overview=int(np.argmin(distances)))
    return note_continuation(table, previous, continued)


def note_continuation(table: TopicTable, previous: PreviousRun, continued: set[int]) -> TopicTable:
    """`continued` are the ids of the previous topics that have a successor."""
    continuation = Continuation(
        previous.name,
        previous.n_nodes,
        [_summarise_topic(topic, topic.id in continued) for topic in previous.topics],
        np.flatnonzero(~previous.is_old).astype(np.int32),
    )
    edits = tuple(edit._replace(earlier_values=None) for edit in previous.edits)
    return replace(table, continuation=continuation, edits=edits)


def _distance(now: list[Topic], before: list[PreviousTopic]) -> float:
    count = sum(not topic.is_island for topic in before) or len(before)
    return abs(math.log(len(without_islands(now)) / count))


def _overlaps(
    topics: list[Topic], sources: list[PreviousTopic], previous: PreviousRun
) -> tuple[Any, ...]:
    """The pairs that share nodes, with their F1 and the share of the smaller."""
    ours, theirs = previous.old_part(Sets.of(t.members for t in topics)), members_of(sources)
    shared = ours.overlaps(theirs, len(previous.is_old))
    a, b = ours.sizes[shared.row], theirs.sizes[shared.col]
    return shared.row, shared.col, 2 * shared.data / (a + b), shared.data / np.minimum(a, b)


def _find_ancestors(
    topics: list[Topic], sources: list[PreviousTopic], previous: PreviousRun
) -> list[Descent]:
    row, column, f1, part = _overlaps(topics, sources, previous)
    at = np.arange(len(row), dtype=np.int64)
    closest = (
        argmax_by_group(len(topics), row, f1)[row] == at,
        argmax_by_group(len(sources), column, f1)[column] == at,
    )
    same = closest[0] & closest[1] & (f1 >= SAME)
    is_new = previous.are_mostly_new(Sets.of(t.members for t in topics))[row]
    loose_topic, loose_source = ~np.isin(row, row[same]), ~np.isin(column, column[same])
    related = (part >= PART) & (
        (loose_topic & (closest[0] | loose_source)) | (loose_source & closest[1])
    )
    related |= loose_topic & closest[0]
    kept = np.flatnonzero(same | (related & ~(is_new & loose_topic & (f1 < HEIR))))
    return [
        (float(f1[i]), topics[row[i]], sources[column[i]])
        for i in kept[np.argsort(-f1[kept], kind="stable")]
    ]


def _find_nearest_ancestors(topics: list[Topic], previous: PreviousRun) -> list[Descent]:
    row, column, f1, _ = _overlaps(topics, previous.topics, previous)
    best, is_new = (
        argmax_by_group(len(topics), row, f1),
        previous.are_mostly_new(Sets.of(t.members for t in topics)),
    )
    return [
        (float(f1[at]), topic, previous.topics[column[at]])
        for topic, at, new in zip(topics, best.tolist(), is_new.tolist(), strict=True)
        if at >= 0 and not (new and f1[at] < HEIR)
    ]


def _classify_changes(
    topics: list[Topic], links: list[Descent], previous: PreviousRun
) -> dict[int, Origin]:
    of_topic, successors = defaultdict(list), Counter(source.id for _, _, source in links)
    for f1, topic, source in links:
        of_topic[topic.id].append((f1, source))

    def classify(topic: Topic, is_new: bool) -> str:
        own = of_topic[topic.id]
        if is_new or len(own) != 1:
            return "merged" if own and not is_new else "appeared"
        f1, source = own[0]
        if f1 < HEIR or (f1 < SAME and topic.levels and successors[source.id] > 1):
            return "split"
        return ("shrank", "stayed", "grew")[int(np.sign(topic.size - source.size)) + 1]

    outgrown = previous.have_outgrown(Sets.of(topic.members for topic in topics))
    return {
        topic.id: Origin(tuple(s.id for _, s in of_topic[topic.id]), classify(topic, is_new))
        for topic, is_new in zip(topics, outgrown.tolist(), strict=True)
    }


def _one_to_one(links: list[Descent]) -> list[Descent]:
    """The closest pairs first."""
    topics, sources, pairs = set[int](), set[int](), []
    for f1, topic, source in sorted(links, key=lambda link: -link[0]):
        if topic.id not in topics and source.id not in sources:
            topics.add(topic.id)
            sources.add(source.id)
            pairs.append((f1, topic, source))
    return pairs


def _may_inherit(link: Descent) -> bool:
    """The F1 counts only the papers of both runs, and is high even if there is just one."""
    _, topic, source = link
    return has_a_fair_part(len(np.intersect1d(topic.members, source.members)), source)


def has_a_fair_part(shared: int, source: PreviousTopic) -> bool:
    return shared >= max(FAIR_PART * source.size, min(FEWEST_SHARED, source.size))


def _find_heirs_of_names(
    heirs: list[Descent], found: TopicList, previous: PreviousRun
) -> list[Descent]:
    """For each name that has found no topic yet, the closest one of any kind."""
    taken = {source.id for _, _, source in heirs}
    named = [topic for topic in previous.topics if topic.is_named and topic.id not in taken]
    row, column, f1, _ = _overlaps(found.topics, named, previous)
    best = [
        at for at in argmax_by_group(len(named), column, f1).tolist() if at >= 0 and f1[at] >= HEIR
    ]
    return [(float(f1[at]), found.topics[row[at]], named[column[at]]) for at in best]


def _summarise_topic(topic: PreviousTopic, is_continued: bool) -> dict[str, Any]:
    vanished = not is_continued and bool(topic.levels or topic.is_named)
    return {
        "label": topic.label,
        "size": topic.size,
        "levels": list(topic.levels),
        "vanished": vanished,
    }
