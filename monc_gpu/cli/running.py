"""monc fetch, run and couple."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError, warn
from monc_gpu.inputs.files.unpacking import expand_paths
from monc_gpu.outputs import report
from monc_gpu.outputs.exports import graph_writer, write_graph
from monc_gpu.pipeline.network import read_network
from monc_gpu.pipeline.options import RunOptions
from monc_gpu.pipeline.run import run as run_pipeline
from monc_gpu.result import summary
from monc_gpu.result.screening import describe_screening, list_selection_steps
from monc_gpu.support.options import ABOUT
from monc_gpu.support.paths import quote_for_shell
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.run_folder import check_not_an_input

from . import show

LARGE = 50_000  # nodes


def fetch(args: Namespace) -> None:
    from monc_gpu.inputs.openalex import download

    path = download.fetch(
        args.query,
        args.output,
        **_keywords(args, ["years", "types", "filter", "limit", "base_url"]),
    )
    print(one_line(f"Wrote {path}. Next: monc run {quote_for_shell(path)} -o results"))


def run(args: Namespace) -> None:
    h = run_pipeline(args.inputs, args.output, progress=True, **_keywords(args, list(ABOUT)))
    asked = args.level is not None or args.communities
    steps = h.screening()
    print(
        summary.describe_network(h.graph), *[describe_screening(steps)] * bool(steps), "", sep="\n"
    )
    show.overview(h, h.level(h.options["level"]) if asked else h.overview())
    show.changes(h)
    print("", "Please check:", *(f"- {line}" for line in summary.list_caveats(h)), sep="\n")
    page = one_line(Path(args.output, report.FILE_NAME))
    print(f"\nOpen {page} in a browser. The tables are beside it.")
    if h.levels():
        print(
            f"topic_table.csv holds level {h.overview().level}, communities.csv level "
            f"{h.options['level']}, and all_levels.csv every level."
        )
    if h.graph.n_nodes >= LARGE:
        print(
            f"monc export {quote_for_shell(args.output)} --all-levels -o levels.parquet gives that table in "
            "a small part of the space, for pandas, DuckDB or cuDF."
        )


def couple(args: Namespace) -> None:
    graph_writer(args.output)
    for target in (args.output, args.spellings):
        check_not_an_input(target, expand_paths(args.inputs))
    options = RunOptions.of(vars(args))
    graph = read_network(args.inputs, options, options.open_machine(), args.spellings)
    if not graph.corpus:
        raise MoncError(
            f"{args.inputs[0]} is a graph. If it lists citing and cited papers, add --citations."
        )
    write_graph(graph, args.output)
    if not graph.rows.sizes.all() and Path(args.output).suffix not in (
        ".net",
        ".graphml",
        ".gexf",
    ):
        warn(
            f"A list of links omits the {graph.nouns} without any; .net, .graphml and .gexf keep them."
        )
    lines = summary.describe_network(graph), describe_screening(list_selection_steps(graph))
    print(*lines, *summary.describe_input(graph), sep="\n")
    show.written(args.output)


def _keywords(args: Namespace, names: list[str]) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if name in names}
