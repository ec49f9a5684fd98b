"""From the inputs of a run to its graph."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from monc_gpu.api import coupling
from monc_gpu.errors import MoncError
from monc_gpu.inputs.files.unpacking import expand_paths
from monc_gpu.inputs.papers.formats.frames import is_a_frame
from monc_gpu.inputs.papers.record import Record
from monc_gpu.inputs.papers.selection import papers_of_records
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import papers_in_frame, read_any
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.support.writing.atomic import PathLike

from .options import InputOptions

FOR_RECORDS = "links", "years", "types", "top_k", "min_weight", "max_citations"


def read_input(inputs: Any, options: InputOptions, spellings: PathLike | None = None) -> Graph:
    """The graph that the inputs hold, or the coupling network of their papers."""
    found, name = _held_by(inputs, options), next(iter(_paths_among(inputs)), "The input")
    if isinstance(found, Graph):
        for option in FOR_RECORDS:
            if getattr(options, option):
                raise MoncError(
                    f"{name} is a graph, but --{option.replace('_', '-')} applies to "
                    "bibliographic records. Leave it out, or add --citations."
                )
        if not found.n_nodes:
            raise MoncError(f"{name}: it holds no nodes. Check that it is the right file.")
        return found
    if not found:
        raise MoncError(f"{name}: it holds no records. Export them again.")
    graph = coupling(
        found,
        top_k=options.top_k,
        min_weight=options.min_weight,
        max_citations=options.max_citations,
        links=options.links or "references",
        spellings=spellings,
        backend=options.backend,
        device=options.device,
        device_memory=options.device_memory,
    )
    return graph.unweighted() if options.weight is None else graph


def files_of(inputs: Any) -> list[Path]:
    """The files on disk that would be read."""
    return expand_paths(map(str, _paths_among(inputs)))


def _held_by(inputs: Any, o: InputOptions) -> Graph | PaperTable:
    if paths := _paths_among(inputs):
        return read_any(paths, o.for_files(), o.repeats)
    if isinstance(inputs, list | tuple) and all(isinstance(item, Record) for item in inputs):
        return papers_of_records(inputs, o.years, o.types)
    if is_a_frame(inputs) and (rows := papers_in_frame(inputs, o.for_files())):
        return rows
    return as_graph(inputs, weight=o.weight, repeats=o.repeats)


def _paths_among(inputs: Any) -> list[PathLike]:
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    return [item for item in items if isinstance(item, str | os.PathLike)]
