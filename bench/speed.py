"""Speed on the CPU, as ratios to peers that are timed in the same run."""

import compileall
import os
import shutil
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
from common import (
    LAST_RELEASE,
    OUT,
    ROOT,
    data,
    fresh,
    graph_of,
    grown,
    in_igraph,
    in_networkit,
    in_new_process,
    leiden,
    lfm,
    main,
    plm,
    released,
    row,
    side_by_side,
    timed,
)
from lfr import draw

import monc_gpu as mg
from monc_gpu.baselines.lfk_search import PAPER_ALPHAS


def sweep():
    graph = graph_of("mu0.3_on10")
    other = in_networkit(graph)

    def ten_runs():
        for _ in range(10):
            grown(fresh(graph))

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
    two, one = side_by_side(*(lambda t=t: grown(fresh(graph), threads=t) for t in (2, 1)), rounds=5)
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
        peers = partial(plm, in_networkit(graph)), partial(leiden, in_igraph(graph))
        ours, *theirs = side_by_side(
            lambda g=graph: mg.monc(fresh(g)).topics(), *peers, rounds=rounds
        )
        row(name, f"{graph.n_edges:,} links", "to topics s", ours, "PLM, Leiden s", *theirs)
        row(name, "ratios", *(ours / theirs))


def large_graphs():
    """Level 0 and all that follows it; and the whole way to the topics, beside the peers."""
    row(
        "graph",
        "level 0 s",
        "the rest s",
        "ratio",
        "to topics s",
        "PLM s",
        "ratio",
        "Leiden s",
        "ratio",
    )
    for name in ("n100000", "dblp"):
        graph, run = graph_of(name), []

        def to_cover(graph=graph, run=run):
            run[:] = [mg.monc(fresh(graph), max_size=200)]
            run[0].cover()

        finest, rest, whole, louvain, other = side_by_side(
            to_cover,
            lambda run=run: run.pop().topics(),
            lambda g=graph: mg.monc(fresh(g), max_size=200).topics(),
            partial(plm, in_networkit(graph)),
            partial(leiden, in_igraph(graph)),
        )
        row(
            name, finest, rest, rest / finest, whole, louvain, whole / louvain, other, whole / other
        )


def linearity():
    """All topics of two planted graphs with the same communities, one ten times the other's size."""
    graphs = [
        mg.Graph(draw(1, n, 20, 50, 20, 100, n // 10, 2, mu=0.3)[0]) for n in (20_000, 200_000)
    ]
    for name in ("cover", "topics"):
        runs = (lambda g=graph, n=name: getattr(mg.monc(fresh(g)), n)() for graph in graphs)
        small, large = side_by_side(*runs)
        ratio = (large / graphs[1].n_edges) / (small / graphs[0].n_edges)
        row(name, "s", small, "at ten times the size", large, "ratio for each link", ratio)


def ties():
    graphs = {
        "random, 12,000 links": nx.gnm_random_graph(1200, 12_000, seed=1),
        "star": nx.star_graph(1199),
        "complete bipartite": nx.complete_bipartite_graph(600, 600),
    }
    runs = (lambda g=graph: mg.monc(fresh(g)).cover() for graph in map(mg.Graph, graphs.values()))
    times = side_by_side(*runs)
    for name, seconds in zip(graphs, times, strict=True):
        row(f"1,200 nodes: {name}", "s", seconds, "ratio", seconds / times[0])


def passing_ties():
    """Time for each set where neighbours tie without being twins, beside a random graph's."""
    graphs = {
        "random": nx.gnm_random_graph(316**2, 199_080, seed=1),
        "grid": nx.grid_2d_graph(316, 316),
    }
    for n in (2000, 4000):
        graphs[f"hub of {n:,}"] = cliques = nx.disjoint_union_all([nx.complete_graph(5)] * (n // 5))
        cliques.add_edges_from((n, node) for node in range(n))
    for name, graph in graphs.items():
        seconds, h = timed(partial(grown, mg.Graph(graph)))
        row(
            name, "s", seconds, "sets", h.n_states, "microseconds a set", 1e6 * seconds / h.n_states
        )


def since_release():
    """A warm `monc run` beside that of the last release, or of the commit in MONC_SINCE."""
    commit = os.environ.get("MONC_SINCE", LAST_RELEASE)
    compileall.compile_dir(ROOT / "monc_gpu", quiet=1)  # as pip does
    for name in ("fields/archaeology.zip", "infosci", "../lfr/n10000.edges"):
        command = [
            "-P",
            "-m",
            "monc_gpu",
            "run",
            str(data(f"records/{name}")),
            "-o",
            str(OUT / "run"),
        ]
        then, now = (partial(in_new_process, command, **env) for env in (released(commit), {}))
        now()
        before, after = side_by_side(then, now)
        row(name, "now s", after, f"{commit} s", before, "ratio", after / before)
    shutil.rmtree(OUT / "run")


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


if __name__ == "__main__":
    main(
        [
            sweep,
            threads,
            cover,
            topics,
            large_graphs,
            linearity,
            ties,
            passing_ties,
            since_release,
            reading,
        ]
    )
