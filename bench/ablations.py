"""What each model, fallback and constant of the topic search earns: the loss when it is taken out.

Name variants by a part of their names to run only those.
"""

import multiprocessing
import sys
import warnings
from contextlib import ExitStack
from functools import cache
from itertools import combinations
from typing import NamedTuple
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
from common import LFR, data, graph_of, planted, row
from lfr import draw
from real_data import BROAD, labelled_graph, records_of, shapes_with_groups
from scipy.stats import spearmanr

import monc_gpu as mg
from monc_gpu.networks import ranked_links
from monc_gpu.networks.coupling import rare_works
from monc_gpu.networks.graph import as_graph
from monc_gpu.support import parallel
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics import (
    candidates,
    consensus,
    cover,
    grouping,
    levels,
    local_moving,
    ranking,
    regrouping,
    search,
)
from monc_gpu.topics.engine.cpu import CpuEngine
from monc_gpu.topics.engine.interface import FOLDS
from monc_gpu.topics.engine.labels import compact_labels, sets_of
from monc_gpu.topics.results import AT_A_GLANCE

CORPORA = "capture_recapture", "phenomenology", "tropical_medicine", "wetlands"
RERUNS = 5  # of a corpus, each without a random 2% of its papers
MANY = 10**5  # more than any corpus has
NOISY = {"mu": 0.7, "on": 0}, {"mu": 0.6, "on": 1000}, {"mu": 0.65, "on": 500}
LFR_SHAPE = {"N": 2000, "k": 20, "maxk": 50, "minc": 20, "maxc": 100, "om": 2}
NETWORK = ranked_links, rare_works  # a change of these calls for new candidates


def from_single_nodes(engine, _):
    alone = np.where(engine.net.degree > 0, np.arange(engine.net.n_nodes, dtype=np.int32), -1)
    starts = compact_labels(np.tile(alone[:, None], (FOLDS, 1, 1)))
    return local_moving.move_nodes(engine, starts, list(range(FOLDS)))


def first_draw(engine, draws, real=consensus.find_consensus):
    return sets_of(draws[0]), real(engine, draws)[1]


def proof_at_one(engine, draws, resolution, real=cover._find_merged_model):
    return real(engine, draws, 1)


def keep_first(_, given, *others):
    return given


def by_gain_alone(engine, found, levels, real=ranking.rank_sets):
    order = real(engine, found, levels)[0]
    order = order[np.argsort(-found.gain[order], kind="stable")]
    order[order < len(levels[0])] = levels[0]
    return order, found.gain[order]


# For each change that a variant makes: a module, a name in it, and what is put in its place.
VARIANTS = {
    "the strongest links alone": (ranked_links, "STRONGEST", 300),
    "rare references count more": (rare_works, "RARITY", 0),
    "direct citations": (rare_works, "DIRECT", 0),
    "MONC's candidates as starts": (cover, "_draw_partitions", from_single_nodes),
    "SIZE_PENALTY": (cover, "SIZE_PENALTY", 0),
    "JITTER": (candidates, "JITTER", 0),
    "the second half of SWEEPS": (local_moving, "SWEEPS", 3),
    "merging pieces": (cover, "_merge_pieces", keep_first),
    "the consensus": (cover, "find_consensus", first_draw),
    "the vote of the consensus": (consensus, "VOTES", 0),
    "its second round": (consensus, "VOTES", 1),
    "overlap": (local_moving, "MOST_MEMBERSHIPS", 1),
    "OVERLAP_ROUNDS after the first": (local_moving, "OVERLAP_ROUNDS", 1),
    "NAMING_SHARE": (local_moving, "NAMING_SHARE", 1),
    "ODDS_SHARE": (local_moving, "ODDS_SHARE", 1),
    "the overlapping model": (cover, "LITTLE_INSIDE", 0),
    "OFFERS after the first": (cover, "OFFERS", 1),
    "SELECTION_ROUNDS after the first": (local_moving, "SELECTION_ROUNDS", 1),
    "the merged model": (cover, "MERGED_LEAD", 1e9),
    "MERGED_LEAD": (cover, "MERGED_LEAD", 0),
    "MERGERS after the first": (cover, "MERGERS", 1),
    "the proof by halves": (cover, "_find_merged_model", proof_at_one),
    "topics in doubt": (search, "is_clustered", lambda *_: False),
    "merging trees": (cover, "_are_mostly_trees", lambda *_: False),
    "the graph's own levels": (levels, "find_natural_counts", lambda _: []),
    "BONUS": (grouping, "BONUS", 0),
    "TINY": (grouping, "TINY", 1e-9),
    "SURPLUS": (grouping, "SURPLUS", 1),
    "the vote on a level": (levels, "vote_on_groups", keep_first),
    "reassigning, and STARTS after the first": (
        grouping,
        "_reassign",
        keep_first,
        regrouping,
        "STARTS",
        1,
    ),
    "MONC's candidates as further topics": (
        *(ranking, "_find_rival_candidates"),
        lambda *_: np.empty(0, np.int64),
    ),
    "sharpening": (CpuEngine, "sharpen", keep_first),
    "DENSE": (ranking, "DENSE", np.inf),
    "RESEMBLES": (ranking, "RESEMBLES", 2),
    "HEAD_START and the discount for likeness": (search, "rank_sets", by_gain_alone),
    "LEAST_ROOM": (ranking, "LEAST_ROOM", 0),
}


