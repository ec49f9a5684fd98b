"""What all figures share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes

from monc_gpu.errors import warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support.safe_text import one_line

BLUE, PALE_BLUE, ORANGE, GREY, INK = "#0072b2", "#8cc3e4", "#d55e00", "#b0b6bd", "#1c232b"
SMALL = 7  # points; journals ask for no less
_USUAL_FONT = "DejaVu Sans"  # it comes with Matplotlib


def verbatim(*texts: str) -> dict[str, Any]:
    """Text properties for users' text: `$` is no mathematics, and its script finds a font."""
    lacking, fonts = set("".join(texts)) - {"\n"}, []
    for name in _list_fonts():
        if found := {letter for letter in lacking if ord(letter) in _letters_of(name)}:
            fonts.append(name)
        if not (lacking := lacking - found):
            break
    if lacking:
        warn(
            "No font on this machine has all the letters of the labels, so the figure has boxes for some. "
            "Install a font for their script, such as one of the Noto fonts."
        )
    return {
        "parse_math": False,
        "usetex": False,
        "fontfamily": list(dict.fromkeys([_USUAL_FONT, *fonts])),
    }


def _list_fonts() -> Iterator[str]:
    """The usual one, and then the machine's own, those without serifs first."""
    yield _USUAL_FONT
    yield from _installed_fonts()


@cache
def _installed_fonts() -> list[str]:
    manager = font_manager.fontManager
    # Matplotlib's own list of fonts is as old as its cache.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    names = {
        font.name
        for font in manager.ttflist
        if not font.name.startswith(("Last Resort", "cm", "."))
    }
    return sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name))


@cache
def _letters_of(name: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[name]))
    return frozenset(font_manager.get_font(path).get_charmap())


def axes(ax: Axes | None, title: str, x: str = "", y: str = "") -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_title(title, size=10, **verbatim(title))
    ax.set_xlabel(x, size=8)
    ax.set_ylabel(y, size=8)
    ax.tick_params(labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def wrap_name(name: str, width: int) -> str:
    """All of it, in lines."""
    return textwrap.fill(one_line(name), width)


def name_of(graph: Graph, node: int, width: int = 40) -> str:
    return one_line(graph.title(node) or graph.labels[node], width)
