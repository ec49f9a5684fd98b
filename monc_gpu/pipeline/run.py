"""`run()`: all that `monc run` does, except for the printing."""

from __future__ import annotations

import difflib
import inspect
import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.cover_files import read_cover
from monc_gpu.inputs.papers.selection import Years
from monc_gpu.inputs.reading import list_if_iterator, list_input_files
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.node_lookup import find_node, label_of
from monc_gpu.result.alignment import align_previous_run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.storage import FILE_NAME
from monc_gpu.support import parallel
from monc_gpu.support import progress as bars
from monc_gpu.support.options import (
    OTHER_NAMES,
    SEED_KINDS,
    TopicOptions,
    either,
    with_options_described,
)
from monc_gpu.support.paths import as_path
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import CHANGES, check_folder_is_free

from .loading import load_previous_run
from .machine import Machine
from .network import read_network
from .options import RunOptions
from .results import list_suggestions, write_folder
from .resuming import RunCheckpoint
from .stages import LARGE, MANY_LINKS, Stages
from .warm_up import compile_in_background

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

STAGES = "reading", "linking", "topics", "naming", "map", "growth", "writing"


def _suggesting_options(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An unknown keyword becomes a `MoncError` that names the nearest one. `OTHER_NAMES` are known too."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for other in keywords.keys() & OTHER_NAMES:
            name = OTHER_NAMES[other]
            keywords[name] = either(name, keywords.get(name), keywords.pop(other))
        for name in sorted(keywords.keys() - known):
            similar = difflib.get_close_matches(name, known, 1)
            advice = f"Did you mean {similar[0]}=?" if similar else "help(mg.run) lists them."
            raise MoncError(f"{name}= is not an option. {advice}")
        return function(*arguments, **keywords)

    return checked


@_suggesting_options
@with_options_described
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
    full_records: bool = False,
    links: Literal["references", "words", "both"] | None = None,
    years: Years = None,
    types: str | Iterable[str] | None = None,
    only: PathLike | Iterable[Any] | None = None,
    exclude: PathLike | Iterable[Any] | None = None,
    drop_retracted: bool = False,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    keywords: Literal["author", "index", "all"] | None = None,
    unit: Literal[
        "papers", "references", "keywords", "authors", "countries", "institutions", "sources"
    ] = "papers",
    min_count: int | None = None,
    top_k: int | Literal["none"] | None = None,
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
    title: str | None = None,
    backend: Literal["auto", "cuda", "cpu", "numpy"] = "auto",
    device: int | None = None,
    device_memory: int | str | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    resume: bool = False,
    checkpoint_every: float = 5.0,
    progress: bool | Callable[[str], object] = False,
    quiet: bool = False,
) -> Hierarchy:
    """Does all that `monc run` does, and returns the hierarchy with its topics and map.

    The options are that command's flags: `--top-k 30` is `top_k=30`. Those for reading, from
    `format` to `sheet`, are detected unless they are given.

    Args:
        inputs: Files, folders, patterns or archives, in any iterable; or records, or anything that `Graph()` takes.
        output: The folder for the report, the tables and the hierarchy. Without it, none is written.
    """
    options, inputs = RunOptions.of(locals()), list_if_iterator(inputs)
    folder = None if output is None else as_path(output)
    _check_output(folder, inputs, options)
    with (
        parallel.limit_threads(threads),
        bars.quiet() if quiet else nullcontext(),
        bars.following_stages(STAGES, progress if callable(progress) else None)
        if progress and not quiet
        else nullcontext(),
        compile_in_background(),
        closing(options.open_machine()) as machine,
    ):
        return _run_in_order(inputs, folder, options, machine)


