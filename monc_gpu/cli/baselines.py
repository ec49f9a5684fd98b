"""monc lfk and monc compare."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from monc_gpu.baselines import scores
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.errors import MoncError
from monc_gpu.files.atomic import replacing
from monc_gpu.result.hierarchy import load
from monc_gpu.support.safe_text import write_csv

from . import show
from .inputs import chosen_cover, read_input


def lfk(args: Namespace) -> None:
    from monc_gpu.baselines import lfk_search
    from monc_gpu.exports import export

    graph = read_input(args)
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
        _cover(args.found, None, args),
        _cover(args.truth, args.format, args),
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


def _cover(path: str, format: str | None, args: Namespace) -> tuple[list[set[str]], set[str]]:
    """The communities, and the graph's nodes if they are known."""
    if Path(path).is_dir() or path.endswith(".npz"):
        h = load(path)
        return [set(map(str, community)) for community in chosen_cover(h, args)], set(
            map(str, h.graph.labels)
        )
    return read_cover(path, format), set()
