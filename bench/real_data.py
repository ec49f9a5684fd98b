"""Topics and covers on real corpora and graphs, in the measures of tools/yardsticks.py beside the data."""

import gzip
import sys
from itertools import pairwise
from operator import itemgetter

import networkx as nx
import numpy as np
import pandas as pd
from common import DATA, data, in_igraph, leiden, main, row

import monc_gpu as mg
from monc_gpu.outputs.exports.networks import link_arrays

sys.path.append(str(DATA.parent / "tools"))

CORPORA = [
    "capture_recapture",
    "infosci",
    "phenomenology",
    "tropical_medicine",
    "archaeology",
    "wetlands",
]
BROAD = "amherst", "eurosis", "polblogs"


def records_of(name):
    return mg.read_records(
        data("records/infosci" if name == "infosci" else f"records/fields/{name}.zip")
    )


def _per_corpus(scores, *columns):
    row("corpus", *columns)
    found = {}
    for name in CORPORA:
        found[name] = scores(records_of(name))
        row(name, *(f"{value:.3f}" for value in found[name]))
    row("mean", *(f"{value:.3f}" for value in np.mean(list(found.values()), axis=0)))


def corpora():
    """Keyword F1 over Leiden's."""
    import yardsticks

    def scores(records):
        s = yardsticks.field_scores(records)
        pairs = ("topics", "leiden_pool"), ("cover", "leiden"), ("overview", "leiden_overview")
        ratios = (s[ours] / s[peer] for ours, peer in (*pairs, ("cover", "leiden_best")))
        return *ratios, _at_six(records), s["placed"]

    _per_corpus(scores, "topics", "cover", "overview", "cover over best", "6 topics", "placed")


def _at_six(records):
    """The overview's measure for a level of six topics. Leiden's resolutions go low enough for it."""
    import yardsticks as y

    graph = mg.coupling(y.without_words(records))
    in_order = sorted((r for r in records if r.id in graph), key=lambda r: graph.index(r.id))
    truth, n = y.themes(in_order), graph.n_nodes
    level = mg.monc(graph, max_size=10, communities=6).cover(n_communities=6)
    ours = [set(topic.members.tolist()) for topic in level if topic.size >= 5]
    parts = y.leiden(y.strongest(graph.to_scipy(), 20), (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1))
    parts = sorted(([c for c in part if len(c) >= 5] for part in parts), key=len)
    peer = np.interp(len(ours), list(map(len, parts)), [y.recall(p, truth, n) for p in parts])
    return y.recall(ours, truth, n) / peer


def steadiness():
    import yardsticks

    names = [
        "overview",
        "cover",
        "count_spread",
        "least_overlap",
        "calibration",
        "confidence_error",
    ]
    _per_corpus(lambda records: itemgetter(*names)(yardsticks.steadiness(records)), *names)


def small_reviews():
    import yardsticks

    def scores(records):
        both = (yardsticks.small_scores(records, links) for links in ("references", "words"))
        return [value for s in both for value in (s["answered"], s["cover"] / s["leiden"])]

    _per_corpus(scores, "answered by references", "over Leiden", "answered by words", "over Leiden")


def cliffs():
    """A corpus grows from 100 to 1,000 papers, five at a time. Each run is set beside the one before."""
    import yardsticks as y

    def scores(records):
        records, covers = y.without_words(records), []
        position = {record.id: i for i, record in enumerate(records)}
        sizes = range(100, min(1000, len(records)) + 1, 5)
        for size in sizes:
            cover = mg.monc(mg.coupling(records[:size])).cover()
            covers.append([{position[paper] for paper in topic.nodes} for topic in cover])
        counts = np.array(list(map(len, covers)))
        steps = np.abs(np.diff(counts)) / counts[:-1].clip(1)
        agreements = [
            y.agreement(before, [old for s in after if (old := s & set(range(size)))], size)
            for size, (before, after) in zip(sizes, pairwise(covers), strict=False)
        ]
        return steps.max(), np.sum(steps > 0.5), *np.quantile(agreements, (0, 0.1, 0.5))

    columns = "worst step", "steps above a half", "least agreement", "tenth percentile", "median"
    _per_corpus(scores, *columns)
    in_2008 = scores(mg.read_records(data("records/infosci_2008.txt")))
    row("infosci_2008", *(f"{value:.3f}" for value in in_2008))


def labelled_graph(folder, name):
    """The graph, and its known groups as positions."""
    graph = mg.read_graph(data(f"graphs/{folder}/{name}.edges.gz"))
    with gzip.open(data(f"graphs/{folder}/{name}.truth.gz"), "rt") as file:
        return graph, [
            {graph.index(v) for v in map(int, line.split()) if v in graph} for line in file
        ]


def score_on_labelled(measure, topics, truth):
    import yardsticks as y

    sets = [topic.members.tolist() for topic in topics]
    return y.on_labelled(getattr(y, measure), sets, truth, topics.graph.n_nodes)


