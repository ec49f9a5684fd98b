"""The tables, figures and texts that can be taken from a view of a study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from monc_gpu.describing.field_numbers import TITLES, UNITS
from monc_gpu.describing.layout.dots import list_overlays
from monc_gpu.outputs import exports
from monc_gpu.outputs.exports import tables
from monc_gpu.outputs.numbers import WORKBOOK, write_description
from monc_gpu.outputs.report import FILE_NAME, write_report
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.writing.csv_output import write_csv


class Download(NamedTuple):
    kind: str  # text, table, figure, or for other programs
    title: str
    write: Callable[[Path], object]


def list_downloads(h: Hierarchy, level: int | None) -> dict[str, Download]:
    """By the names of their files. A figure is there as PDF, PNG and SVG. `level` is by default the overview."""
    chosen, corpus, nouns = h.chosen_or_overview(level, None), h.graph.corpus, h.graph.nouns
    texts: dict[str, tuple[str, Callable[[Path], object]]] = {
        FILE_NAME: ("The report, which opens without monc_gpu", partial(write_report, h)),
        "methods.txt": (
            "The text for the methods section",
            lambda path: path.write_text(h.methods() + "\n", "utf-8"),
        ),
    }
    sheets: dict[str, tuple[str, Callable[[Path], object]]] = {
        "topic_table.csv": ("The topics of this level", partial(tables.write_topic_table, chosen)),
        "communities.csv": (
            f"Their {nouns}, with memberships",
            partial(tables.write_memberships, chosen),
        ),
        "all_levels.csv": (
            f"All {nouns}, with their topics at every level",
            partial(exports.export, h, all_levels=True),
        ),
        "topics.csv": (
            "All topics of all levels",
            partial(tables.write_topics, h.topics(), h.cover()),
        ),
    }
    others: dict[str, tuple[str, Callable[[Path], object]]] = {
        "vosviewer.json": (
            "The map for VOSviewer",
            partial(exports.export, chosen, format="vosviewer-json"),
        ),
    }
    if corpus:
        sheets[WORKBOOK] = (
            "The field in numbers, and who works on what",
            partial(write_description, h),
        )
        others["papers.ris"] = "The papers for a reference manager", partial(exports.export, chosen)
    if corpus and corpus.duplicates:
        rows = corpus.duplicates
        sheets["duplicates.csv"] = (
            "The duplicates",
            partial(write_csv, header=rows[0]._fields, rows=rows),
        )
    if corpus and corpus.full_records:
        title = "The clean corpus for bibliometrix, VOSviewer or CiteSpace"
        others["download_corpus.txt"] = title, partial(exports.export, h, format="wos")
    if h.has_evolution:
        sheets["evolution.csv"] = "The evolution", partial(_write_evolution, h)
    groups = {
        "text": texts,
        "table": sheets,
        "figure": _list_figures(h, chosen.level),
        "other": others,
    }
    return {
        name: Download(kind, *own) for kind, group in groups.items() for name, own in group.items()
    }


def _write_evolution(h: Hierarchy, path: Path) -> None:
    assert h.last_evolution
    tables.write_rows(h.last_evolution.rows(), h.last_evolution.columns, path)


def _list_figures(
    h: Hierarchy, level: int | None
) -> dict[str, tuple[str, Callable[[Path], object]]]:
    from monc_gpu.outputs.figures.files import save

    numbers = h.describe(top=1).tables if h.graph.corpus else {}
    figures = {"map": ("The map", partial(save, h, "map", level=level))}
    for overlay in list_overlays(h.graph):
        figures[f"map_by_{overlay.name}"] = (
            f"The map by {overlay.name}",
            partial(save, h, "map", level=level, colour=overlay.name),
        )
    if level is not None:
        figures["strategic"] = "Strategic diagram", partial(save, h, "strategic", level=level)
        if h.topic_list.statistics.recent:
            figures["trends"] = "Trends of the topics", partial(save, h, "trends", level=level)
        for unit in (unit for unit in UNITS if unit in numbers):
            draw = partial(save, h, "who-works-on-what", by=unit, level=level)
            figures[f"{unit}_by_topic"] = f"{unit.capitalize()} by topic", draw
    if h.has_evolution:
        figures["evolution"] = "The evolution", partial(save, h, "evolution")
    figures |= {name: (TITLES[name], partial(save, h, name)) for name in numbers if name != "main"}
    return {
        f"{name}.{suffix}": own for name, own in figures.items() for suffix in ("pdf", "png", "svg")
    }


def write_all(h: Hierarchy, folder: Path, is_main: bool) -> None:
    """Each figure as PDF. What tells only of the corpus is left to the main view."""
    folder.mkdir(parents=True)
    for name, download in list_downloads(h, None).items():
        stem, suffix = name.split(".")
        is_of_the_corpus = stem in TITLES or stem in ("duplicates", "download_corpus")
        if suffix not in ("png", "svg") and (is_main or not is_of_the_corpus):
            download.write(folder / name)
