"""Keeps the run in a folder before another replaces it, if it holds the user's own work."""

from __future__ import annotations

import shutil
from itertools import count
from pathlib import Path

from monc_gpu.describing.topic import TopicList
from monc_gpu.errors import MoncError, warn
from monc_gpu.result import storage
from monc_gpu.support.writing.run_folder import is_result

FOLDER_NAME = "earlier_run"


def keep_earlier_run(folder: Path, topics: TopicList, is_continued: bool = False) -> None:
    """Copies it into a subfolder if it has names or edits that `topics` lack, or is being continued."""
    if not is_result(folder / storage.FILE_NAME):
        return
    try:
        stored = storage.read_topics(folder)[1]
    except MoncError:
        reason = "cannot be opened by this version"
    else:
        lost = stored and _list_own_work(stored) - _list_own_work(topics)
        reason = "has your own names or edits" if lost else "is being replaced" * is_continued
    if not reason:
        return
    names = (FOLDER_NAME + f"_{number}" * (number > 1) for number in count(1))
    kept = next(folder / name for name in names if not (folder / name).exists())
    kept.mkdir()
    for path in filter(is_result, list(folder.iterdir())):
        shutil.copy2(path, kept)
    warn(
        f"The run in {folder} {reason}, so it is kept in {kept}. To carry its topics and names "
        f"over, run with --previous {kept}."
    )


def _list_own_work(topics: TopicList) -> set[object]:
    names = {topic.label for topic in topics.topics if topic.automatic_label}
    return {*names, *((edit.kind, *edit.labels) for edit in topics.edits)}
