"""How well covers and topics match what is known, beside the peers. All options are the defaults."""

import numpy as np
import pandas as pd
from common import (
    LFR,
    data,
    graph_of,
    grown,
    in_igraph,
    leiden,
    lfm_sets,
    main,
    planted,
    row,
    side_by_side,
)
from lfr import draw

import monc_gpu as mg
from monc_gpu.baselines.lfk_search import PAPER_ALPHAS
from monc_gpu.cli.examples import karate_club
from monc_gpu.growth.seeds.reduction import largest_clique, reduction


def nmi(cover, truth):
    return mg.compare(cover, truth).nmi


def leiden_sets(graph, resolution=1.0):
    return [{graph.labels[i] for i in cluster} for cluster in leiden(in_igraph(graph), resolution)]


def planted_graphs():
    peers = pd.read_csv(data("lfr/peers.tsv"), sep="\t").set_index(["algorithm", "graph"]).onmi_max
    settings = pd.read_csv(data("lfr/parameters.tsv"), sep="\t", index_col="name").args
    row("graph", "MONC", "worst of 3 fresh draws", "GCE (recorded)", "LFM", "Leiden")
    scores = []
    for name in LFR:
        graph, truth, words = graph_of(name), planted(name), settings[name].split()
        parameters = {
            flag[1:]: float(value) for flag, value in zip(words[::2], words[1::2], strict=True)
        }
        draws = (draw(seed, **parameters) for seed in range(3))
        worst = min(nmi(mg.monc(links).cover(), communities) for links, communities in draws)
        others = nmi(lfm_sets(graph), truth), nmi(leiden_sets(graph), truth)
        scores.append([nmi(mg.monc(graph).cover(), truth), worst, peers["gce", name], *others])
        row(name, *scores[-1])
    row("mean", *np.mean(scores, axis=0))
    row(
        "n100000",
        nmi(mg.monc(graph_of("n100000")).cover(), planted("n100000")),
        "",
        peers["gce", "n100000"],
    )


def paper():
    """MONC against random LFK, as in the paper."""
    for name, graph, seeds, alphas in (
        ("karate", karate_club(), "nodes", [a for a in PAPER_ALPHAS if a >= 0.65]),
        ("2008", graph_of("infosci_2008.txt"), "maximal-cliques", PAPER_ALPHAS),
    ):
        runs = (
            lambda g=graph, s=seeds: grown(g, seeds=s),
            lambda g=graph, a=alphas: mg.lfk_sweep(g, a),
        )
        h, sweep = (run() for run in runs)
        modules, seen = {m.nodes: m for m in h.modules()}, {}
        for alpha, cover in sweep.items():
            for community in cover:
                seen.setdefault(community.nodes, []).append(alpha)
        seen = {nodes: at for nodes, at in seen.items() if len(nodes) > 1}
        both = [modules[nodes] for nodes in seen if nodes in modules]
        meet = sum(
            m.alpha_min <= max(seen[m.nodes]) and min(seen[m.nodes]) <= m.alpha_max for m in both
        )
        row(
            name,
            "MONC, LFK, shared, with overlapping intervals",
            len(modules),
            len(seen),
            len(both),
            meet,
            "s",
            *side_by_side(*runs),
        )
        shown = [m for m in both if m.size > 11]
        if name == "2008":
            clique, seed = largest_clique(graph), max(h.seeds, key=len)
            row(
                "largest clique",
                len(clique),
                "reduced",
                reduction(graph, clique)[1],
                "seeds",
                len(h.seeds),
            )
            shown = [
                m
                for m in modules.values()
                if m.size < 70 and h.community(seed, m.alpha_min) == m.nodes
            ]
        for m in sorted(shown, key=len):
            at = seen.get(m.nodes)
            row(
                m.size,
                f"{m.alpha_min:.4f} to {m.alpha_max:.4f}",
                f"{min(at):.2f} to {max(at):.2f}" if at else "",
            )


def beta():
    """Each fitness at its best resolution on a grid, chosen with the truth in hand."""
    alphas, betas = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.4), (0.05, 0.25, 0.5, 1, 2, 4, 8, 16, 32)
    row("graph", "alpha fitness", "at", "beta fitness", "at")
    scores = []
    for name in LFR:
        graph, truth = graph_of(name), planted(name)
        a = max((nmi(cover, truth), alpha) for alpha, cover in mg.lfk_sweep(graph, alphas).items())
        b = max((nmi(mg.lfk(graph, beta=beta), truth), beta) for beta in betas)
        scores.append((a[0], b[0]))
        row(name, *a, *b)
    row("mean", *np.mean(scores, axis=0))


if __name__ == "__main__":
    main([planted_graphs, paper, beta])
