"""What all figures share."""

from __future__ import annotations

import textwrap
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes

from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line

BLUE, ORANGE, GREY, INK = "#0072b2", "#d55e00", "#b0b6bd", "#1c232b"
_FALLBACKS = "Noto Sans", "Microsoft YaHei", "PingFang", "Arial Unicode", "Droid Sans Fallback"


@cache
def verbatim() -> dict[str, Any]:
    """Text properties for users' text: `$` is no mathematics, and other scripts find a font."""
    others = sorted(
        {f.name for f in font_manager.fontManager.ttflist if f.name.startswith(_FALLBACKS)}
    )
    return {"parse_math": False, "usetex": False, "fontfamily": ["DejaVu Sans", *others]}


def axes(ax: Axes | None, title: str, x: str = "", y: str = "") -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_title(title, **verbatim())
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def wrap_name(name: str, width: int) -> str:
    """All of it, in lines."""
    return textwrap.fill(one_line(name), width)


def name_of(graph: Graph, node: int, width: int = 40) -> str:
    return one_line(graph.title(node) or graph.labels[node], width)
