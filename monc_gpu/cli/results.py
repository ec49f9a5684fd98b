"""Writes the folder of a run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from monc_gpu import report
from monc_gpu.exports import tables
from monc_gpu.files import atomic
from monc_gpu.hierarchy.communities import Cover
from monc_gpu.result import storage
from monc_gpu.result.hierarchy import Hierarchy


def write_results(h: Hierarchy, cover: Cover[Any], folder: Path, summary: dict[str, Any]) -> None:
    with atomic.together() as stage:
        h.write_to(stage(folder / storage.FILE_NAME))
        tables.write_memberships(cover, stage(folder / "communities.csv"))
        tables.write_topics(h.topics(), cover, stage(folder / "topics.csv"))
        stage(folder / report.FILE_NAME).write_text(report.page(h), encoding="utf-8")
        stage(folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
