"""Writes the folder of a run. The run that was there is kept if it holds the user's own work."""

from __future__ import annotations

import csv
import json
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from monc_gpu.describing.likely_pairs import suggest_thesaurus
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.inputs import thesaurus
from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.networks.graph import Graph
from monc_gpu.outputs import report
from monc_gpu.outputs.exports import tables
from monc_gpu.result.archive import Member
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.summary import summarise_run, summarise_topics
from monc_gpu.support import progress
from monc_gpu.support.parallel import run_together
from monc_gpu.support.paths import as_path
from monc_gpu.support.safe_text import escape_cell
from monc_gpu.support.writing import atomic, run_folder
from monc_gpu.support.writing.csv_output import write_csv
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import (
    CHANGES,
    DUPLICATES,
    EVOLUTION,
    HIERARCHY,
    SUGGESTIONS,
    SUMMARY,
    is_result,
)

from .kept_copies import keep_changed_files, keep_earlier_run

Writer = Callable[[Path], object]
Pairs = list[tuple[str, str]]


def write_results(h: Hierarchy, folder: atomic.PathLike) -> list[Path]:
    """Writes the folder of a run again, as after renaming, merging or splitting. Returns the files.

    It refuses if another writer has added names or corrections there since `h` was loaded.
    """
    folder = as_path(folder)
    more = [*CHANGES] * bool(h.continues) + [*EVOLUTION] * bool(h.last_evolution)
    run_folder.check_folder_is_free(folder, [], more)
    with locked(folder):
        summary = run_folder.read_summary(folder)
        is_of_this_run = (
            summary.get("n_states") == h.n_states and summary.get("n_edges") == h.graph.n_edges
        )
        if h.origin and h.is_stored_in(folder / HIERARCHY) and is_of_this_run:
            cover = h.level(summary.get("level") if h.has_fixed_topics else None)
            summary |= h.options | {"input": h.graph.notes} | summarise_topics(h, cover)
            return write_folder(h, cover, folder, summary)
        return write_folder(h, h.level(h.options.get("level")), folder)


def store_edits(h: Hierarchy, folder: Path) -> None:
    """Writes only the topics, in a moment. The next `write_results` or `load` writes the other files.

    `h` is the run in the folder, which is locked.
    """
    if "files" in run_folder.read_summary(folder):  # by which those are seen to be out of date
        h.save_edits(folder / HIERARCHY)
    else:
        write_results(h, folder)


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
    packed_graph: Iterable[Member] | None = None,
    suggestions: Pairs | None = None,
    is_continued: bool = False,
) -> list[Path]:
    """All files are replaced together. `cover` is the one for communities.csv.

    `is_continued` says that the run in the folder may be the one that `h` continues.
    """
    h.compute_all()  # no file is begun before that, as the run may be killed
    started, writers = time.perf_counter(), _list_writers(h, cover, packed_graph)
    with locked(folder), progress.stage("writing"):
        keep_earlier_run(folder, h, is_continued)
        digest = run_folder.read_summary(folder).get("suggestions_sha256")
        others = (CHANGES | EVOLUTION | DUPLICATES).keys() - writers.keys()
        outdated = [name for name in others if is_result(folder / name)]
        with atomic.replacing_together() as stage, progress.bar("writing", len(writers)) as advance:
            drafts = {name: stage(folder / name) for name in writers}
            tasks = [
                partial(_write_file, writers[name], name, drafts[name], advance) for name in writers
            ]
            *checksums, written = run_together(*tasks, lambda: summary or summarise_run(h, cover))
            keep_changed_files(folder, drafts | dict.fromkeys(outdated))
            if suggestions is not None:
                write_thesaurus(suggestions, draft := stage(folder / SUGGESTIONS))
                digest = run_folder.hash_file(draft)
            written |= {"suggestions_sha256": digest} if digest else {}
            written["files"] = dict(zip(writers, checksums, strict=True))
            seconds = round(time.perf_counter() - started, 3)
            written.setdefault("seconds", {}).setdefault("writing", seconds)
            stage(folder / SUMMARY).write_text(json.dumps(written, indent=2) + "\n")
        for name in outdated:  # they are of the run that this one has replaced
            (folder / name).unlink()
        h.stamps[folder.resolve() / HIERARCHY] = written["files"][HIERARCHY]
    return [folder / name for name in writers]


def _write_file(write: Writer, name: str, draft: Path, advance: Callable[[int], object]) -> str:
    """Returns what the summary notes of it, by which a later change shows."""
    write(draft)
    advance(1)
    return run_folder.stamp_of(draft) if name == HIERARCHY else run_folder.checksum_of(draft)


def _list_writers(
    h: Hierarchy, cover: Cover[Any], packed_graph: Iterable[Member] | None
) -> dict[str, Writer]:
    writers: dict[str, Writer] = {
        HIERARCHY: lambda path: h.write_to(path, packed_graph),  # `is_half_written` needs it first
        report.FILE_NAME: lambda path: path.write_text(
            report.render_page(h), "utf-8", newline="\n"
        ),
        "topics.csv": partial(tables.write_topics, h.topics(), cover),
        "communities.csv": partial(tables.write_memberships, cover),
        "topic_table.csv": partial(tables.write_topic_table, h.overview()),
        "all_levels.csv": partial(tables.write_all_levels, h.graph, h.levels()),
    }
    if duplicates := h.graph.corpus and h.graph.corpus.duplicates:
        writers["duplicates.csv"] = partial(write_csv, header=Duplicate._fields, rows=duplicates)
    if h.continues:
        writers["changes.csv"] = partial(tables.write_changes, h.changes())
    if evolution := h.last_evolution:
        from monc_gpu.outputs.figures.alluvial import render_svg

        writers["evolution.csv"] = partial(tables.write_rows, evolution.rows(), evolution.columns)
        writers["evolution.svg"] = lambda path: path.write_bytes(render_svg(evolution))
    return writers


def write_thesaurus(pairs: Pairs, path: Path) -> None:
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        rows = (map(escape_cell, pair) for pair in [thesaurus.COLUMNS, *pairs])
        csv.writer(file, delimiter="\t").writerows(rows)