class Found(NamedTuple):
    topics: list[set]
    levels: list[list[set]]
    best: list[set]
    overview: list[set]
    confidence: list[float]  # of the topics


class Case:
    """A graph with its known groups. Its candidates are kept from one variant to the next."""

    def __init__(self, graph, truth, names=None):
        """The groups and the results are of the nodes' `names`, by default their positions."""
        self.graph, self.truth, self.n = graph, truth, graph.n_nodes
        self.names = np.arange(self.n) if names is None else np.array(names)
        self._grown = None

    @staticmethod
    def of(links, groups):
        graph = as_graph(links)
        return Case(graph, [{graph.index(v) for v in group if v in graph} for group in groups])

    def search(self, is_network_changed):
        grown = None if is_network_changed else self._grown
        if grown is None:
            network = ranked_links.build_ranked_network(self.graph, ON_CPU)
            grown = network, search.grow_candidates(network, None, ON_CPU)
            self._grown = self._grown if is_network_changed else grown
        cover = search.search_finest_cover(self.graph, *grown, None, ON_CPU)
        finest = cover and search.FinestLevel(grown[0], *cover, None)
        measured, ranks = search.find_all_topics(finest, None, ON_CPU)[:2]
        if not ranks:
            return Found([], [[]], [], [], [])
        topics = [
            set(self.names[measured.sets.get(i)].tolist()) for i in range(measured.sets.n_sets)
        ]
        made = [[topics[i] for i in own] for own in ranks.levels]
        in_core = [np.count_nonzero(~measured.is_island[own]) for own in ranks.levels]
        overview = made[np.argmin(np.abs(np.log(np.maximum(in_core, 1) / AT_A_GLANCE)))]
        return Found(topics, made, made[ranks.best_level], overview, ranks.confidence)