def _run_in_order(
    inputs: Any, folder: Path | None, options: RunOptions, machine: Machine
) -> Hierarchy:
    checkpoint = RunCheckpoint(folder, inputs, options)
    stages = _prepare_stages(inputs, options, machine, checkpoint)
    graph, h = stages.graph, Hierarchy(stages)
    is_small = graph.n_nodes < LARGE and graph.n_edges < MANY_LINKS  # so stages may overlap

    def find_topics() -> None:
        _ = stages.has_run("topics") or stages.ranked
        if is_small:
            parallel.run_together(h.topics, lambda: h.positions)

    with checkpoint.mention_in_errors():
        _, _, packed_graph, suggestions, _ = parallel.run_together(
            find_topics,
            lambda: stages.prepare_naming() if is_small else None,
            lambda: checkpoint.pack_network(graph, stages.seconds["reading"]),
            lambda: list_suggestions(graph, folder, options.further_files()),
            lambda: stages.grow_beside_topics() if is_small else None,
        )
    stages.prepare_naming()  # beside another stage, it would raise the peak of a large run by a quarter
    h.compute_all()
    stages.end_run()
    level = stages.further_options["level"] = _choose_level(h, options.topics)
    h.warn_of_small_weights()
    if folder:
        is_continued = isinstance(options.topics.previous, Hierarchy)
        write_folder(h, h.level(level), folder, None, packed_graph, suggestions, is_continued)
        checkpoint.remove()
    return h


def _prepare_stages(
    inputs: Any, options: RunOptions, machine: Machine, checkpoint: RunCheckpoint
) -> Stages:
    stored_run, started = load_previous_run(options.topics.previous), time.perf_counter()
    graph = checkpoint.restore_network() or read_network(inputs, options, machine)
    seconds = time.perf_counter() - started
    previous = align_previous_run(*stored_run, graph) if stored_run else None
    options = _find_named_nodes(options, graph)
    kept = checkpoint.for_stages(graph, options, previous)
    stages = Stages(graph, options, machine, previous, checkpoint.for_growth(), kept)
    stages.is_whole_run = True
    stages.seconds["reading"] = seconds
    stages.further_options |= options.of_the_input() | {
        "top_k": graph.notes.get("top_k", options.network.top_k)
    }
    if title := one_line(options.report.title or "").strip() or (
        stored_run and stored_run[0].title
    ):
        stages.further_options["title"] = title
    return stages.start()


def _find_named_nodes(options: RunOptions, graph: Graph) -> RunOptions:
    """The seeds and nodes of a whole run may be given as text."""
    seeds = _read_seeds(path, graph) if (path := options.seed_file) else options.growth.seeds
    queries = [own] if isinstance(own := options.growth.nodes, str) else own
    nodes = None if queries is None else [find_node(graph, query) for query in queries]
    return options._replace(growth=replace(options.growth, seeds=seeds, nodes=nodes))


def _read_seeds(path: Path, graph: Graph) -> list[list[Any]]:
    if not path.is_file():
        raise MoncError(f"--seeds {path}: this is no file, and none of {', '.join(SEED_KINDS)}.")
    sets = [sorted(seed) for seed in read_cover(path, "lines")]
    for number, seed in enumerate(sets, 1):
        for text in seed:
            if label_of(graph, text) is None:
                raise MoncError(
                    f"{path}, set {number}: the graph has no node {shorten(text)}. Remove it."
                )
    return [[label_of(graph, text) for text in seed] for seed in sets]


def _choose_level(h: Hierarchy, options: TopicOptions) -> int | None:
    """The level for communities.csv, or None if there are no topics."""
    if options.communities is not None:
        return h.topic_list.nearest_level(options.communities)
    try:
        return h.level(options.level).level
    except MoncError as error:  # the run's work is worth more than the choice of a level
        warn(f"{error} communities.csv holds the broadest.")
        return h.level(-1).level


def _check_output(folder: Path | None, inputs: Any, options: RunOptions) -> None:
    if folder is None:
        if options.long_run.resume:
            raise MoncError("resume=True needs the output folder of the interrupted run.")
        return
    read = [*list_input_files(inputs), *options.further_files()]
    check_folder_is_free(folder, read, () if options.topics.previous is None else CHANGES)
    if isinstance(options.topics.previous, str | os.PathLike):
        path = as_path(options.topics.previous).resolve()
        if path in (folder.resolve(), (folder / FILE_NAME).resolve()):
            raise MoncError(
                f"{folder}: the earlier run is to stay as it is. Give -o another folder."
            )
