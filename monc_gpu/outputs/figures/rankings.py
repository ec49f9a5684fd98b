"""The field in numbers, as figures for print."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from monc_gpu.describing.field_numbers import TITLES, Table
from monc_gpu.errors import MoncError, shorten
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.safe_text import one_line

from .canvas import BLUE, INK, PALE_BLUE, SMALL, axes, verbatim, wrap_name

RANKINGS = "sources", "authors", "countries", "institutions", "papers", "works"


def years(h: Hierarchy, *, topic: int | str | None = None, ax: Axes | None = None) -> Axes:
    """The papers of each year, of the whole collection or of one topic."""
    numbers = h.describe(topic, top=1)
    year, papers, *_ = zip(*numbers.table("years").rows, strict=True)
    ax = axes(ax, _title("years", h, topic), "year", "papers")
    ax.bar(year, papers, 0.82, color=BLUE)
    ax.set_xlim(year[0] - 0.8, year[-1] + 0.8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return ax


def leading(
    h: Hierarchy,
    what: str,
    *,
    topic: int | str | None = None,
    top: int = 15,
    ax: Axes | None = None,
) -> Axes:
    """The leading sources, authors, countries, institutions, papers or works, as bars."""
    if what not in RANKINGS:
        raise MoncError(f"Choose one of {', '.join(RANKINGS)}, not {shorten(what)}.")
    table = h.describe(topic, top=top).table(what)
    columns = dict(zip(table.columns, zip(*table.rows, strict=True), strict=True))
    measure = {"papers": "citations", "works": "citing_papers"}.get(what, "papers")
    values, places = np.array(columns[measure], np.int64), range(len(table.rows))
    ax = axes(ax, _title(what, h, topic), measure.replace("_", " "))
    bars = ax.barh(places, values, 0.72, color=BLUE, label="national")
    if what == "countries":
        joint = np.array(columns["international_papers"], np.int64)
        ax.barh(places, joint, 0.72, values - joint, color=PALE_BLUE, label="with other countries")
        ax.legend(loc="lower right", frameon=False, fontsize=SMALL)
    notes = [f"{value:,}" for value in values]
    if "h_index" in columns:
        notes = [
            f"{count} (h = {own})" for count, own in zip(notes, columns["h_index"], strict=True)
        ]
    ax.bar_label(bars, notes, padding=3, size=SMALL, color=INK)
    names = _name_rows(what, table)
    ax.set_yticks(places, names, size=SMALL, linespacing=0.95, **verbatim(*names))
    ax.set(ylim=(len(names) - 0.4, -0.6), xlim=(0, 1.25 * max(values.max(), 1)))
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return ax


def _title(table: str, h: Hierarchy, topic: int | str | None) -> str:
    return TITLES[table] + ("" if topic is None else f"\n{wrap_name(h.topic(topic).heading, 50)}")


def _name_rows(what: str, table: Table) -> list[str]:
    """In two lines at most."""
    names = [row[0] for row in table.rows]
    if what == "papers":
        names = [
            f"{authors.partition(';')[0].partition(',')[0]} {f'({year}) ' * bool(year)}{title or id}".strip()
            for title, authors, year, _, _, id, *_ in table.rows
        ]
    elif what == "works":
        names = [name.partition(", DOI ")[0] for name in names]
    return [wrap_name(one_line(name, 82), 48) for name in names]