def nested_groups(outer, inner, size):
    """Groups of groups, of which both are to be found, and nothing else."""
    group = np.arange(outer * inner)
    chance = np.where(group[:, None] // inner == group // inner, 2 / size, 0.1 / size)
    np.fill_diagonal(chance, 12 / size)
    graph = nx.stochastic_block_model([size] * len(group), chance.tolist(), seed=1)
    lengths = size, size * inner
    return Case.of(graph, [range(i, i + k) for k in lengths for i in range(0, len(graph), k)])


@cache
def cases():
    import yardsticks as y

    found = {"corpora": [], "reviews": []}
    for name in CORPORA:
        records = records_of(name)
        themes, bare, rng = y.themes(records), y.without_words(records), np.random.default_rng(1)
        place = {record.id: i for i, record in enumerate(records)}

        def case_of(chosen, bare=bare, themes=themes, place=place):
            graph = mg.coupling([bare[i] for i in chosen])
            own = [place[label] for label in graph.labels]
            return Case(graph, [t for theme in themes if len(t := theme & set(own)) > 2], own)

        most = [np.flatnonzero(rng.random(len(records)) > 0.02) for _ in range(RERUNS)]
        found["corpora"].append(list(map(case_of, most)))
        sizes = 100, 100, 200, 400
        found["reviews"] += [case_of(rng.choice(len(records), k, replace=False)) for k in sizes]
    names = pd.read_csv(data("graphs/labelled/peers.tsv"), sep="\t", index_col=0).index
    real = [("labelled", name) for name in names] + [("broad", name) for name in BROAD]
    return found | {
        "real": [Case(*labelled_graph(*where)) for where in real],
        "planted": [Case.of(graph_of(name), planted(name)) for name in LFR],
        "noisy": [Case.of(*draw(1, **LFR_SHAPE, **own)) for own in NOISY],
        "shapes": [Case.of(*pair) for pair in shapes_with_groups().values()],
        "nested": [nested_groups(*shape) for shape in ((4, 4, 25), (3, 8, 20), (9, 5, 30))],
    }


def score_corpus(runs, truth):
    import yardsticks as y

    def large(sets):
        return [own for own in sets if len(own) >= 5]

    parts = [list(map(large, (r.topics[:150], r.levels[0], r.overview))) for r in runs]
    f1 = np.mean([[y.recall(sets, truth, MANY) for sets in own] for own in parts], axis=0)
    same = [[y.agreement(a[k], b[k], MANY) for k in (1, 2)] for a, b in combinations(parts, 2)]
    recurs = np.mean([y.best_matches(runs[0].topics, r.topics, MANY) for r in runs[1:]], axis=0)
    names = "keywords, first 150 topics", "keywords, level 0", "keywords, overview"
    names += "steadiness, level 0", "steadiness, overview", "calibration"
    values = *f1, *np.mean(same, axis=0), spearmanr(runs[0].confidence, recurs)[0]
    return dict(zip(names, values, strict=True))


def measure(is_network_changed):
    import yardsticks as y

    def nmi(sets, case):
        return y.on_labelled(y.nmi, sets, case.truth, case.n)

    def recall(sets, case):
        return y.on_labelled(y.recall, sets, case.truth, case.n)

    def both_ways(sets, case):
        return (recall(sets, case) + y.recall(case.truth, sets, case.n)) / 2

    rows = [
        score_corpus([case.search(is_network_changed) for case in runs], runs[0].truth)
        for runs in cases()["corpora"]
    ]
    measures = {
        "reviews": lambda r, c: {"keywords, small reviews": y.recall(r.levels[0], c.truth, MANY)},
        "real": lambda r, c: {
            "real graphs, level 0": nmi(r.levels[0], c),
            "real graphs, best level": nmi(r.best, c),
            "real graphs, recall": recall(r.topics, c),
        },
        "planted": lambda r, c: {"planted": nmi(r.levels[0], c)},
        "noisy": lambda r, c: {"planted in noise": nmi(r.levels[0], c)},
        "shapes": lambda r, c: {"shapes": nmi(r.levels[0], c)},
        "nested": lambda r, c: {"nested groups": both_ways(r.topics, c)},
    }
    for kind, scores in measures.items():
        rows += [scores(c.search(is_network_changed), c) for c in cases()[kind] if c.truth]
    return pd.DataFrame(rows).mean()


def score(name):
    with ExitStack() as stack:
        stack.enter_context(parallel.limit_threads(1))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        changes = VARIANTS.get(name, ())
        for at in range(0, len(changes), 3):
            stack.enter_context(mock.patch.object(*changes[at : at + 3]))
        return measure(any(module in NETWORK for module in changes[::3]))


def main(wanted):
    """An F1 of keywords is given as a share of the product's own, and the others as they are."""
    names = [name for name in VARIANTS if not wanted or any(part in name for part in wanted)]
    with multiprocessing.Pool() as pool:
        results = pool.imap(score, ["", *names])
        own = next(results)
        row("what is taken out", *own.index)
        row("the product", *own)
        for name, other in zip(names, results, strict=True):
            loss = (own - other) / np.where(own.index.str.startswith("keywords"), own, 1)
            row(name, *(f"{value:+.3f}" for value in loss))


if __name__ == "__main__":
    main(sys.argv[1:])
