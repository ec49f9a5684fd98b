"""monc demo."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from monc_gpu.api import coupling, monc
from monc_gpu.inputs.reading import read_records
from monc_gpu.pipeline import warm_up

from . import running, show
from .arguments import build_parser
from .examples import karate_club, write_synthetic_export


@warm_up.compile_in_background()
def demo(args: Namespace) -> None:
    export = write_synthetic_export(Path(args.output) / "synthetic_export.txt")
    # Matching is the one large stage that no other process compiles, so it comes first.
    coupling(read_records(export))
    warm_up.compile_stages("large-inputs", "greedy", "growth", "maximal", "queries")

    print("1. Zachary's karate club, grown from single nodes as in Havemann et al. (2010)\n")
    h = monc(karate_club(), seeds="nodes")
    modules = sorted(h.modules(), key=lambda module: (-module.n_seeds, -module.size))
    print(f"{len(modules)} modules of two or more nodes. These are shared by the most members:")
    rows = (
        [m.size, f"{m.alpha_min:.7f}", f"{m.alpha_max:.7f}", m.n_seeds, " ".join(map(str, m))]
        for m in modules[:8]
    )
    show.table(["size", "alpha_min", "alpha_max", "seeds", "members"], rows)
    print(
        "\nMember 1 takes",
        ", ".join(str(step.nodes[0]) for step in h.growth(1)[:9]),
        "in that order.",
    )
    sizes = ", ".join(str(len(h.community(member, 0.8))) for member in (1, 33, 3))
    print(f"At alpha 0.8, members 1, 33 and 3 have communities of {sizes}.")

    print(
        f"\n2. A synthetic export (none of its papers exists): monc run {export} -o {args.output}\n"
    )
    running.run(build_parser().parse_args(["run", f"--output={args.output}", "--", str(export)]))
