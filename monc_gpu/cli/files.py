"""monc report, plot and export: files from a finished run."""

from __future__ import annotations

import inspect
from argparse import Namespace
from pathlib import Path
from typing import Any

from monc_gpu.describing.topic import describe_count
from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.node_lookup import find_node
from monc_gpu.pipeline.editing import editing
from monc_gpu.pipeline.loading import load, open_topics
from monc_gpu.result.hierarchy import Hierarchy

from . import show
from .queries import choose_cover

_PLOT_OPTIONS = "level", "communities", "colour", "by", "topic", "top", "nodes", "max_size"


def report(args: Namespace) -> None:
    from monc_gpu.outputs.report import FILE_NAME, write_report

    results = Path(args.results)
    path = args.output or (results if results.is_dir() else results.parent) / FILE_NAME
    if args.title is not None and not args.output:
        with editing(results) as h:
            h.title = args.title
    h = load(results)
    if args.title is not None:
        h.title = args.title
    write_report(h, path)
    show.written(path)


def export(args: Namespace) -> None:
    is_a_table = (args.format or Path(args.output).suffix[1:].lower()) in ("csv", "parquet")
    if is_a_table and args.alpha is None:
        with open_topics(args.results) as h:
            _export(h, args)
    else:
        _export(load(args.results), args)


def _export(h: Hierarchy, args: Namespace) -> None:
    from monc_gpu.outputs import exports

    if args.all_levels:
        return show.written(*exports.export(h, args.output, format=args.format, all_levels=True))
    choices = args.topic, args.level, args.communities, args.alpha
    if args.format == "wos" and not args.topics and choices == (None,) * len(choices):
        return show.written(*exports.export(h, args.output, format="wos"))
    cover = h.topics() if args.topics or args.topic is not None else choose_cover(h, args)
    if args.topic is not None:
        cover = Cover(h.graph, [h.topic(args.topic)])
    show.written(*exports.export(cover, args.output, format=args.format))
    if cover.level is not None:
        print(
            f"It holds level {cover.level}, with {describe_count(cover)}. --level L takes another."
        )


def plot(args: Namespace) -> None:
    from monc_gpu.outputs.figures.files import FIGURES, save

    takes = inspect.signature(FIGURES[args.figure][0]).parameters
    options = {name: value for name in _PLOT_OPTIONS if (value := getattr(args, name)) is not None}
    for name in options.keys() & {"colour", "by", "topic", "top"} - takes.keys():
        raise MoncError(f"--{name} does not apply to the figure {args.figure}. Leave it out.")
    h, options = load(args.results), {name: own for name, own in options.items() if name in takes}
    if "node" in takes:
        options["node"] = find_node(h.graph, args.node) if args.node else _central_node(h)
    if "nodes" in options:
        options["nodes"] = [find_node(h.graph, query) for query in args.nodes]
    show.written(save(h, args.figure, args.output, **options))


def _central_node(h: Hierarchy) -> Any:
    core = [i for topic in h.topics()[:1] for i in topic.members.tolist()]
    for i in [*core, *range(h.graph.n_nodes)]:
        if h.seed_of_node[i] >= 0:
            return h.graph.labels[i]
    raise MoncError("The run has no node to draw.")
