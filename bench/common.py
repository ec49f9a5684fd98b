"""What the benchmarks share: data, timing, and the peers."""

import argparse
import io
import os
import platform
import subprocess
import sys
import tarfile
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np

import monc_gpu as mg
from monc_gpu.outputs.exports.networks import link_arrays

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("MONC_DATA", ROOT.parent / "shared" / "data"))
OUT = ROOT / "bench" / "out"
LAST_RELEASE = "1640391"
LFR = [
    *(f"mu{mu}_on{on}" for mu in (0.1, 0.3, 0.5) for on in (10, 50)),
    *(f"lee_om{om}" for om in range(1, 6)),
    "weighted",
]


def main(sections):
    """Runs the sections named on the command line, or all."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    names = {section.__name__: section for section in sections}
    parser.add_argument("sections", nargs="*", help=", ".join(names))
    chosen = parser.parse_args().sections or list(names)
    if set(chosen) - set(names):
        parser.error(f"choose from {', '.join(names)}")
    warnings.simplefilter("ignore", mg.MoncWarning)
    OUT.mkdir(exist_ok=True)
    print(f"{platform.machine()}, {os.cpu_count()} cores, monc_gpu {mg.__version__}")
    mg.monc(
        mg.coupling([mg.Record(str(i), references=("a", str(i % 2))) for i in range(9)])
    ).cover()
    for name in chosen:
        print(f"\n## {name}", flush=True)
        names[name]()


def data(name):
    if not (DATA / name).exists():
        sys.exit(f"{DATA / name} is missing. Set MONC_DATA to the folder with the benchmark data.")
    return DATA / name


@cache
def graph_of(name):
    if name == "hep-th":
        return mg.coupling(mg.read_records(data("graphs/citations/hep-th.net"), citations=True))
    if name == "dblp":
        return mg.read_graph(data("graphs/ground_truth/dblp.csv.gz"))
    if name.startswith("infosci"):
        return mg.coupling(mg.read_records(data(f"records/{name}")))
    return mg.read_graph(data(f"lfr/{name}.edges"))


def fresh(graph):
    """The same graph without what earlier runs have cached on it."""
    csr = graph.indptr, graph.indices, graph.weights
    return mg.Graph.from_csr(graph.labels, csr, papers=graph.papers)


def grown(graph, **options):
    """The exact hierarchy, which `mg.monc` alone would leave for later."""
    h = mg.monc(graph, **options)
    h.grow()
    return h


def planted(name):
    return [
        set(map(int, line.split())) for line in data(f"lfr/{name}.truth").read_text().splitlines()
    ]


def timed(function):
    started = time.perf_counter()
    result = function()
    return time.perf_counter() - started, result


def side_by_side(*functions, rounds=3):
    """The median time of each, taken in turns after one warm-up of the first."""
    functions[0]()
    return np.median(
        [[timed(function)[0] for function in functions] for _ in range(rounds)], axis=0
    )


def in_new_process(code, **env):
    """Seconds and peak GB. A small process stands between, as a child inherits its parent's peak."""
    between = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", between, sys.executable, *code]
    seconds, peak = timed(lambda: subprocess.check_output(command, env=os.environ | env))
    return seconds, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9


def cpu_seconds_of_children():
    times = os.times()
    return times.children_user + times.children_system


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def in_networkit(graph):
    import networkit as nk

    a, b, w = link_arrays(graph)
    other = nk.Graph(graph.n_nodes, weighted=bool((w != 1).any()))
    for link in zip(a.tolist(), b.tolist(), w.tolist(), strict=True):
        other.addEdge(*link)
    return other


def lfm(other, alpha=1.0):
    import networkit as nk

    nk.setSeed(1, False)
    return nk.community.LFM(other, nk.scd.LFMLocal(other, alpha)).run().getCover()


def plm(other):
    """NetworKit's parallel Louvain method, with refinement."""
    import networkit as nk

    return nk.community.PLM(other, refine=True).run().getPartition()


def lfm_sets(graph):
    cover, sets = lfm(in_networkit(graph)), {}
    for node, label in enumerate(graph.labels):
        for subset in cover.subsetsOf(node):
            sets.setdefault(subset, set()).add(label)
    return list(sets.values())


def in_igraph(graph):
    import igraph

    a, b, w = link_arrays(graph)
    return igraph.Graph(graph.n_nodes, np.column_stack([a, b]), edge_attrs={"weight": w.tolist()})


def leiden(other, resolution=1.0):
    """With igraph's default of two iterations."""
    import random

    random.seed(1)
    return other.community_leiden("modularity", weights="weight", resolution=resolution)


def released(commit):
    """The environment in which `python -P -m monc_gpu` is that release."""
    folder = OUT / commit
    if not folder.exists():
        archive = subprocess.check_output(
            ["git", "archive", commit, "monc_gpu", "kernels"], cwd=ROOT
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder)}
