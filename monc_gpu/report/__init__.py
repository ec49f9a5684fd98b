"""report.html: one file that works offline."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from importlib import resources

from monc_gpu.files.atomic import PathLike, replacing
from monc_gpu.result.hierarchy import Hierarchy

from .content import content

FILE_NAME = "report.html"
MOST_BYTES = 14_000_000
MOST_NODES = 20_000
MOST_STEPS = 300_000  # over all seeds
SCRIPTS = ("base.js", "charts.js", "panels.js")


def page(h: Hierarchy) -> str:
    nodes, steps = MOST_NODES, MOST_STEPS
    while True:
        data = json.dumps(
            content(h, nodes, steps), separators=(",", ":"), ensure_ascii=False, allow_nan=False
        )
        data = data.encode("utf-8", "replace").decode().replace("<", "\\u003c")
        if len(data.encode()) <= MOST_BYTES or nodes < 100:
            break
        nodes, steps = nodes * 2 // 3, steps * 2 // 3

    def read(name: str) -> str:
        return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")

    script = "\n".join(map(read, SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {"style": read("page.css"), "data": data, "script": script, "digest": digest}
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], read("page.html"))


def write_report(h: Hierarchy, path: PathLike) -> None:
    with replacing(path) as draft:
        draft.write_text(page(h), encoding="utf-8")
