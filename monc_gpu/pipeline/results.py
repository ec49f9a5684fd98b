"""Writes the folder of a run."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any

from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.outputs import report
from monc_gpu.outputs.exports import tables
from monc_gpu.result import storage
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.summary import summarise_run
from monc_gpu.support.executors.tasks import run_together
from monc_gpu.support.writing import atomic
from monc_gpu.support.writing.run_folder import CHANGES, is_result


def write_results(
    h: Hierarchy,
    cover: Cover[Any],
    folder: Path,
    summary: dict[str, Any] | None = None,
    packed_graph: storage.Packed | None = None,
) -> None:
    started = time.perf_counter()
    # This may overlap the growth. No file is begun before that has ended, as the run may be killed.
    page_text = report.render_page(h)
    (changes,) = (folder / name for name in CHANGES)
    with atomic.replacing_together() as stage:
        hierarchy, memberships, topics, page = (
            stage(folder / name)
            for name in (storage.FILE_NAME, "communities.csv", "topics.csv", report.FILE_NAME)
        )
        *_, written = run_together(
            lambda: h.write_to(hierarchy, packed_graph),
            lambda: tables.write_topics(h.topics(), cover, topics),
            lambda: tables.write_memberships(cover, memberships),
            lambda: page.write_text(page_text, encoding="utf-8"),
            lambda: summary or summarise_run(h, cover),
        )
        if h.continues:
            tables.write_changes(h.changes(), stage(changes))
        written["seconds"].setdefault("writing", round(time.perf_counter() - started, 3))
        stage(folder / "summary.json").write_text(json.dumps(written, indent=2) + "\n")
    if not h.continues and is_result(changes):  # it is of the run that this one has replaced
        changes.unlink()
