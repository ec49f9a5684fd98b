"""Figures as files, at the size at which a journal prints them."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from monc_gpu.errors import MoncError, shorten
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike, replacing

from . import alluvial, paper, rankings, relations, topic_map, trends

WIDTH = 7.1  # inches: 180 mm, the width of a page's text
# For each, its function and its height.
FIGURES: dict[str, tuple[Any, float]] = {
    "map": (topic_map.topic_map, 5.2),
    "trends": (trends.trends, 6.5),
    "evolution": (alluvial.evolution, 0),
    "strategic": (relations.strategic, 4.8),
    "who-works-on-what": (relations.who_works_on_what, 6.2),
    "years": (rankings.years, 3.2),
    **{what: (partial(rankings.leading, what=what), 4.6) for what in rankings.RANKINGS},
    **{
        draw.__name__: (draw, 5)
        for draw in (
            paper.growth,
            paper.network,
            paper.clique,
            paper.active,
            paper.dendrogram,
            paper.profile,
        )
    },
}


def save(h: Hierarchy, figure: str, path: PathLike, **options: Any) -> Path:
    """Draws a figure by its name in `monc plot`, as PNG, SVG or PDF. The options are those of its function."""
    path = as_path(path)
    if figure not in FIGURES:
        raise MoncError(f"{shorten(figure)} is no figure. Choose one of {', '.join(FIGURES)}.")
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise MoncError(f"{path}: end the name with .png, .svg or .pdf.")
    draw, height = FIGURES[figure]
    size = (WIDTH, height) if height else alluvial.size_in_inches(h.last_evolution or h.evolution())
    page = Figure(size, layout="constrained")
    draw(h, ax=page.subplots(), **options)
    with replacing(path) as draft:
        page.savefig(draft, dpi=300, format=path.suffix[1:].lower())
    return path
