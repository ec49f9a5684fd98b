"""The map of topics, as a figure for print."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from monc_gpu.describing.layout import colours, nearest, regions
from monc_gpu.describing.topic import Topic
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import Array
from monc_gpu.support.safe_text import one_line

from .canvas import GREY, axes, name_of, verbatim

MOST_LABELS = 40
LINE = np.array([0, 0.03], np.float64)  # by which a label may move up or down
FEW = 80  # nodes, whose links and names are drawn too


def topic_map(
    h: Hierarchy,
    *,
    level: int | None = None,
    n_communities: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The nodes of one level, by default `h.overview()`, in the places and colours of the report."""
    chosen = (
        h.overview() if level is None and n_communities is None else h.level(level, n_communities)
    )
    xy, n = h.positions, h.graph.n_nodes
    ax = axes(ax, "")
    ax.set(
        aspect="equal",
        xlim=(-0.06, xy[:, 0].max(initial=0) + 0.06),
        ylim=(xy[:, 1].max(initial=0) + 0.06, -0.06),
    )
    ax.set_axis_off()
    dots = np.tile(to_rgb(GREY), (n, 1))
    topics: list[Topic] = []
    if chosen.level is not None:
        drawn = colours.colour_levels(h.levels(), xy)[chosen.level]
        topics, low, high = drawn.topics, -regions.MARGIN, 1 + regions.MARGIN
        colour_of = {id: to_rgb(colours.PALETTE[at]) for id, at in drawn.colours.items()}
        dots = np.array(
            [colour_of.get(id, to_rgb(GREY)) for id in drawn.main_topic.tolist()], np.float64
        )
        tints = regions.draw_regions(drawn, xy).convert("RGBA")
        ax.imshow(tints, extent=(low, high, high, low), interpolation="bilinear", zorder=0)
    if n <= FEW:
        lines = list(xy[nearest.nearest_pairs(h.graph, FEW)])
        ax.add_collection(LineCollection(lines, colors=GREY, linewidths=0.5, zorder=1))
        for node in range(n):
            _write(ax, name_of(h.graph, node, 20), xy[node] - [0, 0.025], size=7)
    size = np.clip(14_000 / max(n, 1), 0.2, 45)
    ax.scatter(xy[:, 0], xy[:, 1], c=dots, s=size, lw=0, zorder=2, rasterized=n > 30_000)
    _draw_labels(
        ax, xy, [topic for topic in topics if n > FEW or topic.terms or topic.automatic_label]
    )
    return ax


def _draw_labels(ax: Axes, xy: Array, topics: list[Topic]) -> None:
    """Larger topics first. A label that would cover another is left out."""
    figure: Any = ax.figure
    figure.figure.draw_without_rendering()  # settles the layout, also that of a subfigure
    taken: list[Any] = []
    for topic in [topic for topic in topics if not topic.is_island][:MOST_LABELS]:
        label = (
            topic.label
            if topic.automatic_label
            else ", ".join(topic.terms[:2]) or f"topic {topic.id}"
        )
        label = one_line(label, 60) + "?" * topic.is_doubtful
        size = 6.5 + 2.5 * (topic.size / topics[0].size) ** 0.5
        centre, *others = regions.label_spots(topic, xy)
        for at in [centre, centre - LINE, centre + LINE, *others]:
            text = _write(ax, textwrap.fill(label, 18), at, size=size, weight="bold")
            box = text.get_window_extent().padded(5)
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()


def _write(ax: Axes, text: str, at: Array, **style: Any) -> Any:
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    return ax.text(
        at[0], at[1], text, ha="center", va="center", color="#1c232b", path_effects=halo,
        in_layout=False, **style, **verbatim(),
    )  # fmt: skip
