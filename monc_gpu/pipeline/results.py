"""Writes the folder of a run. The run that was there is kept if it holds the user's own work."""

from __future__ import annotations

import csv
import json
import shutil
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from monc_gpu.describing.evolution import EVOLUTION_COLUMNS
from monc_gpu.describing.likely_pairs import suggest_thesaurus
from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.errors import MoncError, warn
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.inputs import thesaurus
from monc_gpu.networks.graph import Graph
from monc_gpu.outputs import report
from monc_gpu.outputs.exports import tables
from monc_gpu.result import storage
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.summary import summarise_run, summarise_topics
from monc_gpu.support.parallel import run_together
from monc_gpu.support.paths import as_path
from monc_gpu.support.safe_text import escape_cell
from monc_gpu.support.writing import atomic, run_folder
from monc_gpu.support.writing.run_folder import CHANGES, EVOLUTION, SUGGESTIONS, is_result

Writer = Callable[[Path], object]
Pairs = list[tuple[str, str]]

FOLDER_NAME = "earlier_run"


def write_results(h: Hierarchy, folder: atomic.PathLike) -> list[Path]:
    """Writes the folder of a run again, as after renaming, merging or splitting. Returns the files."""
    folder = as_path(folder)
    more = [*CHANGES] * bool(h.continues) + [*EVOLUTION] * bool(h.last_evolution)
    run_folder.check_folder_is_free(folder, [], more)
    summary = run_folder.read_summary(folder)
    if h.origin and summary.get("n_states") == h.n_states:  # it was loaded from there
        cover = h.level(summary.get("level") if h.has_fixed_topics else None)
        return write_folder(h, cover, folder, summary | summarise_topics(h, cover))
    keep_earlier_run(folder, h.topic_list.table)
    return write_folder(h, h.level(h.options.get("level")), folder)


def list_suggestions(graph: Graph, folder: Path | None, files_read: list[Path]) -> Pairs | None:
    """None if no thesaurus is to be written. One that the user has edited, or has given, stays."""
    if not (graph.corpus and folder):
        return None
    path = folder / SUGGESTIONS
    if path.exists() and (not is_result(path) or any(map(path.samefile, files_read))):
        return None
    return suggest_thesaurus(graph.corpus)


def write_folder(
    h: Hierarchy,
    cover: Cover[Any],
    folder: Path,
    summary: dict[str, Any] | None = None,
    packed_graph: storage.Packed | None = None,
    suggestions: Pairs | None = None,
) -> list[Path]:
    """All files are replaced together. `cover` is the one for communities.csv."""
    h.compute_all()  # no file is begun before that, as the run may be killed
    started = time.perf_counter()
    writers = _list_writers(h, cover, packed_graph)
    outdated = [folder / name for name in CHANGES | EVOLUTION if name not in writers]
    outdated, digest = (
        list(filter(is_result, outdated)),
        run_folder.read_summary(folder).get("suggestions_sha256"),
    )
    with atomic.replacing_together() as stage:
        tasks = [partial(write, stage(folder / name)) for name, write in writers.items()]
        *_, written = run_together(*tasks, lambda: summary or summarise_run(h, cover))
        if suggestions is not None:
            _write_thesaurus(suggestions, draft := stage(folder / SUGGESTIONS))
            digest = run_folder.hash_file(draft)
        written |= {"suggestions_sha256": digest} if digest else {}
        written.setdefault("seconds", {}).setdefault(
            "writing", round(time.perf_counter() - started, 3)
        )
        stage(folder / "summary.json").write_text(json.dumps(written, indent=2) + "\n")
    for path in outdated:  # they are of the run that this one has replaced
        path.unlink()
    return [folder / name for name in writers]


def _list_writers(
    h: Hierarchy, cover: Cover[Any], packed_graph: storage.Packed | None
) -> dict[str, Writer]:
    writers: dict[str, Writer] = {
        report.FILE_NAME: lambda path: path.write_text(
            report.render_page(h), "utf-8", newline="\n"
        ),
        storage.FILE_NAME: lambda path: h.write_to(path, packed_graph),
        "topics.csv": partial(tables.write_topics, h.topics(), cover),
        "communities.csv": partial(tables.write_memberships, cover),
        "topic_table.csv": partial(tables.write_topic_table, h.overview()),
        "all_levels.csv": partial(tables.write_all_levels, h.graph, h.levels()),
    }
    if h.continues:
        writers["changes.csv"] = partial(tables.write_changes, h.changes())
    if evolution := h.last_evolution:
        from monc_gpu.outputs.figures.alluvial import render_svg

        writers["evolution.csv"] = partial(tables.write_rows, evolution.rows(), EVOLUTION_COLUMNS)
        writers["evolution.svg"] = lambda path: path.write_bytes(render_svg(evolution))
    return writers


def _write_thesaurus(pairs: Pairs, path: Path) -> None:
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        rows = (map(escape_cell, pair) for pair in [thesaurus.COLUMNS, *pairs])
        csv.writer(file, delimiter="\t").writerows(rows)


def keep_earlier_run(folder: Path, topics: TopicTable, is_continued: bool = False) -> None:
    """Copies it into a subfolder if it has names or edits that `topics` lack, or is being continued."""
    if not is_result(folder / storage.FILE_NAME):
        return
    try:
        stored = storage.read_topics(folder).topics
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


def _list_own_work(topics: TopicTable) -> set[object]:
    own = topics.columns
    names = {name for name, other in zip(own.label, own.automatic_label, strict=True) if other}
    return {*names, *((edit.kind, *edit.labels) for edit in topics.edits)}
