"""Who works on what, and the strategic diagram, as figures for print."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from monc_gpu.describing.layout import colours
from monc_gpu.describing.shares import QUADRANTS, cross_with_topics, place_strategically
from monc_gpu.describing.topic import Topic, without_islands
from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.safe_text import one_line

from .canvas import GREY, INK, SMALL, axes, verbatim, wrap_name
from .lettering import Lettering, add_legend

MOST_TOPICS = 20


def who_works_on_what(
    h: Hierarchy,
    by: str = "countries",
    *,
    level: int | str | None = None,
    communities: int | None = None,
    top: int = 12,
    ax: Axes | None = None,
) -> Axes:
    """For the leading countries, institutions, sources or authors, the share of their papers in each topic."""
    chosen = h.chosen_or_overview(level, communities)
    shown, table = _largest_topics(chosen), cross_with_topics(h.graph, list(chosen), by, top)
    cells = np.array([row[1:] for row in table.rows], np.float64)
    shares = (100 * cells[:, 1:] / cells[:, :1]).T[[chosen.ids.index(topic.id) for topic in shown]]
    ax = axes(
        ax,
        "",
        f"Per cent of each {table.columns[0]}'s papers. A paper is divided between its topics.",
    )
    ax.imshow(shares, cmap="Blues", vmin=0, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        ink = "white" if share > 0.6 * shares.max() else INK
        ax.text(
            column,
            row,
            f"{share:.0f}" * bool(share >= 0.5),
            ha="center",
            va="center",
            size=SMALL,
            color=ink,
        )
    names = [f"{one_line(name, 42)} ({count:,})" for name, count, *_ in table.rows]
    labels = [wrap_name(f"{topic.number}  {topic.label}", 36) for topic in shown]
    ax.set_xticks(
        range(len(names)),
        names,
        size=SMALL,
        rotation=55,
        ha="right",
        rotation_mode="anchor",
        **verbatim(*names),
    )
    ax.set_yticks(range(len(labels)), labels, size=SMALL, linespacing=0.95, **verbatim(*labels))
    ax.xaxis.label.set(size=SMALL, x=1, ha="right")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax


def strategic(
    h: Hierarchy,
    *,
    level: int | str | None = None,
    communities: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The topics of one level by their centrality and density."""
    chosen = h.chosen_or_overview(level, communities)
    listed, topics = _largest_topics(chosen), without_islands(chosen)
    assert chosen.level is not None
    xy = np.array([row[3:5] for row in place_strategically(h.graph, topics).rows], np.float64)
    ax = axes(
        ax,
        "",
        "centrality: links to other topics (network's mean = 1)",
        "density: links within the topic (network's mean = 1)",
    )
    colour_of = colours.colour_levels(h.levels(), h.positions)[chosen.level].hex_colours
    areas = 40 + 560 * np.array([t.size for t in topics], np.float64) / max(t.size for t in topics)
    ax.scatter(
        xy[:, 0],
        xy[:, 1],
        areas * min(1, MOST_TOPICS / len(topics)),
        [colour_of[t.id] for t in topics],
        alpha=0.85,
        lw=0,
    )
    if xy[:, 1].all():  # small topics are many times as dense as large ones
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.margins(0.14)
    ax.axvline(float(np.median(xy[:, 0])), color=GREY, lw=0.8, ls="--", zorder=0)
    ax.axhline(float(np.median(xy[:, 1])), color=GREY, lw=0.8, ls="--", zorder=0)
    for (right, upper), name in QUADRANTS.items():
        ax.text(
            0.01 + 0.98 * right, 0.01 + 0.98 * upper, name, transform=ax.transAxes, size=SMALL, style="italic",
            color="#525c68", ha="right" if right else "left", va="top" if upper else "bottom",
        )  # fmt: skip
    add_legend(
        ax, "Topics", [(f"{t.number}  {wrap_name(t.label, 30)}", colour_of[t.id]) for t in listed]
    )
    lettering = Lettering(ax)
    for topic, at in sorted(zip(topics, xy, strict=True), key=lambda pair: -pair[0].size)[
        : 3 * MOST_TOPICS
    ]:
        lettering.write([topic.number], [at], shifts=(0, 9, -9, 16, -16), size=8, weight="bold")
    return ax


def _largest_topics(level: Cover[Topic]) -> list[Topic]:
    if not level:
        raise MoncError("This figure needs topics, and the run has none. Draw the map instead.")
    largest = sorted(without_islands(level), key=lambda topic: -topic.size)[:MOST_TOPICS]
    return sort_by_number(Cover(level.graph, largest))
