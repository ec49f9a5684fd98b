"""What has changed since the run that this one continues, as a table and in words."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from monc_gpu.describing.topic import TopicList

KINDS = "appeared", "split", "merged", "vanished", "grew", "shrank", "stayed"


class Change(NamedTuple):
    change: str
    topic: int | None  # None for one that has vanished
    label: str
    levels: tuple[int, ...]
    size: int
    new_papers: int
    earlier_topics: tuple[int, ...]
    earlier_labels: tuple[str, ...]
    earlier_size: int  # of those together


def list_changes(found: TopicList) -> list[Change]:
    """For the topics of the levels and those with a name: the broadest first, and by kind."""
    if not (before := found.table.continuation):
        return []
    rows = [
        Change(
            t.change or "", t.id, t.label, t.levels, t.size, len(t.new_members), t.comes_from or (),
            tuple(before.topics[id]["label"] for id in t.comes_from or ()),
            sum(before.topics[id]["size"] for id in t.comes_from or ()),
        )
        for t in found.topics
        if t.levels or t.automatic_label is not None
    ]  # fmt: skip
    rows += [
        Change(
            "vanished", None, t["label"], tuple(t["levels"]), 0, 0, (id,), (t["label"],), t["size"]
        )
        for id, t in enumerate(before.topics)
        if t["vanished"]
    ]

    def order(row: Change) -> tuple[int, int, float]:
        growth = (
            row.size / row.earlier_size if row.change == "grew" else max(row.size, row.earlier_size)
        )
        return -max(row.levels, default=-1), KINDS.index(row.change), -growth

    return sorted(rows, key=order)


def describe_changes(found: TopicList, n_nodes: int, nouns: str) -> list[str]:
    if not (before := found.table.continuation):
        return []
    new = len(before.new_nodes)
    gone = before.n_nodes - (n_nodes - new)
    counts = Counter(row.change for row in list_changes(found))
    kinds = ", ".join(f"{counts[kind]:,} {kind}" for kind in KINDS if counts[kind])
    return [
        f"Since the earlier run, {new:,} {nouns} are new"
        + f" and {gone:,} are gone" * (gone > 0)
        + ".",
        *[f"Of the topics of all levels, {kinds}."] * bool(kinds),
    ]
