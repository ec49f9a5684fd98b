"""What each model, fallback and constant of the topic search earns: the loss when it is taken out.

Name variants by a part of their names to run only those.
"""

import multiprocessing
import sys
import warnings
from contextlib import ExitStack
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from common import LFR, data, graph_of, planted, row
from real_data import BROAD, labelled_graph, records_of, shapes_with_groups

import monc_gpu as mg
from monc_gpu.networks import ranked_links
from monc_gpu.networks.coupling import rare_works
from monc_gpu.support.arrays import Sets
from monc_gpu.support.executors import parallel
from monc_gpu.support.hardware import Hardware
from monc_gpu.topics import (
    candidates,
    consensus,
    cover,
    grouping,
    level_vote,
    levels,
    local_moving,
    ranking,
    search,
)
from monc_gpu.topics.engine.cpu import CpuEngine
from monc_gpu.topics.engine.interface import FOLDS
from monc_gpu.topics.engine.labels import compact_labels, sets_of

CORPORA = "capture_recapture", "infosci", "phenomenology", "tropical_medicine", "wetlands"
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


def without_likeness(*given, real=ranking._compare_with_better_sets):
    return np.where(real(*given) < ranking.SAME, 0, ranking.SAME)


# A name, and what is put in place of a name in a module.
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
    "STEADIER_BY": (cover, "STEADIER_BY", -1),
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
    "reassigning": (grouping, "_reassign", keep_first),
    "the vote on a level": (levels, "vote_on_groups", keep_first),
    "STARTS after the first": (level_vote, "STARTS", 1),
    "MONC's candidates as further topics": (
        *(ranking, "_find_rival_candidates"),
        lambda *_: np.empty(0, np.int64),
    ),
    "sharpening": (CpuEngine, "sharpen", keep_first),
    "DENSE": (ranking, "DENSE", np.inf),
    "RESEMBLES": (ranking, "RESEMBLES", 2),
    "HEAD_START": (ranking, "HEAD_START", 1),
    "the discount for likeness": (ranking, "_compare_with_better_sets", without_likeness),
    "LEAST_ROOM": (ranking, "LEAST_ROOM", 0),
}


class Case:
    """A graph with its known groups. Its candidates are kept from one variant to the next."""

    def __init__(self, graph, truth=(), names=None):
        self.graph, self.truth, self.n = graph, truth, graph.n_nodes
        self.names = np.arange(self.n) if names is None else np.array(names)
        self._grown = None

    def search(self, is_network_changed):
        """All topics, the levels and the number of the best, with nodes as their `names`."""
        grown, hardware = None if is_network_changed else self._grown, Hardware(backend="cpu")
        if grown is None:
            network = ranked_links.build_ranked_network(self.graph, hardware)
            grown = network, search.grow_candidates(network, None, hardware)
            self._grown = self._grown if is_network_changed else grown
        finest = search.find_finest_level(self.graph, *grown, None, hardware)
        measured, ranks = search.find_all_topics(finest, None, hardware)[:2]
        sets = measured.sets if measured else Sets.of([])
        topics = [set(self.names[sets.get(i)].tolist()) for i in range(sets.n_sets)]
        if not ranks:
            return topics, [[]], 0, []
        in_core = [np.count_nonzero(~measured.is_island[own]) for own in ranks.levels]
        made = [[topics[i] for i in own] for own in ranks.levels]
        overview = made[np.argmin(np.abs(np.log(np.maximum(in_core, 1) / 14)))]
        return topics, made, ranks.best_level, overview


def positions(graph, groups):
    return [{graph.index(node) for node in group if node in graph} for group in groups]


