"""The steps of a run as separate calls: `read_graph()`, `coupling()`, `cooccurrence()` and `monc()`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.growth.checkpoint import Checkpoint
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import Paths
from monc_gpu.inputs.papers.formats.frames import is_a_frame
from monc_gpu.inputs.papers.record import Record
from monc_gpu.inputs.papers.selection import papers_of_records
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_links, read_papers
from monc_gpu.networks.coupling.cooccurrence import link_items
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.pipeline.loading import load_previous_run
from monc_gpu.pipeline.network import prepare_linking
from monc_gpu.pipeline.options import RunOptions
from monc_gpu.pipeline.stages import Stages
from monc_gpu.result.alignment import align_previous_run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support import parallel
from monc_gpu.support.options import either, with_options_described
from monc_gpu.support.work import ON_CPU
from monc_gpu.support.writing.atomic import PathLike


@with_options_described
def read_graph(
    path: Paths,
    *,
    format: str | None = None,
    weight: str | None = "weight",
    repeats: str = "max",
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    threads: int | None = None,
) -> Graph:
    """Reads a graph. See docs/inputs.md.

    Args:
        path: A file, or several whose links are pooled.
    """
    options = FileOptions.of(locals())
    with parallel.limit_threads(threads):
        return Graph.from_links(read_links(path, options), repeats)


@with_options_described
def monc(
    graph: Any,
    *,
    seeds: str | Iterable[Iterable[Any]] = "auto",
    ties: str = "first",
    min_alpha: float = 0.0,
    max_size: int | str | None = "auto",
    weight: str | None = "weight",
    communities: int | None = None,
    previous: Hierarchy | PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    nodes: Iterable[Any] | None = None,
    device: int | None = None,
    device_memory: int | str | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = 5.0,
    resume: bool = False,
    progress: bool = False,
    client: Any = None,
) -> Hierarchy:
    """Grows every node's natural community through all resolutions.

    The options are checked at once. The exact hierarchy, level 0 and the other topics are each worked
    out when they are first asked for. With `seeds` of your own, `nodes`, `scheduler`, `checkpoint` or
    `backend="cuda"`, this call grows the exact hierarchy itself.

    Args:
        graph: A `Graph`, or anything that `Graph()` takes.
        client: Another name for `scheduler`.
    """
    scheduler = either("scheduler", scheduler, client)
    options = RunOptions.of(locals())
    if resume and checkpoint is None:
        raise MoncError("resume=True needs the checkpoint= folder of the interrupted run.")
    paths = None if checkpoint is None else Checkpoint(checkpoint, checkpoint_every, resume)
    with parallel.limit_threads(threads):
        machine = options.open_machine()
        graph, stored_run = as_graph(graph, weight=weight), load_previous_run(previous)
        previous_run = align_previous_run(*stored_run, graph) if stored_run else None
        return Hierarchy(Stages(graph, options, machine, previous_run, paths).start())


@with_options_described
def coupling(
    records: Iterable[Record] | PaperTable,
    *,
    top_k: int | str | None = None,
    min_weight: float = 0.0,
    max_citations: int | None = None,
    links: str = "references",
    spellings: PathLike | None = None,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    keywords: str | None = None,
    threads: int | None = None,
    backend: str = "auto",
    device: int | None = None,
    device_memory: int | str | None = None,
) -> Graph:
    """Links papers that cite the same works, by `shared / sqrt(r_i * r_j)`. Labels are record ids.

    Nothing is thinned unless that is asked for, or the whole network would not fit into memory;
    `notes` of the result counts what was.

    Args:
        records: Records, or a data frame of papers.
        spellings: A CSV file to write, with the spellings that were taken for one work.
    """
    options = RunOptions.of(locals())
    with parallel.limit_threads(threads):
        return prepare_linking(
            _as_table(records), options.network, options.open_machine(), spellings
        )()


@with_options_described
def cooccurrence(
    records: Iterable[Record] | PaperTable,
    unit: str,
    *,
    min_count: int | None = None,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    keywords: str | None = None,
    top_k: int | str | None = None,
    min_weight: float = 0.0,
    threads: int | None = None,
) -> Graph:
    """Links the items that papers have together, by Salton's cosine: `both / sqrt(n_i * n_j)`.

    Args:
        records: Records, or a data frame of papers.
    """
    options = RunOptions.of(locals())
    with parallel.limit_threads(threads):
        return link_items(_as_table(records), options.network, ON_CPU)


def _as_table(records: Any) -> PaperTable:
    if isinstance(records, PaperTable):
        return records
    return (read_papers if is_a_frame(records) else papers_of_records)(records, FileOptions())
