"""The size of each node's dot, its name, and its colour by year or citations: in the report and in figures alike."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.safe_text import one_line

OVERLAY_COLOURS = "#440154", "#3b528b", "#21918c", "#5ec962", "#f2d51c"  # from low to high
OUTLIERS = 0.05  # of the nodes at either end, which share the last colour
LARGEST = 4.0  # radius, over that of the median dot
_AUTHOR_AND_YEAR = re.compile(r"([^,]+),(?:.*?\D)??((?:1[5-9]|20)\d\d)\b")


class Overlay(NamedTuple):
    name: str
    title: str
    values: Array  # NaN where unknown
    low: float  # the ends of the scale
    high: float


def sizes(graph: Graph) -> Array:
    """An item's papers, or else a node's links."""
    return graph.items.counts if graph.items else graph.rows.sizes


def radii(graph: Graph) -> Array:
    """Over that of the median dot. Papers are all alike."""
    if graph.papers or not graph.n_nodes:
        return np.ones(graph.n_nodes)
    relative = np.maximum(sizes(graph), 1) / max(float(np.median(sizes(graph))), 1)
    power = min(0.5, np.log(LARGEST) / np.log(max(relative.max(), 2)))
    return np.asarray(np.maximum(relative**power, 0.5))


def brief_name(graph: Graph, name: str, width: int) -> str:
    """A cited work goes by its first author and year."""
    if graph.items and graph.items.unit == "references" and (found := _AUTHOR_AND_YEAR.match(name)):
        return f"{one_line(found[1], width - 5)} {found[2]}"
    return one_line(name, width)


def list_overlays(graph: Graph) -> list[Overlay]:
    """Those that the graph has the data for."""
    if not (corpus := graph.corpus):
        return []
    items, known = graph.items, {}
    if corpus.year_numbers.any():
        years = np.array(items.mean_years(), np.float64) if items else corpus.year_numbers
        known["year"] = np.where(years > 0, years, np.nan)
    if corpus.has_citations:
        known["citations"] = (
            items.mean_citations() if items else corpus.citations.astype(np.float64)
        )
    overlays = []
    for name, values in known.items():
        if len(finite := values[np.isfinite(values)]):
            low, high = np.quantile(finite, [OUTLIERS, 1 - OUTLIERS]).round(1).tolist()
            title = f"mean {name} of its papers" if items else name
            overlays.append(Overlay(name, title, values, low, high if high > low else low + 1))
    return overlays


def choose_overlay(graph: Graph, name: str) -> Overlay:
    if name not in ("year", "citations"):
        raise MoncError(f"colour must be 'topic', 'year' or 'citations', not {shorten(name)}.")
    for overlay in list_overlays(graph):
        if overlay.name == name:
            return overlay
    raise MoncError(f"This run does not know its nodes' {name}. Colour the map by topic.")
