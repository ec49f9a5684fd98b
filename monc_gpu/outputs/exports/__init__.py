"""Covers and graphs in other programs' formats. See docs/formats.md."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.graph import Graph
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.options import either
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike, replacing, replacing_together
from monc_gpu.support.writing.csv_output import write_columns
from monc_gpu.support.writing.parquet_output import write_parquet

from . import bibliographies, networks, tables, vosviewer, wos

_WRITERS: dict[str, Callable[[Cover[Any], Path], None]] = {
    "csv": tables.write_memberships,
    "parquet": lambda cover, path: write_parquet(path, tables.membership_columns(cover)),
    "json": tables.write_json,
    "lines": tables.write_lines,
    "gexf": networks.write_gexf,
    "graphml": networks.write_graphml,
    "vosviewer-json": vosviewer.write_json,
    "ris": bibliographies.write_ris,
    "bibtex": bibliographies.write_bibtex,
    "wos": lambda cover, path: wos.write_wos(cover.graph, bibliographies.list_papers(cover), path),
}
_SUFFIXES = {
    ".csv": "csv",
    ".parquet": "parquet",
    ".json": "json",
    ".txt": "lines",
    ".gexf": "gexf",
    ".graphml": "graphml",
    ".ris": "ris",
    ".bib": "bibtex",
}
FORMATS = (*_WRITERS, "vosviewer")


def export(
    result: Hierarchy | Cover[Any] | Topic,
    path: PathLike,
    *,
    format: str | None = None,
    level: int | None = None,
    communities: int | None = None,
    n_communities: int | None = None,
    all_levels: bool = False,
) -> list[Path]:
    """Writes a topic, a cover, or a hierarchy's as `Hierarchy.cover` chooses it, and returns the files.

    The format follows from the suffix unless it is given. "vosviewer" writes NAME_map.txt and
    NAME_network.txt. With `all_levels`, it is the table of all_levels.csv, as CSV or Parquet.
    "wos" writes all papers of a hierarchy, also those in no topic.
    """
    path, communities = as_path(path), either("communities", communities, n_communities)
    format = format or _SUFFIXES.get(path.suffix.lower())
    if format not in FORMATS:
        fault = f"{shorten(format)} is not a format" if format else "the suffix names no format"
        raise MoncError(f"{path}: {fault}. Give --format one of: {', '.join(FORMATS)}.")
    if all_levels:
        if format not in ("csv", "parquet") or not isinstance(result, Hierarchy):
            raise MoncError(
                f"{path}: all levels of a run are written as CSV or Parquet. End the name so."
            )
        with replacing(path) as draft:
            columns = tables.all_level_columns(result.graph, result.levels())
            (write_columns if format == "csv" else write_parquet)(draft, columns)
        return [path]
    if format == "wos" and isinstance(result, Hierarchy) and level is None and communities is None:
        with replacing(path) as draft:
            wos.write_wos(result.graph, None, draft)
        return [path]
    if isinstance(result, Hierarchy):
        cover = result.cover(level=level, communities=communities)
    elif level is None and communities is None:
        cover = Cover(result.graph, [result]) if isinstance(result, Topic) else result
    else:
        raise MoncError(
            "level and communities choose among a hierarchy's covers. Pass it, not one."
        )
    with replacing_together() as stage:
        if format != "vosviewer":
            _WRITERS[format](cover, stage(path))
            return [path]
        name = path.name.removesuffix(".txt")
        paths = [path.with_name(f"{name}_{part}.txt") for part in ("map", "network")]
        vosviewer.write_text(cover, *map(stage, paths))
    return paths


def graph_writer(path: PathLike) -> Callable[[Graph, Path], None]:
    suffix = Path(path).suffix.lower()
    if suffix not in networks.GRAPH_WRITERS:
        known = ", ".join(networks.GRAPH_WRITERS)
        raise MoncError(
            f"{path}: the suffix names no graph format. End the name with one of {known}."
        )
    return networks.GRAPH_WRITERS[suffix]


def write_graph(graph: Graph, path: PathLike) -> None:
    """The network alone, in the format of the suffix."""
    with replacing_together() as stage:
        graph_writer(path)(graph, stage(path))
