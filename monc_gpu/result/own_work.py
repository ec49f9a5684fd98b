"""The names and corrections that writing over a stored run would lose."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.errors import MoncError
from monc_gpu.support.writing.run_folder import HIERARCHY, stamp_of

from . import storage


def find_reason_to_keep(file: Path, topics: TopicTable, stamps: Mapping[Path, str]) -> str:
    """Why the run in this file must not simply give way to these topics; empty if it may.

    `stamps` are those of the files that the topics were loaded from or written to. If another writer
    has added its own work to one of those since, nothing may be written.
    """
    if not (stamp := stamp_of(file)) or stamp in stamps.values():
        return ""
    try:
        stored = storage.read_own_work(file).topics
    except MoncError:
        return "cannot be opened by this version"
    if not (stored and _list_own_work(stored) - _list_own_work(topics)):
        return ""
    if file.resolve() in stamps:
        raise MoncError(
            f"{file}: it has been given other names or corrections since this run was loaded, so nothing "
            "was written. Load it again and repeat your changes, or write to another place."
        )
    return "has your own names or edits"


def has_own_work(folder: Path) -> bool:
    stored = storage.read_own_work(folder).topics
    return bool(stored and _list_own_work(stored))


def fingerprint_of(folder: Path) -> str:
    """It changes when the topics of the run in this folder do, and only then."""
    return stamp_of(folder / HIERARCHY, only=("topics.npy", "topic_members.npy"))


def _list_own_work(topics: TopicTable) -> set[object]:
    own = topics.columns
    rows = zip(own.label, own.automatic_label, own.is_edited, own.members, strict=True)
    marked = {
        (automatic and label, frozenset(members.tolist()))
        for label, automatic, is_edited, members in rows
        if automatic or is_edited
    }
    return {*marked, *((None, members) for _, members in marked)}