def graphs():
    peers, scores = pd.read_csv(data("graphs/labelled/peers.tsv"), sep="\t", index_col=0), {}
    columns = "cover", "Leiden", "Infomap", 'level "best"', "highest of all levels"
    row("graph", *columns, "Leiden's best of six", "recall", "pool's")
    for name, peer in peers.iterrows():
        graph, groups = labelled_graph("labelled", name)
        h = mg.monc(graph)
        levels = [score_on_labelled("nmi", level, groups) for level in h.levels()]
        first = mg.Cover(graph, h.topics()[: int(peer.leiden_pool_sets)])
        scores[name] = (
            *(levels[0], peer.leiden_nmi, peer.infomap_nmi, levels[h.best_level], max(levels)),
            peer.leiden_best_of_six_nmi,
            *(score_on_labelled("recall", first, groups), peer.leiden_pool_recall),
        )
        row(name, *(f"{value:.3f}" for value in scores[name]))
    row("mean", *(f"{value:.3f}" for value in np.mean(list(scores.values()), axis=0)))


def broad_classes():
    import yardsticks as y

    row("graph", "cover", "Leiden", "Infomap", 'level "best"', "highest of all levels")
    scores = []
    for name in BROAD:
        graph, groups = labelled_graph("broad", name)
        h, other = mg.monc(graph), in_igraph(graph)
        levels = [score_on_labelled("nmi", level, groups) for level in h.levels()]
        peers = leiden(other), other.community_infomap("weight")
        peers = [y.on_labelled(y.nmi, list(found), groups, graph.n_nodes) for found in peers]
        scores.append([levels[0], *peers, levels[h.best_level], max(levels)])
        row(name, *(f"{value:.3f}" for value in scores[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(scores, axis=0)))


def shuffled_levels():
    """The broader levels that count as supported, before and after the links between the topics of
    level 0 have been shuffled. A node's topic is that in which its membership is highest."""
    row("graph", "broader levels", "supported", "broader levels, shuffled", "supported")
    chosen = [("broad", name) for name in BROAD[:2]]
    chosen += [("labelled", name) for name in ("cora_full", "dblp_sample", "lastfm_asia", "school")]
    for folder, name in chosen:
        graph = labelled_graph(folder, name)[0]
        h, own, grade = mg.monc(graph), np.zeros(graph.n_nodes), np.zeros(graph.n_nodes)
        for topic in h.cover():
            better = topic.grades > grade[topic.members]
            own[topic.members[better]], grade[topic.members[better]] = (
                topic.id,
                topic.grades[better],
            )
        a, b, weights = link_arrays(graph)
        ends = np.stack([a, b])
        between = ends[:, own[a] != own[b]]
        ends[:, own[a] != own[b]] = (
            np.random.default_rng(1).permutation(between.ravel()).reshape(2, -1)
        )
        runs = h, mg.monc(mg.Graph.from_pairs(graph.n_nodes, *ends, weights))
        row(
            name,
            *(count for r in runs for count in (len(r.levels()) - 1, len(r.supported_levels[1:]))),
        )


def shapes_with_groups():
    def runs(count, size):
        return [set(range(i * size, (i + 1) * size)) for i in range(count)]

    known = {
        "dense_weights": (4, 10),
        "joined_stars": (3, 30),
        "giant_component": (8, 12),
        "triangle_ring": (6, 3),
    }
    cases = {
        name: (mg.read_graph(data(f"cases/shapes/{name}.txt")), runs(*shape))
        for name, shape in known.items()
    }
    cases["3 blocks of 2,100"] = (
        nx.planted_partition_graph(3, 2100, 0.01, 0.0005, seed=1),
        runs(3, 2100),
    )
    cases["4 sparse blocks of 1,500"] = (
        nx.planted_partition_graph(4, 1500, 0.005, 0.0004, seed=1),
        runs(4, 1500),
    )
    karate = nx.Graph(list(nx.karate_club_graph().edges))
    clubs = nx.utils.groups(nx.get_node_attributes(nx.karate_club_graph(), "club"))
    return cases | {"karate": (karate, list(clubs.values()))}


def shapes():
    row("graph", "groups", "communities", "NMI", "F1")
    for name, (graph, truth) in shapes_with_groups().items():
        cover = mg.monc(graph).cover()
        scores = mg.compare(cover, truth, partial=True)
        row(name, len(truth), sum(not topic.is_island for topic in cover), scores.nmi, scores.f1)


def noise():
    """The share of random graphs that yield any topic."""
    degrees = 0.8, 1.2, 1.6, 2.4, 4, 8
    row("nodes", *(f"mean degree {k}" for k in degrees))
    for n, draws in ((20, 40), (100, 40), (1000, 20), (10_000, 3)):
        graphs = (
            [nx.gnm_random_graph(n, int(n * k / 2), seed=s) for s in range(draws)] for k in degrees
        )
        row(n, *(float(np.mean([bool(mg.monc(g).topics()) for g in drawn])) for drawn in graphs))


if __name__ == "__main__":
    main(
        [
            corpora,
            steadiness,
            small_reviews,
            cliffs,
            graphs,
            broad_classes,
            shuffled_levels,
            shapes,
            noise,
        ]
    )
