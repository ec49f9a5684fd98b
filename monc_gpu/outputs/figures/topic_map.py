"""The map of topics, as a figure for print."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, SymLogNorm
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from monc_gpu.describing.layout import colours, dots, nearest, regions
from monc_gpu.describing.topic import Topic, describe_count, without_islands
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.arrays import Array
from monc_gpu.support.options import either

from .canvas import BLUE, GREY, INK, SMALL, axes, name_of, wrap_name
from .lettering import Lettering, add_legend

MOST_LABELS = 40  # of topics
MOST_NAMES, TRIED, BEFORE_TOPICS = 50, 200, 8  # of nodes
FEW = 80  # papers, whose links and names are drawn too


def topic_map(
    h: Hierarchy,
    *,
    level: int | str | None = None,
    communities: int | None = None,
    ax: Axes | None = None,
    n_communities: int | None = None,
    colour: str = "topic",
) -> Axes:
    """The nodes of one level, by default `h.overview()`, in the places and colours of the report.

    `colour` may also be "year" or "citations". Other nodes than papers are named, sized and linked.
    """
    chosen = h.chosen_or_overview(level, either("communities", communities, n_communities))
    graph, xy = h.graph, h.positions
    overlay = None if colour == "topic" else dots.choose_overlay(graph, colour)
    title = f"{describe_count(chosen)} at level {chosen.level}" if chosen else "No topics"
    ax = axes(ax, f"{graph.n_nodes:,} {graph.nouns}: {title}")
    right, foot = xy.max(axis=0, initial=0) + 0.06
    ax.set(aspect="equal", xlim=(-0.06, right), ylim=(foot, -0.06))
    ax.set_axis_off()
    drawn = None if chosen.level is None else colours.colour_levels(h.levels(), xy)[chosen.level]
    topics = without_islands(drawn.topics) if drawn else []
    is_network = not graph.papers or graph.n_nodes <= FEW
    if is_network:
        _draw_links(ax, graph, xy)
    areas = (
        np.clip((6_000 if is_network else 9_000) / max(graph.n_nodes, 1), 0.2, 30)
        * dots.radii(graph) ** 2
    )
    if overlay:
        _draw_overlay(ax, xy, areas, overlay)
    else:
        _draw_topics(ax, xy, areas, drawn)
        _draw_legend(ax, chosen, topics, drawn.hex_colours if drawn else {})
    _explain_unlinked(ax, h)
    lettering = Lettering(ax)
    largest = np.argsort(-dots.sizes(graph), kind="stable")[: TRIED * is_network]
    _name_nodes(lettering, graph, xy, largest[:BEFORE_TOPICS])
    _label_topics(lettering, xy, topics, with_names=not is_network)
    _name_nodes(lettering, graph, xy, largest[BEFORE_TOPICS:])
    return ax


def _draw_links(ax: Axes, graph: Graph, xy: Array) -> None:
    pairs, strengths = nearest.drawn_links(graph)
    lines = LineCollection(
        list(xy[pairs]), colors="#8d98a5", alpha=0.35, linewidths=0.15 + 1.2 * strengths
    )
    ax.add_collection(lines).set_zorder(1)


def _draw_topics(ax: Axes, xy: Array, areas: Array, drawn: colours.ColouredLevel | None) -> None:
    fills = [BLUE] * len(xy)
    if drawn:
        colour_of, low, high = drawn.hex_colours, -regions.MARGIN, 1 + regions.MARGIN
        fills = [colour_of.get(id, GREY) for id in drawn.main_topic.tolist()]
        tints = regions.draw_regions(drawn, xy).convert("RGBA")
        ax.imshow(tints, extent=(low, high, high, low), interpolation="bilinear", zorder=0)
    ax.scatter(xy[:, 0], xy[:, 1], areas, fills, lw=0, zorder=2, rasterized=len(xy) > 30_000)


def _draw_overlay(ax: Axes, xy: Array, areas: Array, overlay: dots.Overlay) -> None:
    scale = LinearSegmentedColormap.from_list("overlay", dots.OVERLAY_COLOURS).with_extremes(
        bad=GREY
    )
    is_year, ends = overlay.name == "year", (overlay.low, overlay.high)
    norm = Normalize(*ends) if is_year else SymLogNorm(1, 0.5, *ends)
    points = ax.scatter(
        xy[:, 0], xy[:, 1], areas, overlay.values, cmap=scale, norm=norm, plotnonfinite=True, lw=0, zorder=2,
        rasterized=len(xy) > 30_000,
    )  # fmt: skip
    bar = ax.figure.colorbar(points, ax=ax, shrink=0.45, aspect=18, extend="both")
    marks = [mark * 10**power for power in range(6) for mark in (1, 3)]
    bar.set_ticks(
        MaxNLocator(5, steps=[1, 2, 5, 10])
        if is_year
        else [m for m in (0, *marks) if ends[0] <= m <= ends[1]]
    )
    bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bar.ax.minorticks_off()
    bar.ax.tick_params(labelsize=SMALL)
    bar.set_label(overlay.title, size=8)


def _explain_unlinked(ax: Axes, h: Hierarchy) -> None:
    alone = h.graph.rows.sizes == 0
    if count := int(alone.sum()):
        text = (
            f"At the foot: {count:,} {h.graph.nouns if count > 1 else h.graph.noun} without a link"
        )
        ax.text(
            0,
            h.positions[alone, 1].max() + 0.03,
            text,
            va="top",
            size=SMALL,
            color=INK,
            style="italic",
        )


def _draw_legend(
    ax: Axes, level: Cover[Topic], topics: list[Topic], colour_of: dict[int, str]
) -> None:
    listed = sort_by_number(Cover(level.graph, topics[: colours.N_COLOURS]))
    entries = [
        (wrap_name(f"{t.number}  {t.label} ({t.size:,}){'?' * t.is_doubtful}", 38), colour_of[t.id])
        for t in listed
    ]
    if len(level) > len(topics):
        entries.append(
            (
                f"Islands ({len(level) - len(topics):,} small groups)",
                colours.PALETTE[colours.OF_ISLANDS],
            )
        )
    if listed and (unplaced := len(level.unassigned)):
        entries.append((f"In no topic ({unplaced:,})", GREY))
    if entries:
        title = f"The {len(listed)} largest topics" if len(listed) < len(topics) else "Topics"
        title += f" ({level.graph.nouns})" + "; ? is doubtful" * any(t.is_doubtful for t in listed)
        add_legend(ax, title, entries)


def _label_topics(lettering: Lettering, xy: Array, topics: list[Topic], with_names: bool) -> None:
    """Larger topics first. A label that would cover another shrinks to its number, or is left out."""
    for topic in topics[:MOST_LABELS]:
        named = wrap_name(f"{topic.number} {topic.short_label}", 18) + "?" * topic.is_doubtful
        size = 7 + 2 * (topic.size / topics[0].size) ** 0.5
        forms = [named] * with_names + [topic.number]
        lettering.write(
            forms, regions.label_spots(topic, xy)[:12], (0, -8, 8), size=size, weight="bold"
        )


def _name_nodes(lettering: Lettering, graph: Graph, xy: Array, nodes: Array) -> None:
    radii, written = dots.radii(graph), 0
    for node in nodes.tolist():
        name = dots.brief_name(graph, name_of(graph, node, 200), 28)
        written += lettering.write(
            [name], [xy[node]], (-6, 6), size=6 + 1.6 * radii[node] / radii.max()
        )
        if written >= max(MOST_NAMES, FEW * (graph.n_nodes <= FEW)):
            break
