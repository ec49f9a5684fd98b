"""monc run and monc couple."""

from __future__ import annotations

import errno
import os
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from monc_gpu import report
from monc_gpu.errors import MoncError, require, warn
from monc_gpu.exports import graph_writer, write_graph
from monc_gpu.files.run_folder import check_free, check_not_an_input
from monc_gpu.files.unpacking import paths_of
from monc_gpu.growth import backends, checkpoint
from monc_gpu.result import summary
from monc_gpu.seeds import KINDS
from monc_gpu.support.safe_text import one_line

from . import show, warm_up
from .inputs import chosen_cover, read_input
from .results import write_results
from .stages import grown_with_topics


@warm_up.helped()
def run(args: Namespace) -> None:
    folder = Path(args.output)
    _check_folder(folder)
    check_free(folder, [*paths_of(args.inputs), *[Path(args.seeds)] * (args.seeds not in KINDS)])
    backends.check(backends.Request(args.backend, device=args.device), remote=bool(args.scheduler))
    started = time.perf_counter()
    graph = read_input(args)
    reading = time.perf_counter() - started
    with _client(args.scheduler) as client:
        h = grown_with_topics(graph, args, client)
        names = "citations", "years", "types", "repeats", "top_k", "min_weight", "max_citations"
        h.options |= {name: getattr(args, name) for name in names}
        h.options["weight"] = None if args.unweighted else args.weight
        h.seconds = {"reading": reading, **h.seconds}
    h.warn_of_small_weights()
    try:
        cover = chosen_cover(h, args)
    except MoncError as error:  # the run's work is worth more than the choice of a level
        cover = h.cover(level=-1)
        warn(f"{error} communities.csv holds the broadest.")
    write_results(h, cover, folder, summary.as_data(h, cover))
    checkpoint.remove(folder / "checkpoint")

    print(summary.what_was_read(graph)[0], end="\n\n")
    show.overview(h, cover if args.level is not None or args.communities else h.overview())
    print("", "Please check:", *(f"- {line}" for line in summary.what_to_check(h)), sep="\n")
    print(f"\nOpen {one_line(folder / report.FILE_NAME)} in a browser. The tables are beside it.")


def _check_folder(folder: Path) -> None:
    """Fails now instead of after the run."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise MoncError(f"{existing}: this is a file. Give -o a folder for the results.")
    if not os.access(existing, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(existing))


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise MoncError(
            f"{address}: no Dask scheduler answers ({error}). Check the address, or start one with: "
            "dask scheduler"
        ) from None
    with client:
        yield client


def couple(args: Namespace) -> None:
    graph_writer(args.output)
    for target in (args.output, args.spellings):
        check_not_an_input(target, paths_of(args.inputs))
    graph = read_input(args)
    if not graph.papers:
        raise MoncError(
            f"{args.inputs[0]} is a graph. If it lists citing and cited papers, add --citations."
        )
    write_graph(graph, args.output)
    if graph.notes["isolated_papers"] and Path(args.output).suffix not in (
        ".net",
        ".graphml",
        ".gexf",
    ):
        message = (
            "A list of links omits the papers without any; .net, .graphml and .gexf keep them."
        )
        warn(message)
    print(*summary.what_was_read(graph), f"Wrote {one_line(args.output)}", sep="\n")
