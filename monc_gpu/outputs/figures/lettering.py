"""Labels that do not cover each other, and the legend of topics."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .canvas import INK, SMALL, verbatim


class Lettering:
    """Make it when all else has been drawn."""

    def __init__(self, ax: Axes) -> None:
        figure: Any = ax.figure
        figure.figure.draw_without_rendering()  # settles the layout, also that of a subfigure
        self._ax, self._taken = ax, list[Any]()
        self._frame = ax.get_window_extent().padded(figure.dpi / 12)

    def write(
        self,
        forms: Iterable[str],
        places: Iterable[Any],
        shifts: Iterable[float] = (0,),
        **style: Any,
    ) -> bool:
        """The first of the forms that fits at one of the places, moved down by one of the `shifts` in points."""
        halo = [patheffects.withStroke(linewidth=2.2, foreground="white")]
        for text, at, shift in product(forms, places, shifts):
            label = self._ax.annotate(
                text, tuple(at), (0, -shift), textcoords="offset points", ha="center", va="center", color=INK,
                path_effects=halo, in_layout=False, linespacing=1, **style, **verbatim(text),
            )  # fmt: skip
            box = label.get_window_extent().padded(self._ax.figure.dpi / 72)
            if (
                not box.count_overlaps(self._taken)
                and self._frame.x0 <= box.x0
                and box.x1 <= self._frame.x1
            ):
                self._taken.append(box)
                return True
            label.remove()
        return False


def add_legend(ax: Axes, title: str, entries: Sequence[tuple[str, Any]]) -> None:
    """Beside the axes. Each entry is a text and the colour of its dot."""
    legend = ax.legend(
        [Line2D([], [], marker="o", ls="", color=colour) for _, colour in entries],
        [text for text, _ in entries],
        loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL, title=title,
        title_fontsize=8, alignment="left", handletextpad=0.2, labelspacing=0.45,
    )  # fmt: skip
    for text in legend.get_texts():
        text.set(linespacing=1, **verbatim(text.get_text()))
