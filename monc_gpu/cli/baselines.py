"""monc lfk and monc compare."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from monc_gpu.baselines import scores
from monc_gpu.errors import MoncError
from monc_gpu.inputs.cover_files import ByPlace, read_cover
from monc_gpu.inputs.files.unpacking import expand_paths
from monc_gpu.pipeline.loading import load
from monc_gpu.result.summary import describe_files
from monc_gpu.support.paths import as_path
from monc_gpu.support.progress import notify
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.csv_output import write_csv
from monc_gpu.support.writing.run_folder import check_not_an_input

from . import show
from .queries import choose_cover


def lfk(args: Namespace) -> None:
    from monc_gpu.baselines import lfk_search
    from monc_gpu.outputs.exports import export
    from monc_gpu.pipeline.network import read_network
    from monc_gpu.pipeline.options import RunOptions

    check_not_an_input(args.output, expand_paths(args.inputs))
    reading = RunOptions.of(vars(args))
    graph = read_network(args.inputs, reading, reading.open_machine())
    notify(describe_files(graph))
    options: dict[str, Any] = {
        "seeds": "maximal-cliques" if args.lee else args.seeds,
        "exclusion": not (args.lee or args.no_exclusion),
        "random_state": args.random_state,
    }
    if args.sweep is None:
        cover = lfk_search.lfk(graph, args.alpha, beta=args.beta, **options)
        if args.output:
            export(cover, args.output)
        show.cover(cover, args.top)
        return
    covers = lfk_search.lfk_sweep(graph, args.sweep or lfk_search.PAPER_ALPHAS, **options)
    if args.output:
        rows = ([a, i, v] for a, cover in covers.items() for i, c in enumerate(cover) for v in c)
        with replacing(args.output) as draft:
            write_csv(draft, ["alpha", "community", "node"], rows)
    sizes = ([f"{a:g}", len(cover), max(map(len, cover), default=0)] for a, cover in covers.items())
    show.table(["alpha", "communities", "largest"], sizes)


def compare(args: Namespace) -> None:
    (found, nodes), (truth, more) = (
        _read_cover(args.found, None, args),
        _read_cover(args.truth, args.format, args),
    )
    found, truth = (
        _name_nodes(args.found, found, more.union(*truth)),
        _name_nodes(args.truth, truth, nodes.union(*found)),
    )
    known, labelled = nodes.union(*found), more.union(*truth)
    if known and labelled and known.isdisjoint(labelled):
        raise MoncError(
            f"{args.found} and {args.truth} share no node. Check that they use the same labels."
        )
    result = scores.compare(found, truth, nodes=known | labelled, partial=args.partial)
    print(f"{len(found):,} communities against {len(truth):,}, on {result.n_nodes:,} nodes")
    print(f"overlapping NMI  {result.nmi:.4f}\nomega            {result.omega:.4f}")
    print(f"best-match F1    {result.f1:.4f}")


def _name_nodes(path: str, cover: list[set[str]], nodes: set[str]) -> list[set[str]]:
    """Where a file does not name its nodes, its lines are the other cover's nodes in their order."""
    lines = set().union(*cover)
    if not isinstance(cover, ByPlace) or nodes <= lines:
        return cover
    if len(lines) != len(nodes) or not all(map(str.isdecimal, nodes)):
        raise MoncError(
            f"{path}: it gives a class for each of {len(lines):,} nodes without naming them, and "
            "the other cover's nodes are not numbered alike. Write it as pairs of node and class."
        )
    in_order = sorted(nodes, key=int)
    return [{in_order[int(line) - 1] for line in community} for community in cover]


def _read_cover(path: str, format: str | None, args: Namespace) -> tuple[list[set[str]], set[str]]:
    """The communities, and the graph's nodes if they are known."""
    if as_path(path).is_dir() or path.endswith(".npz"):
        h = load(path)
        return [set(map(str, community)) for community in choose_cover(h, args)], set(
            map(str, h.graph.labels)
        )
    return read_cover(path, format), set()
