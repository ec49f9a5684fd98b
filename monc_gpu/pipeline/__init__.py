"""A whole run, from its inputs to the folder of results. `monc run` is this, and printing."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.growth import checkpoint
from monc_gpu.growth.backends import choice
from monc_gpu.result.hierarchy import Hierarchy, earlier_run
from monc_gpu.result.storage import FILE_NAME
from monc_gpu.result.topic_set import check_count
from monc_gpu.support import progress
from monc_gpu.support.executors import executor, parallel
from monc_gpu.support.executors.tasks import task_group
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import check_free

from . import kept_network, stages, warm_up
from .inputs import files_of
from .options import RunOptions
from .results import write_results


def run(inputs: Any, output: PathLike | None = None, **options: Any) -> Hierarchy:
    """Does all that `monc run` does, and returns the hierarchy with its topics and map.

    The options are that command's flags: `--top-k 30` is `top_k=30`, and `--unweighted` is
    `unweighted=True`. `monc run --help` describes each.

    Args:
        inputs: Files, folders, patterns or archives; or records, or anything that `Graph()` takes.
        output: The folder for the report, the tables and the hierarchy. Without it, none is written.
        **options: For reading: format, citations, encoding, delimiter, decimal, header, source,
            target, weight, unweighted, repeats, sheet. For coupling: links, years, types, top_k,
            min_weight, max_citations. For growth: seeds, nodes, ties, min_alpha, max_size. For the
            level of communities.csv: level, or communities, which makes one. To continue an
            earlier run: previous. For the machine: backend, threads, device,
            device_memory, scheduler (an address or a Dask client), resume, checkpoint_every.
            `progress=True` shows progress bars, and `quiet=True` hides notices.
    """
    chosen = RunOptions.of(options)
    folder = None if output is None else Path(output).expanduser()
    kept = folder and folder / "checkpoint"
    _check_before_the_work(inputs, folder, chosen)
    with (
        parallel.limit_threads(chosen.threads),
        progress.quiet() if chosen.quiet else progress.show_bars(chosen.progress),
        warm_up.compile_in_background(),
        stages.client_of(chosen.scheduler) as client,
        executor.on(client),
        task_group() as tasks,
    ):
        seconds = stages.Seconds()
        lay_over = None if chosen.previous is None else earlier_run(chosen.previous)
        network = kept_network.KeptNetwork(inputs, chosen, kept)
        graph = seconds.timed("reading", network.read)
        packed_graph = folder and tasks.submit(network.pack, graph)
        earlier, lay_over = lay_over(graph) if lay_over else None, None  # frees that run
        h, level = stages.analyse(graph, chosen, tasks, seconds, client, kept, earlier)
        h.warn_of_small_weights()
        if folder and packed_graph and kept:
            write_results(h, level, folder, packed_graph=packed_graph.result())
            kept_network.remove(kept)
            checkpoint.remove(kept)
        _ = h.grow(), h.positions  # which lets go of their tasks
    return h


def _check_before_the_work(inputs: Any, folder: Path | None, o: RunOptions) -> None:
    if folder:
        check_free(
            folder,
            [*files_of(inputs), *filter(None, [stages.file_of_seeds(o.seeds)])],
            o.previous is not None,
        )
        _check_not_the_earlier_run(folder, o.previous)
    elif o.resume:
        raise MoncError("resume=True needs the output folder of the interrupted run.")
    if o.level is not None and o.communities is not None:
        raise MoncError("Give only one of level and communities.")
    if o.communities is not None:
        check_count("communities", o.communities)
    choice.check_backend(o.request, remote=o.scheduler is not None)


def _check_not_the_earlier_run(folder: Path, previous: Any) -> None:
    if isinstance(previous, str | os.PathLike):
        path = Path(previous).expanduser().resolve()
        if path in (folder.resolve(), (folder / FILE_NAME).resolve()):
            raise MoncError(
                f"{folder}: the earlier run is to stay as it is. Give -o another folder."
            )