@cache
def cases():
    import yardsticks as y

    found = {"corpora": [], "reviews": []}
    for name in CORPORA:
        records = records_of(name)
        themes, bare = y.themes(records), y.without_words(records)
        place, rng = {record.id: i for i, record in enumerate(records)}, np.random.default_rng(1)

        def case_of(chosen, bare=bare, themes=themes, place=place):
            graph = mg.coupling([bare[i] for i in chosen])
            own = [place[label] for label in graph.labels]
            return Case(graph, [t for theme in themes if len(t := theme & set(own)) > 2], own)

        most = [np.flatnonzero(rng.random(len(records)) > share) for share in (0, 0.02, 0.02)]
        found["corpora"].append([case_of(chosen) for chosen in most])
        sizes = 100, 100, 200, 400
        found["reviews"] += [case_of(rng.choice(len(records), k, replace=False)) for k in sizes]
    names = pd.read_csv(data("graphs/labelled/peers.tsv"), sep="\t", index_col=0).index
    real = [("labelled", name) for name in names] + [("broad", name) for name in BROAD]
    found["real"] = [Case(*labelled_graph(*where)) for where in real]
    found["planted"] = [Case(g := graph_of(name), positions(g, planted(name))) for name in LFR]
    shapes = shapes_with_groups().values()
    found["shapes"] = [
        Case(g := (own if isinstance(own, mg.Graph) else mg.Graph(own)), positions(g, groups))
        for own, groups in shapes
    ]
    return found


def measure(is_network_changed):
    import yardsticks as y

    found, rows, many = cases(), [], 10**5
    for runs in found["corpora"]:
        results = [case.search(is_network_changed) for case in runs]
        parts = [
            [[s for s in sets if len(s) >= 5] for sets in (topics[:250], made[0], overview)]
            for topics, made, _, overview in results
        ]
        f1 = [[y.recall(sets, runs[0].truth, many) for sets in own] for own in parts]
        pairs = [(parts[i], parts[j]) for i, j in ((0, 1), (0, 2), (1, 2))]
        same = [[y.agreement(a[k], b[k], many) for k in (1, 2)] for a, b in pairs]
        rows.append([*np.mean(f1, axis=0), *np.mean(same, axis=0)])
    names = "F1 of the first 250", "F1 of level 0", "F1 of the overview"
    names += "steadiness of level 0", "steadiness of the overview"
    scores = dict(zip(names, np.mean(rows, axis=0), strict=True))
    reviews = [(c.search(is_network_changed)[1][0], c.truth) for c in found["reviews"] if c.truth]
    scores["F1 of small reviews"] = np.mean([y.recall(*pair, many) for pair in reviews])

    def nmi(sets, case):
        return y.on_labelled(y.nmi, sets, case.truth, case.n)

    rows = []
    for case in found["real"]:
        topics, made, best, _ = case.search(is_network_changed)
        recall = y.on_labelled(y.recall, topics, case.truth, case.n)
        rows.append([nmi(made[0], case), nmi(made[best], case), recall])
    names = "NMI of level 0", "NMI of the best level", "recall"
    scores |= dict(zip(names, np.mean(rows, axis=0), strict=True))
    for kind in ("planted", "shapes"):
        own = [nmi(case.search(is_network_changed)[1][0], case) for case in found[kind]]
        scores[f"NMI of {kind}"] = np.mean(own)
    return pd.Series(scores)


def score(name):
    with ExitStack() as stack:
        stack.enter_context(parallel.limit_threads(1))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        if name:
            stack.enter_context(mock.patch.object(*VARIANTS[name]))
        return measure(bool(name) and VARIANTS[name][0] in NETWORK)


def main(wanted):
    """An F1 of keywords is given as a share of the product's own, and the others as they are."""
    names = [name for name in VARIANTS if not wanted or any(part in name for part in wanted)]
    with multiprocessing.Pool() as pool:
        results = pool.imap(score, ["", *names])
        own = next(results)
        row("what is taken out", *own.index)
        row("the product", *own)
        for name, other in zip(names, results, strict=True):
            loss = (own - other) / np.where(own.index.str.startswith("F1"), own, 1)
            row(name, *(f"{value:+.3f}" for value in loss))


if __name__ == "__main__":
    main(sys.argv[1:])
