"""report.html: one file that works offline."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import re
from collections.abc import Sequence
from functools import partial
from importlib import resources
from typing import Any, NamedTuple

from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.writing.atomic import PathLike, replacing

from . import content, numbers, particulars, paths

FILE_NAME = "report.html"
MOST_BYTES = 14_500_000
FOR_GROWTH = 0.3  # the least part of them
FOR_ABSTRACTS = 0.25  # the largest
MOST_NODES = 30_000
# The scripts are modules, which the page holds as one. Their top-level names must therefore differ,
# and each imports only from those before it.
_IMPORTS_AND_EXPORTS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
SCRIPTS = (
    "dom.js",
    "base.js",
    "state.js",
    "entries.js",
    "growth.js",
    "particulars.js",
    "overlays.js",
    "labels.js",
    "map.js",
    "gestures.js",
    "charts.js",
    "vectors.js",
    "bibliography.js",
    "downloads.js",
    "changes.js",
    "study.js",
    "numbers.js",
    "overview.js",
    "panels.js",
    "search.js",
    "filters.js",
    "controls.js",
)


def render_page(h: Hierarchy) -> str:
    with parallel.limit_threads(h.threads):
        (nodes, data), figures = parallel.run_together(
            partial(collect_data, h), partial(numbers.describe_numbers, h)
        )
        evolution = h.last_evolution and content.describe_evolution(h.last_evolution)
        parts = {"data": data, "numbers": figures, "evolution": evolution}
        room = MOST_BYTES - len(_as_script(parts).encode())
        for_abstracts = min(FOR_ABSTRACTS * MOST_BYTES, room - FOR_GROWTH * MOST_BYTES)
        packed = particulars.pack_particulars(h.graph, nodes, for_abstracts)
        growth = paths.pack_paths(h, nodes, max(room - len(packed), 0))
    return fill_page(parts | {"growth": growth, "particulars": packed})


def collect_data(h: Hierarchy) -> tuple[Array, dict[str, Any]]:
    """As many nodes as leave room for the growth, and all that the page needs at first."""
    most = MOST_NODES
    while True:
        nodes = content.choose_nodes(h, most)
        data = content.collect_page_data(h, nodes)
        used = len(_as_script(data).encode())
        if used <= (1 - FOR_GROWTH) * MOST_BYTES or most < 100:
            return nodes, data
        most = int(0.95 * len(nodes) * (1 - FOR_GROWTH) * MOST_BYTES / used)


def read_file(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def fill_page(parts: dict[str, Any], app_scripts: Sequence[str] = (), app_style: str = "") -> str:
    """The app adds its own scripts and style, and serves the parts that it does not give."""
    scripts = [*(read_file(f"scripts/{name}") for name in SCRIPTS), *app_scripts]
    return assemble_page(
        read_file("page.html"),
        parts,
        scripts,
        read_file("numbers.css") + app_style,
        bool(app_scripts),
    )


def assemble_page(
    template: str, parts: dict[str, Any], scripts: Sequence[str], style: str, may_connect: bool
) -> str:
    """Each part is a script element with JSON. No script but these can run in the page."""
    script = _IMPORTS_AND_EXPORTS.sub("", "\n".join(scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    elements = (
        f'<script id="{name}-json" type="application/json">{_as_script(own)}</script>'
        for name, own in parts.items()
    )
    texts = {
        "policy": policy + "; connect-src 'self'" * may_connect,
        "style": read_file("page.css") + style,
        "parts": "\n".join(elements),
        "script": script,
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: texts[match[1]], template)


def _as_script(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.encode("utf-8", "replace").decode().replace("<", "\\u003c")


def write_report(h: Hierarchy, path: PathLike) -> None:
    with replacing(path) as draft:
        draft.write_text(render_page(h), "utf-8", newline="\n")


class NotebookPage(NamedTuple):
    page: str
    height: int

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="Topics" srcdoc="{html.escape(self.page)}" width="100%" height="{int(self.height)}" '
            'sandbox="allow-scripts allow-downloads allow-popups allow-popups-to-escape-sandbox" '
            'style="border:0"></iframe>'
        )

    def __repr__(self) -> str:
        return "<The report. A notebook shows it; elsewhere, use write_report().>"


def show_report(h: Hierarchy, *, height: int = 760) -> NotebookPage:
    """The report, for the last line of a notebook's cell. `height` is in pixels."""
    return NotebookPage(render_page(h), height)
