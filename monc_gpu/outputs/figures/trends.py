"""Topics over time, as a figure for print."""

from __future__ import annotations

import textwrap
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from monc_gpu.describing.layout import colours
from monc_gpu.describing.topic import without_islands
from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.arrays import Array
from monc_gpu.support.options import either

from .canvas import GREY, INK, SMALL, axes, verbatim, wrap_name

MOST_TOPICS = 20
FEWEST_PAPERS = 30  # of one bar; a share of fewer would be noise
POOLED_OPACITY = 0.45


def trends(
    h: Hierarchy,
    *,
    level: int | str | None = None,
    communities: int | None = None,
    ax: Axes | None = None,
    n_communities: int | None = None,
) -> Axes:
    """Each topic's share of each year's papers, for one level. Years with few papers are pooled."""
    chosen = h.chosen_or_overview(level, either("communities", communities, n_communities))
    if not chosen or chosen.level is None or not chosen[0].statistics.recent:
        raise MoncError(
            "This figure needs topics, and papers of at least two years. Draw the map instead."
        )
    core = sorted(without_islands(chosen), key=lambda topic: -topic.size)
    topics, years = sort_by_number(Cover(h.graph, core[:MOST_TOPICS])), chosen[0].statistics.years
    edges = _pool_years(years[years > 0])
    totals = np.histogram(years, edges)[0]
    shares = np.array(
        [np.histogram(years[t.paper_rows], edges)[0] / totals for t in topics], np.float64
    )
    part = f"the {len(topics)} largest topics" if len(topics) < len(core) else "each topic"
    ax = axes(
        ax,
        f"The share of {part} in a year's papers, at level {chosen.level}",
        _describe_bars(edges, years),
    )
    present = np.unique(years[years > 0])
    pool = np.searchsorted(edges, present, "right") - 1
    is_pooled = np.bincount(pool)[pool] > 1
    palette = colours.colour_levels(h.levels(), h.positions)[chosen.level].colours
    for row, (topic, own) in enumerate(zip(topics, shares, strict=True)):
        colour, top = colours.PALETTE[palette[topic.id]], own.max() or 1
        fills = [to_rgba(colour, POOLED_OPACITY if pooled else 1) for pooled in is_pooled]
        ax.bar(present, -0.85 * own[pool] / top, 1, row, color=fills, lw=0)
        ax.axhline(row, color=GREY, lw=0.5)
        note = f"up to {own.max():.0%}" + f", {topic.direction}" * bool(topic.direction)
        ax.text(
            1.01,
            row - 0.3,
            note,
            transform=ax.get_yaxis_transform(),
            size=7,
            color=INK,
            va="center",
        )
    names = [wrap_name(f"{t.number}  {t.label}", 40) + "?" * t.is_doubtful for t in topics]
    ax.set_yticks(
        np.arange(len(topics), dtype=np.float64) - 0.3, names, size=SMALL, **verbatim(*names)
    )
    ax.set(ylim=(len(topics) - 1, -1), xlim=(edges[0] - 0.5, edges[-1] - 0.5))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _describe_bars(edges: Array, years: Array) -> str:
    pools = [np.unique(years[(years >= lo) & (years < hi)]) for lo, hi in pairwise(edges)]
    spans = [f"{own[0]}-{own[-1]}" for own in pools if len(own) > 1]
    note = f"Pale bars are years with few papers, which are pooled: {', '.join(spans)}."
    return "year" + f"\n{textwrap.fill(note, 80)}" * bool(spans)


def _pool_years(years: Array) -> Array:
    """The first year of each bar, and the year after the last."""
    edges, waiting = [int(years.max()) + 1], 0
    for year, count in reversed(list(zip(*np.unique(years, return_counts=True), strict=True))):
        if (waiting := waiting + count) >= min(FEWEST_PAPERS, len(years) // 4):
            edges, waiting = [int(year), *edges], 0
    return np.array([years.min(), *edges[1:]], np.int64)
