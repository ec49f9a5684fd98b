"""monc run and monc couple."""

from __future__ import annotations

import errno
import os
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from monc_gpu import report
from monc_gpu.api import monc
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.errors import MoncError, require, shorten, warn
from monc_gpu.exports import graph_writer, write_graph
from monc_gpu.files.run_folder import check_free, check_not_an_input
from monc_gpu.files.unpacking import paths_of
from monc_gpu.graph.graph import Graph
from monc_gpu.growth import backends, checkpoint
from monc_gpu.result import derived, summary
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.seeds import KINDS
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.safe_text import one_line
from monc_gpu.topics.topic import Found

from . import show, warm_up
from .inputs import chosen_cover, find_node, label_of, read_input
from .results import write_results

SIDE_BY_SIDE_UP_TO = 200_000  # nodes; above, holding both at once would cost too much memory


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
        h = _grown_with_topics(graph, args, client)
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


def _grown_with_topics(graph: Graph, args: Namespace, client: Any) -> Hierarchy:
    """Growth is all compiled, and topics are much Python, so side by side they fill the cores."""
    seconds = {}

    def grown() -> Hierarchy:
        return monc(
            graph,
            seeds=args.seeds if args.seeds in KINDS else _own_seeds(graph, args.seeds),
            nodes=args.nodes and [find_node(graph, query) for query in args.nodes],
            ties=args.ties,
            min_alpha=args.min_alpha,
            max_size=args.max_size,
            backend=args.backend,
            device=args.device,
            device_memory=args.device_memory,
            client=client,
            checkpoint=Path(args.output, "checkpoint"),
            checkpoint_every=args.checkpoint_every,
            resume=args.resume,
        )

    def mapped(find: Callable[[], Found | None]) -> tuple[Found, Array] | None:
        started = time.perf_counter()
        found = find()
        seconds["topics"] = time.perf_counter() - started
        if found is None:
            return None
        positions = derived.map_of(graph, found)
        seconds["map"] = time.perf_counter() - started - seconds["topics"]
        for topic in found.topics:
            _ = (
                topic.top_authors,
                topic.top_sources,
                topic.most_cited,
                topic.overlaps,
                topic.papers_by_year,
            )
        return found, positions

    tasks: list[Callable[[], Any]] = [grown]
    everyone = args.seeds in KINDS and not args.nodes
    on_cpu = client is None and backends.stays_on_the_cpu(args.backend)
    if everyone and on_cpu and graph.n_nodes <= SIDE_BY_SIDE_UP_TO:
        request = backends.Request(args.backend)
        tasks.append(lambda: mapped(lambda: derived.topics_ahead(graph, request)))
    h, *ahead = parallel.together(*tasks)
    result = (ahead and ahead[0]) or mapped(lambda: derived.topics_of(h, h.request, client))
    assert result
    h.adopt(*result)
    h.seconds |= seconds
    return h


def _check_folder(folder: Path) -> None:
    """Fails now instead of after the run."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise MoncError(f"{existing}: this is a file. Give -o a folder for the results.")
    if not os.access(existing, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(existing))


def _own_seeds(graph: Graph, path: str) -> list[list[Any]]:
    if not Path(path).is_file():
        raise MoncError(f"--seeds {path}: this is no file, and none of {', '.join(KINDS)}.")
    sets = [sorted(seed) for seed in read_cover(path, "lines")]
    for number, seed in enumerate(sets, 1):
        for text in seed:
            if label_of(graph, text) is None:
                raise MoncError(
                    f"{path}, set {number}: the graph has no node {shorten(text)}. Remove it."
                )
    return [[label_of(graph, text) for text in seed] for seed in sets]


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
