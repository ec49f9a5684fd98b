"""monc report, plot and export: files from a finished run."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from monc_gpu.describing.topic import describe_count
from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.node_lookup import find_node
from monc_gpu.pipeline.loading import load, load_topics
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support.writing.atomic import replacing

from . import show
from .queries import choose_cover


def report(args: Namespace) -> None:
    from monc_gpu.outputs.report import FILE_NAME, write_report

    results = Path(args.results)
    path = args.output or (results if results.is_dir() else results.parent) / FILE_NAME
    write_report(load(results), path)
    show.written(path)


def export(args: Namespace) -> None:
    from monc_gpu.outputs import exports

    is_a_table = (args.format or Path(args.output).suffix[1:].lower()) in ("csv", "parquet")
    h = (load_topics if is_a_table and args.alpha is None else load)(args.results)
    if args.all_levels:
        return show.written(*exports.export(h, args.output, format=args.format, all_levels=True))
    cover = h.topics() if args.topics or args.topic is not None else choose_cover(h, args)
    if args.topic is not None:
        cover = Cover(h.graph, [h.topic(args.topic)])
    show.written(*exports.export(cover, args.output, format=args.format))
    if cover.level is not None:
        print(
            f"It holds level {cover.level}, with {describe_count(cover)}. --level L takes another."
        )


def plot(args: Namespace) -> None:
    from matplotlib.figure import Figure

    from monc_gpu import plots
    from monc_gpu.outputs.figures.alluvial import size_in_inches

    if Path(args.output).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise MoncError(f"{args.output}: end the name with .png, .svg or .pdf.")
    h, options = load(args.results), {}
    if args.figure in ("growth", "network"):
        options["node"] = find_node(h.graph, args.node) if args.node else _central_node(h)
        options |= {"max_size": args.max_size} if args.max_size else {}
    elif args.figure == "clique" and args.nodes:
        options["nodes"] = [find_node(h.graph, query) for query in args.nodes]
    elif args.figure in ("map", "trends"):
        options |= {"level": args.level, "communities": args.communities}
    size = {"map": (9.5, 6.5), "trends": (8, 7)}.get(args.figure, (7, 5))
    if args.figure == "evolution":
        size = size_in_inches(h.last_evolution or h.evolution())
    figure = Figure(figsize=size, layout="constrained")
    getattr(plots, args.figure)(h, ax=figure.subplots(), **options)
    with replacing(args.output) as draft:
        figure.savefig(
            draft,
            dpi=300 if args.figure in ("map", "trends", "evolution") else 150,
            format=Path(args.output).suffix[1:].lower(),
        )
    show.written(args.output)


def _central_node(h: Hierarchy) -> Any:
    core = [i for topic in h.topics()[:1] for i in topic.members.tolist()]
    for i in [*core, *range(h.graph.n_nodes)]:
        if h.seed_of_node[i] >= 0:
            return h.graph.labels[i]
    raise MoncError("The run has no node to draw.")
