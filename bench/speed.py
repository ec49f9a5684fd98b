"""Speed on the CPU, as ratios to peers that are timed in the same run."""

import shutil
import tempfile

import numpy as np
import pandas as pd
from common import (
    OUT,
    data,
    fresh,
    graph_of,
    in_igraph,
    in_networkit,
    in_new_process,
    leiden,
    lfm,
    main,
    row,
    side_by_side,
    timed,
)
from corpus import write_corpus

import monc_gpu as mg
from monc_gpu.baselines.lfk_search import PAPER_ALPHAS


def sweep():
    graph = graph_of("mu0.3_on10")
    other = in_networkit(graph)

    def ten_runs():
        for _ in range(10):
            mg.monc(fresh(graph))

    ours, theirs = side_by_side(ten_runs, lambda: [lfm(other, a) for a in PAPER_ALPHAS], rounds=2)
    row(
        "mu0.3_on10",
        "hierarchy s",
        ours / 10,
        "LFM, 191 alphas s",
        theirs,
        "times faster",
        10 * theirs / ours,
    )


def threads():
    graph = graph_of("n10000")
    two, one = side_by_side(
        *(lambda t=t: mg.monc(fresh(graph), threads=t) for t in (2, 1)), rounds=5
    )
    row("n10000", "one thread s", one, "two threads s", two, "times faster", one / two)


def cover():
    graph = graph_of("n100000")
    other = in_networkit(graph)
    ours, theirs = side_by_side(
        lambda: mg.monc(fresh(graph), max_size=200).cover(), lambda: lfm(other)
    )
    row("n100000", "to cover s", ours, "LFM, alpha 1 s", theirs, "ratio", ours / theirs)


def topics():
    for name, rounds in (("infosci", 3), ("hep-th", 1)):
        graph = graph_of(name)
        other, ours, theirs = in_igraph(graph), [], []
        for _ in range(rounds):
            ours.append(timed(lambda g=graph: mg.monc(fresh(g)).topics())[0])
            theirs.append(timed(lambda o=other: leiden(o))[0])
        a, b = np.median(ours), np.median(theirs)
        row(name, f"{graph.n_edges:,} links", "to topics s", a, "Leiden s", b, "ratio", a / b)


def commands():
    """Whole runs, from file to report, each in its own process."""
    with tempfile.TemporaryDirectory() as cache:
        demo = ["-m", "monc_gpu", "demo", "-o", str(OUT / "demo")]
        first, later = (in_new_process(demo, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    row("monc demo", "first run s", first, "later s", later, "compiling s", first - later)
    for inputs in ([data("records/infosci")], [data("graphs/citations/hep-th.net"), "--citations"]):
        seconds, peak = in_new_process(
            ["-m", "monc_gpu", "run", *map(str, inputs), "-o", str(OUT / "run")]
        )
        row(f"monc run {inputs[0].name}", "s", seconds, "GB", peak)


def reading():
    rng, path = np.random.default_rng(1), OUT / "edges.csv"
    frame = pd.DataFrame(rng.integers(0, 10**6, (10**7, 2)), columns=["source", "target"])
    import pyarrow
    from pyarrow import csv

    for name, table in (
        ("plain", frame),
        ("weighted", frame.assign(weight=rng.random(10**7).round(4) + 1)),
    ):
        csv.write_csv(pyarrow.table(table), path)
        ours, theirs = side_by_side(lambda: mg.read_graph(path), lambda: pd.read_csv(path))
        row(
            f"10 million rows, {name}",
            "read_graph s",
            ours,
            "pandas s",
            theirs,
            "ratio",
            ours / theirs,
        )
    path.unlink()
    for papers in (8_140, 27_000, 81_400):
        write_corpus(OUT / "records", papers)
        seconds = timed(lambda: mg.read_records(OUT / "records"))[0]
        row(f"{papers:,} records", "s", seconds, "microseconds a record", 1e6 * seconds / papers)
        shutil.rmtree(OUT / "records")


if __name__ == "__main__":
    main([sweep, threads, cover, topics, commands, reading])
