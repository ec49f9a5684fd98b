"""The map of topics, as a figure for print."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from monc_gpu.describing.layout import colours, nearest, regions
from monc_gpu.describing.topic import Topic, describe_count, without_islands
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.arrays import Array
from monc_gpu.support.options import either

from .canvas import GREY, INK, axes, name_of, verbatim, wrap_name

MOST_LABELS = 40
LINE = np.array([0, 0.03], np.float64)  # by which a label may move up or down
FEW = 80  # nodes, whose links and names are drawn too


def topic_map(
    h: Hierarchy,
    *,
    level: int | None = None,
    communities: int | None = None,
    ax: Axes | None = None,
    n_communities: int | None = None,
) -> Axes:
    """The nodes of one level, by default `h.overview()`, in the places and colours of the report."""
    chosen = h.chosen_or_overview(level, either("communities", communities, n_communities))
    xy, n = h.positions, h.graph.n_nodes
    title = f"{describe_count(chosen)} at level {chosen.level}" if chosen else "No topics"
    ax = axes(ax, f"{n:,} {h.graph.noun}s: {title}")
    ax.set(
        aspect="equal",
        xlim=(-0.06, xy[:, 0].max(initial=0) + 0.06),
        ylim=(xy[:, 1].max(initial=0) + 0.06, -0.06),
    )
    ax.set_axis_off()
    dots = np.tile(to_rgb(GREY), (n, 1))
    topics: list[Topic] = []
    colour_of: dict[int, Any] = {}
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
    if items := h.graph.items:
        size = size * (items.counts / np.median(items.counts)) ** 0.6
    ax.scatter(xy[:, 0], xy[:, 1], c=dots, s=size, lw=0, zorder=2, rasterized=n > 30_000)
    core = without_islands(topics)
    _explain_unlinked(ax, h)
    _draw_legend(ax, h, chosen, core, colour_of)
    _draw_labels(ax, xy, core, with_names=n > FEW or bool(h.graph.corpus))
    return ax


def _explain_unlinked(ax: Axes, h: Hierarchy) -> None:
    alone = h.graph.rows.sizes == 0
    if alone.any():
        count, (x, y) = int(alone.sum()), h.positions[alone].max(axis=0)
        text = f"At the foot: {count:,} {h.graph.noun}{'s' * (count > 1)} without a link"
        ax.text(x / 2, y + 0.015, text, ha="center", va="top", size=7.5, color=INK, style="italic")


def _draw_legend(
    ax: Axes, h: Hierarchy, level: Cover[Topic], topics: list[Topic], colour_of: dict[int, Any]
) -> None:
    listed = sort_by_number(Cover(h.graph, topics[: len(colours.PALETTE)]))
    entries = [
        (f"{t.number}  {wrap_name(t.label, 36)} ({t.size:,}){'?' * t.is_doubtful}", colour_of[t.id])
        for t in listed
    ]
    if listed and (unplaced := len(level.unassigned)):
        entries.append((f"In no topic ({unplaced:,})", GREY))
    if entries:
        title = f"The {len(listed)} largest topics" if len(listed) < len(topics) else "Topics"
        title += f" ({h.graph.noun}s)" + "; ? is doubtful" * any(t.is_doubtful for t in listed)
        legend = ax.legend(
            [Line2D([], [], marker="o", ls="", color=colour) for _, colour in entries],
            [text for text, _ in entries],
            loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=7.5, title=title,
            title_fontsize=8, alignment="left", handletextpad=0.2,
        )  # fmt: skip
        for text in legend.get_texts():
            text.set(**verbatim())


def _draw_labels(ax: Axes, xy: Array, topics: list[Topic], with_names: bool) -> None:
    """Larger topics first. A label that would cover another shrinks to its number, or is left out."""
    figure: Any = ax.figure
    figure.figure.draw_without_rendering()  # settles the layout, also that of a subfigure
    taken: list[Any] = []
    for topic in topics[:MOST_LABELS]:
        name = topic.label if topic.automatic_label else "".join(topic.terms[:1]) * with_names
        labels = wrap_name(f"{topic.number} {name}", 18) + "?" * topic.is_doubtful, topic.number
        size = 6.5 + 2.5 * (topic.size / topics[0].size) ** 0.5
        centre, *others = regions.label_spots(topic, xy)
        for label, at in product(labels, [centre, centre - LINE, centre + LINE, *others]):
            text = _write(ax, label, at, size=size, weight="bold")
            box = text.get_window_extent().padded(5)
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()


def _write(ax: Axes, text: str, at: Array, **style: Any) -> Any:
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    return ax.text(
        at[0], at[1], text, ha="center", va="center", color=INK, path_effects=halo,
        in_layout=False, **style, **verbatim(),
    )  # fmt: skip
