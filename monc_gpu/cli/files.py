"""monc report, rename, plot and export: files from a finished run."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.networks.node_lookup import find_node
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.loading import load
from monc_gpu.result.names import read_names
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.run_folder import RESULTS, check_folder_is_free

from .choices import choose_cover


def _print_written(*paths: object) -> None:
    print(*(one_line(f"Wrote {path}") for path in paths), sep="\n")


def report(args: Namespace) -> None:
    from monc_gpu.outputs.report import FILE_NAME, write_report

    results = Path(args.results)
    path = args.output or (results if results.is_dir() else results.parent) / FILE_NAME
    write_report(load(results), path)
    _print_written(path)


def rename(args: Namespace) -> None:
    from monc_gpu.pipeline.results import write_results

    folder = Path(args.results)
    h = load(folder)
    if not h.has_fixed_topics:
        raise MoncError(
            f"{folder}: it was saved in format 1, which holds no topics, so their numbers may differ "
            "from those in its tables. Run monc run again, and name the topics of that run."
        )
    h.rename(read_names(args.names, len(h.topics()), args.encoding))
    if not folder.is_dir():
        h.save(folder)
        return _print_written(folder)
    check_folder_is_free(folder, [Path(args.names)])
    summary = json.loads((folder / "summary.json").read_bytes())
    write_results(h, h.cover(level=summary["level"]), folder, summary)
    print(f"Topics with your own name: {sum(bool(t.automatic_label) for t in h.topics()):,}.")
    _print_written(*(folder / name for name in RESULTS if name != "summary.json"))


def export(args: Namespace) -> None:
    from monc_gpu.outputs import exports

    h = load(args.results)
    cover = h.topics() if args.topics or args.topic is not None else choose_cover(h, args)
    if args.topic is not None:
        cover = Cover(h.graph, [h.topic(args.topic)])
    _print_written(*exports.export(cover, args.output, format=args.format))


def plot(args: Namespace) -> None:
    from matplotlib.figure import Figure

    from monc_gpu import plots

    if Path(args.output).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise MoncError(f"{args.output}: end the name with .png, .svg or .pdf.")
    h, options = load(args.results), {}
    if args.figure in ("growth", "network"):
        options["node"] = find_node(h.graph, args.node) if args.node else _central_node(h)
        options |= {"max_size": args.max_size} if args.max_size else {}
    elif args.figure == "clique" and args.nodes:
        options["nodes"] = [find_node(h.graph, query) for query in args.nodes]
    elif args.figure == "map":
        options |= {"level": args.level, "n_communities": args.communities}
    figure = Figure(figsize=(7, 6.5 if args.figure == "map" else 5), layout="constrained")
    getattr(plots, args.figure)(h, ax=figure.subplots(), **options)
    with replacing(args.output) as draft:
        figure.savefig(
            draft,
            dpi=300 if args.figure == "map" else 150,
            format=Path(args.output).suffix[1:].lower(),
        )
    _print_written(args.output)


def _central_node(h: Hierarchy) -> Any:
    core = [i for topic in h.topics()[:1] for i in topic.members.tolist()]
    for i in [*core, *range(h.graph.n_nodes)]:
        if h.seed_of_node[i] >= 0:
            return h.graph.labels[i]
    raise MoncError("The run has no node to draw.")
