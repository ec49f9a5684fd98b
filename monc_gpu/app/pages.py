"""The app's two pages: the start, and the report with the app's own scripts."""

from __future__ import annotations

from importlib import resources
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.outputs import report
from monc_gpu.outputs.report import content, numbers, particulars, paths
from monc_gpu.result.own_work import fingerprint_of
from monc_gpu.study.record import MAIN, VIEWS

from .desk import OpenStudy

ABSTRACT_BYTES = 40_000_000  # no mail has to carry this page


def _read(*names: str) -> list[str]:
    return [
        resources.files(__package__).joinpath(name).read_text(encoding="utf-8") for name in names
    ]


def start_page(error: str = "") -> str:
    template, style, *scripts = _read(
        "start.html", "app.css", "scripts/server.js", "scripts/start.js"
    )
    return report.assemble_page(
        template,
        {"error": error},
        [report.read_file("scripts/dom.js"), *scripts],
        style,
        may_connect=True,
    )


def revision_of(opened: OpenStudy, view: str) -> str:
    """It changes with every edit and every run, so that a page that is out of date can be told."""
    folder = opened.study.folder_of(view)
    return f"{folder.parent.name}-{fingerprint_of(folder)}"


def view_page(opened: OpenStudy, view: str) -> str:
    revision, h = revision_of(opened, view), opened.study.view(view)
    data = content.collect_page_data(h, content.choose_nodes(h, report.MOST_NODES))
    study, is_of_papers = opened.describe(), view != MAIN or h.graph.papers is not None
    data["app"] = {
        "view": view,
        "views": VIEWS if is_of_papers else {MAIN: h.graph.nouns.capitalize()},
        "isOfPapers": is_of_papers,
        "revision": revision,
        "canUndo": bool(h.edits) and h.edits[-1].earlier_values is not None,
        "study": study,
    }
    data |= {"title": study["title"], "hasEvolution": bool(h.graph.papers and data["recent"])}
    if asked := h.options.get("communities"):
        data["firstLevel"] = h.topic_list.nearest_level(asked)
    style, *scripts = _read(
        "app.css",
        "scripts/server.js",
        "scripts/corrections.js",
        "scripts/dialogs.js",
        "scripts/bar.js",
    )
    return report.fill_page({"data": data}, scripts, style)


def page_part(opened: OpenStudy, view: str, name: str) -> Any:
    """What the static report holds, and this page asks for when it needs it."""
    h, folder = opened.study.view(view), opened.study.folder_of(view)

    def nodes() -> Any:
        return content.choose_nodes(h, report.MOST_NODES)

    # A sample of the nodes follows the topics.
    of_nodes = folder if h.graph.n_nodes <= report.MOST_NODES else revision_of(opened, view)
    if name == "growth":
        return opened.part(
            (view, name), of_nodes, lambda: paths.pack_paths(h, nodes(), report.MOST_BYTES // 2)
        )
    if name == "particulars":
        return opened.part(
            (view, name),
            of_nodes,
            lambda: particulars.pack_particulars(h.graph, nodes(), ABSTRACT_BYTES),
        )
    if name == "numbers":
        return opened.part(
            (view, name), revision_of(opened, view), lambda: numbers.describe_numbers(h)
        )
    if name == "evolution":
        with opened.study.editing(view) as h:
            history = h.last_evolution or h.evolution()
        opened.write_tables_later()
        return content.describe_evolution(history)
    raise MoncError(f"The page has no part {shorten(name)}. Load it again.")
