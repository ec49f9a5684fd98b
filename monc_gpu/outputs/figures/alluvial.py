"""The evolution of a field as an alluvial diagram."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.layout.colours import N_COLOURS, PALETTE
from monc_gpu.describing.topic import DOUBTFUL
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.arrays import Array

from .canvas import INK, axes, verbatim, wrap_name

BAR = 0.035  # its width, where the periods stand 1 apart
SWEEPS = 6  # of ordering the topics by their relatives
LEAST_WEIGHT = 0.05  # of a band; a topic goes on as itself even where it shares no work
MARKS = {"born": "*", "ended": "X"}


def evolution(h: Hierarchy, *, ax: Axes | None = None) -> Axes:
    """The last result of `h.evolution()`, or else that with the default periods."""
    return draw_alluvial(h.last_evolution or h.evolution(), ax)


def size_in_inches(history: Evolution) -> tuple[float, float]:
    most = np.bincount([0, *(topic.period for topic in history.topics)]).max()
    return 0.5 + 2.5 * len(history.periods), 1.6 + 0.42 * max(most, 5)


def render_svg(history: Evolution) -> bytes:
    figure, file = Figure(size_in_inches(history), layout="constrained"), io.BytesIO()
    draw_alluvial(history, figure.subplots())
    figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def draw_alluvial(history: Evolution, ax: Axes | None) -> Axes:
    """A bar's height is its topic's share of the period. A band joins two related topics."""
    ax, topics = axes(ax, ""), history.topics
    tops, heights = _place_bars(history)
    colours = _inherit_colours(history)
    _draw_bands(ax, history, tops, heights, colours)
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for at, topic in enumerate(topics):
        x, middle = topic.period, tops[at] + heights[at] / 2
        ax.bar(x, heights[at], BAR, tops[at], color=colours[at], zorder=2)
        doubt = "?" * (topic.confidence is not None and round(topic.confidence, 2) < DOUBTFUL)
        name = wrap_name(
            f"{topic.cited_as} {', '.join(topic.label.split(', ')[:2])}{doubt} ({topic.size:,})", 36
        )
        ax.text(
            x + BAR,
            middle,
            name,
            size=7,
            va="center",
            color=INK,
            path_effects=halo,
            in_layout=False,
            **verbatim(name),
        )
        marks = [MARKS[event] for event in (topic.origin, topic.fate) if event in MARKS]
        for place, mark in enumerate(marks):
            ax.plot(
                x - (1.4 + 1.7 * place) * BAR,
                middle,
                mark,
                color=INK,
                mec="white",
                mew=0.4,
                ms=8,
                zorder=3,
            )
    names = [f"{period}\n{period.n_papers:,} papers" for period in history.periods]
    ax.set_xticks(range(len(names)), names, size=9, ha="left")
    ax.set(xlim=(-0.14, len(names) - 0.1), ylim=(1.01, -0.01), yticks=[])
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    handles: list[Any] = [
        Line2D([], [], marker=mark, ls="", color=INK, ms=7) for mark in MARKS.values()
    ]
    key = "Height: share of the period. Bands: where a topic goes on. ? is doubtful."
    ax.legend(
        [*handles, Line2D([], [], ls="")], [*MARKS, key], loc="upper left", bbox_to_anchor=(0, 0), ncols=3,
        frameon=False, fontsize=7, handletextpad=0.1, columnspacing=0.6,
    )  # fmt: skip
    return ax


def _place_bars(history: Evolution) -> tuple[Array, Array]:
    """Their upper ends and heights, from 0 to 1. Related topics lie at about the same height."""
    period = np.array([topic.period for topic in history.topics], np.int64)
    sizes = np.array([topic.size for topic in history.topics], np.float64)
    columns = [np.flatnonzero(period == own) for own in np.unique(period)]
    heights = 0.5 * sizes / np.bincount(period, sizes)[period]
    likeness, tops = 1e-3 * np.eye(len(period)), np.arange(len(period), dtype=np.float64)
    for earlier, later, own in history.links:
        likeness[earlier, later] = likeness[later, earlier] = max(own, LEAST_WEIGHT)

    def stack(column: Array, wanted: Array) -> None:
        order, gap = column[np.argsort(wanted, kind="stable")], 0.5 / len(column)
        tops[order] = np.cumsum(heights[order] + gap, dtype=np.float64) - heights[order] - gap / 2

    for column in columns:
        stack(column, tops[column])
    for column in SWEEPS * [*columns[1:], *columns[-2::-1]]:
        stack(column, likeness[column] @ (tops + heights / 2) / likeness[column].sum(axis=1))
    return tops, heights


def _inherit_colours(history: Evolution) -> list[str]:
    """Those of the run. Without them, a topic passes its own to its closest successor."""
    colours = {at: own.colour for at, own in enumerate(history.topics) if own.colour is not None}
    for period in range(len(history.periods)):
        own, passed = [at for at, t in enumerate(history.topics) if t.period == period], set[int]()
        for earlier, later, _ in sorted(history.links, key=lambda link: -link.likeness):
            if later in own and later not in colours and earlier not in passed:
                colours[later] = colours[earlier]
                passed.add(earlier)
        for at in (at for at in own if at not in colours):
            recent = [
                c for other, c in colours.items() if history.topics[other].period >= period - 1
            ]
            colours[at] = min(range(N_COLOURS), key=recent.count)
    return [PALETTE[colours[at]] for at in range(len(history.topics))]


def _draw_bands(
    ax: Axes, history: Evolution, tops: Array, heights: Array, colours: list[str]
) -> None:
    """At each end, the bands divide the bar in proportion to likeness times size."""
    edges: dict[Any, list[tuple[float, float]]] = {link: [] for link in history.links}
    for side in (0, 1):
        for at in {link[side] for link in history.links}:
            own = sorted(
                (k for k in history.links if k[side] == at), key=lambda k: tops[int(k[1 - side])]
            )
            cuts = np.cumsum(
                [0, *(max(k.likeness, LEAST_WEIGHT) * heights[int(k[1 - side])] for k in own)],
                dtype=np.float64,
            )
            cuts = tops[int(at)] + heights[int(at)] * cuts / cuts[-1]
            for link, upper, lower in zip(own, cuts, cuts[1:], strict=False):
                edges[link].append((upper, lower))
    along = np.linspace(0, 1, 40)
    eased = along * along * (3 - 2 * along)
    for link, (left, right) in edges.items():
        x = history.topics[link.earlier].period + BAR / 2 + (1 - BAR) * along
        upper, lower = (a + (b - a) * eased for a, b in zip(left, right, strict=True))
        ax.fill_between(x, upper, lower, color=colours[link.earlier], alpha=0.25, lw=0, zorder=1)
