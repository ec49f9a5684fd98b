"""How well covers and topics match what is known, beside the peers. All options are the defaults."""

import re

import networkx as nx
import numpy as np
import pandas as pd
from common import (
    LFR,
    data,
    graph_of,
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
from monc_gpu.baselines.cover_files import read_cover
from monc_gpu.baselines.lfk_search import PAPER_ALPHAS
from monc_gpu.cli.examples import karate_club
from monc_gpu.seeds.reduction import largest_clique, reduction

# Model-written patterns: a paper counts for a theme if its title matches.
THEMES = {
    "h-index": r"\bh[- ]?(index|indices|type)|hirsch|\bg-index",
    "patents": "patent",
    "webometrics": "webometric|hyperlink|web link|inlink|link analysis|web ?site|web impact|interlink|co-?link",
    "retrieval": "retriev",
    "collaboration": "collaborat|co-?author",
    "information seeking": "information[- ](seeking|behavio)",
    "impact factor": "impact factor",
    "altmetrics": "altmetric|mendeley|twitter|tweet",
    "peer review": "peer[- ]review",
    "science mapping": "co-?citation|co-word|mapping|intellectual structure",
    "gender": "gender|women|female",
    "open access": "open[- ]access",
    "nanotechnology": "nano",
    "university rankings": "universit.*ranking|ranking.*universit",
    "informetric laws": "lotka|zipf|bradford|power[- ]law",
    "name disambiguation": "disambig",
    "interdisciplinarity": "interdisciplin",
    "triple helix": "triple helix|university.industry",
}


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


def themes():
    graph = graph_of("infosci")
    found = mg.monc(graph).topics()
    pooled = [c for r in (1, 2, 4, 8) for c in leiden_sets(graph, r) if len(c) >= 5]
    row("theme", f"MONC ({len(found)} topics)", f"Leiden ({len(pooled)} clusters)")
    scores, titled = [], list(zip(graph.labels, graph.papers.titles, strict=True))
    for theme, pattern in THEMES.items():
        papers = {id for id, title in titled if re.search(pattern, title, re.IGNORECASE)}
        scores.append(
            [
                max(2 * len(papers & c) / (len(papers) + len(c)) for c in sets)
                for sets in (found.to_sets(), pooled)
            ]
        )
        row(theme, *scores[-1])
    row("mean", *np.mean(scores, axis=0))
    for name, topics in (
        ("infosci", found[:20]),
        ("2008", mg.monc(graph_of("infosci_2008.txt")).topics()[:10]),
    ):
        print(name, *(f"  {t.size} {t.label}" for t in topics), sep="\n")


def real_graphs():
    def classes(name, attribute):
        groups = {}
        for node, value in nx.read_gml(data(f"graphs/ground_truth/{name}")).nodes(data=attribute):
            groups.setdefault(value, set()).add(node)
        return list(groups.values())

    folder = data("graphs/ground_truth")
    truths = {
        "football.gml": classes("football.gml", "value"),
        "polbooks.gml": classes("polbooks.gml", "value"),
        "email-Eu-core.txt": read_cover(folder / "email-Eu-core-department-labels.txt"),
        "cora.gml": classes("cora.gml", "gt"),
        "dblp.csv.gz": read_cover(folder / "dblp.json.gz"),
    }
    row("graph", "MONC: NMI / omega / F1", "Leiden", "LFM")
    for name, truth in truths.items():
        graph = mg.read_graph(folder / name)
        covers = mg.monc(graph).cover(), leiden_sets(graph), lfm_sets(graph)
        scores = (
            mg.compare([set(map(str, c)) for c in cover], truth, partial=True) for cover in covers
        )
        row(name, *("{:.2f} / {:.2f} / {:.2f}".format(*score) for score in scores))
    for n, m in ((2000, 3000), (2000, 20_000), (20_000, 60_000)):
        row(
            f"random, {n} nodes, {m} links",
            f"{len(mg.monc(nx.gnm_random_graph(n, m, seed=1)).topics())} topics",
        )


def paper():
    """MONC against random LFK, as in the paper."""
    for name, graph, seeds, alphas in (
        ("karate", karate_club(), "nodes", [a for a in PAPER_ALPHAS if a >= 0.65]),
        ("2008", graph_of("infosci_2008.txt"), "maximal-cliques", PAPER_ALPHAS),
    ):
        runs = (
            lambda g=graph, s=seeds: mg.monc(g, seeds=s),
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
    main([planted_graphs, themes, real_graphs, paper, beta])
