"""Before a run's folder is written again, whatever in it is the user's own work is copied aside."""

from __future__ import annotations

import filecmp
import shutil
from collections.abc import Mapping
from pathlib import Path

from monc_gpu.errors import warn
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.own_work import find_reason_to_keep
from monc_gpu.support.paths import unused_path
from monc_gpu.support.writing.run_folder import (
    HIERARCHY,
    SUMMARY,
    checksum_of,
    is_result,
    read_summary,
)

EARLIER_RUN, CHANGED_FILES = "earlier_run", "changed_files"


def keep_earlier_run(folder: Path, h: Hierarchy, is_continued: bool) -> None:
    """Copies it into a subfolder if it has names or edits that `h` lacks, or is being continued."""
    file = folder / HIERARCHY
    if not is_result(file):
        return
    reason = find_reason_to_keep(file, h.topic_list.table, h.stamps)
    is_another = not h.is_stored_in(file)
    if not reason and is_another and (is_continued or not read_summary(folder)):
        reason = "is being replaced"
    if not reason:
        return
    kept = unused_path(folder / EARLIER_RUN)
    kept.mkdir()
    for path in filter(is_result, list(folder.iterdir())):
        shutil.copy2(path, kept)
    warn(
        f"The run in {folder} {reason}, so it is kept in {kept}. To carry its topics and names "
        f"over, run with --previous {kept}."
    )


def keep_changed_files(folder: Path, successors: Mapping[str, Path | None]) -> None:
    """`successors` are the drafts that are to replace some files, by name; None for one that is to go."""
    summary = read_summary(folder)
    for name, draft in successors.items():
        path = folder / name
        if name == HIERARCHY or not path.is_file():
            continue
        if "files" in summary:
            is_as_written = summary["files"].get(name) == checksum_of(path)
        else:  # earlier releases noted no checksums, but wrote the summary last
            is_as_written = (
                bool(summary) and path.stat().st_mtime <= (folder / SUMMARY).stat().st_mtime
            )
        if not (is_as_written or (draft and filecmp.cmp(path, draft, shallow=False))):
            (folder / CHANGED_FILES).mkdir(exist_ok=True)
            shutil.copy2(path, kept := unused_path(folder / CHANGED_FILES / name))
            warn(
                f"{path} seems to have been changed since it was written. That version is kept as {kept}."
            )
