"""`run()`: all that `monc run` does, except for the printing."""

from __future__ import annotations

import difflib
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.selection import Years
from monc_gpu.inputs.reading import list_if_iterator, list_input_files
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.storage import FILE_NAME
from monc_gpu.support import progress as bars
from monc_gpu.support.executors import cluster, parallel
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import CHANGES, check_folder_is_free

from .options import RunOptions
from .stages import run_stages
from .warm_up import compile_in_background

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _suggesting_options(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An unknown keyword becomes a `MoncError` that names the nearest known one."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in sorted(keywords.keys() - known):
            similar = difflib.get_close_matches(name, known, 1)
            advice = f"Did you mean {similar[0]}=?" if similar else "help(mg.run) lists them."
            raise MoncError(f"{name}= is not an option. {advice}")
        return function(*arguments, **keywords)

    return checked


@_suggesting_options
def run(
    inputs: Any,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    citations: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: bool | None = None,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = "weight",
    unweighted: bool = False,
    repeats: Literal["max", "sum"] = "max",
    sheet: str | None = None,
    links: Literal["references", "words", "both"] | None = None,
    years: Years = None,
    types: str | Iterable[str] | None = None,
    only: PathLike | Iterable[Any] | None = None,
    exclude: PathLike | Iterable[Any] | None = None,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    unit: Literal["papers", "references", "keywords", "authors"] = "papers",
    min_count: int | None = None,
    top_k: int | None = None,
    min_weight: float = 0.0,
    max_citations: int | None = None,
    seeds: PathLike | Iterable[Iterable[Any]] = "auto",
    nodes: Iterable[Any] | None = None,
    ties: Literal["first", "all"] = "first",
    min_alpha: float = 0.0,
    max_size: int | Literal["auto", "none"] | None = "auto",
    level: int | Literal["fine", "broad", "best"] | None = None,
    communities: int | None = None,
    previous: Hierarchy | PathLike | None = None,
    backend: Literal["auto", "cuda", "cpu", "numpy"] = "auto",
    device: int | None = None,
    device_memory: int | str | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    resume: bool = False,
    checkpoint_every: float = 5.0,
    progress: bool = False,
    quiet: bool = False,
) -> Hierarchy:
    """Does all that `monc run` does, and returns the hierarchy with its topics and map.

    The options are that command's flags: `--top-k 30` is `top_k=30`. Those for reading, from
    `format` to `sheet`, are detected unless they are given.

    Args:
        inputs: Files, folders, patterns or archives, in any iterable; or records, or anything that `Graph()` takes.
        output: The folder for the report, the tables and the hierarchy. Without it, none is written.
        format: That of the files, such as "wos", "scopus-csv", "edge-list" or "pajek".
        citations: The links of a graph file go from citing to cited papers.
        encoding: The code page, such as "cp1251".
        delimiter: One character, "tab" or "space".
        decimal: The decimal mark.
        header: Whether the first row names the columns.
        source: The column with the first end of each link, by its name or its number from 1.
        target: The column with the other end.
        weight: The column or link attribute with the weights.
        unweighted: Ignore all weights.
        repeats: Whether repeated links keep their largest weight, or are added up.
        sheet: The sheet of a workbook, or the matrix of a .mat file.
        links: Link papers by their shared references, which is the default, by their words, or both.
        years: Keep only these: one year, an inclusive (first, last), or text such as "2005-2010".
        types: Keep only these types of document, such as "article,review".
        only: Keep only these papers: a file of ids or DOIs, which may be an export; ids; or topics.
        exclude: Leave these papers out. They are given in the same way.
        thesaurus: A file in VOSviewer's format, or a dict. It joins or drops terms, authors and sources.
        unit: The nodes: papers, the works that they cite, their keywords or their authors.
        min_count: For another unit than papers, keep the items of at least this many papers.
        top_k: Keep each paper's strongest links, this many.
        min_weight: Drop weaker links.
        max_citations: Works that are cited by more papers couple none.
        seeds: "auto", "nodes", "maximal-cliques", "greedy-cliques", node sets, or a file of them.
        nodes: Grow only these, given by their ids, DOIs or words of their titles.
        ties: "first" takes the first of several tied neighbours, and "all" takes them in one step.
        min_alpha: Stop a community below this resolution.
        max_size: Stop a community of this size. "auto" depends on the graph, and None is no bound.
        level: The level for communities.csv. 0 is the finest, and the default.
        communities: Make a level with this many topics, and write it to communities.csv.
        previous: An earlier run, or its folder. Its topics, names and map go on.
        backend: All give the same results. One that is asked for by name runs or fails.
        device: The number of the GPU.
        device_memory: A limit on GPU memory, in bytes or as text such as "4GB".
        threads: A limit for all stages. None uses every core.
        scheduler: The address of a Dask scheduler, or a client, whose workers share the work.
        resume: Continue from the checkpoint in `output`.
        checkpoint_every: Seconds between checkpoints.
        progress: Show progress bars.
        quiet: Hide the notices.
    """
    given, inputs = locals(), list_if_iterator(inputs)
    options = RunOptions(**{name: given[name] for name in RunOptions.names()})
    folder = None if output is None else as_path(output)
    _check_output(folder, inputs, options)
    with (
        parallel.limit_threads(threads),
        bars.quiet() if quiet else bars.show_bars(progress),
        compile_in_background(),
        cluster.connect(scheduler) as client,
    ):
        return run_stages(inputs, folder, options, options.hardware(client))


def _check_output(folder: Path | None, inputs: Any, options: RunOptions) -> None:
    if folder is None:
        if options.resume:
            raise MoncError("resume=True needs the output folder of the interrupted run.")
        return
    read = [*list_input_files(inputs), *options.further_files()]
    check_folder_is_free(folder, read, () if options.previous is None else CHANGES)
    if isinstance(options.previous, str | os.PathLike):
        path = as_path(options.previous).resolve()
        if path in (folder.resolve(), (folder / FILE_NAME).resolve()):
            raise MoncError(
                f"{folder}: the earlier run is to stay as it is. Give -o another folder."
            )
