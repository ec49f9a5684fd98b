"""MONC straight from the paper: every sum is recomputed from scratch, and nothing merges."""

import math
from collections import defaultdict
from decimal import Decimal, getcontext
from functools import cache

import networkx as nx

getcontext().prec = 40
TIE = 1e-12


@cache
def _log(value):
    return value.ln()


class Reference:
    def __init__(self, graph, ties="first", min_alpha=0.0, max_size=None):
        self.graph, self.ties, self.min_alpha, self.max_size = graph, ties, min_alpha, max_size
        self.links = {
            a: {b: Decimal(data.get("weight", 1)) for b, data in graph[a].items()} for a in graph
        }
        self.sums = cache(self._sums)

    def _sums(self, nodes):
        k_in = sum((w for a in nodes for b, w in self.links[a].items() if b in nodes), Decimal(0))
        return k_in, sum((w for a in nodes for w in self.links[a].values()), Decimal(0))

    def alpha_incl(self, nodes, node):
        (k_in, k_tot), (new_in, new_tot) = self.sums(nodes), self.sums(nodes | {node})
        return float((_log(new_in + 1) - _log(k_in + 1)) / (_log(new_tot) - _log(k_tot)))

    def alpha_excl(self, nodes, node):
        return self.alpha_incl(nodes - {node}, node)

    def path(self, seed):
        """(set, next alpha_incl) for each set from the seed on."""
        nodes, path = frozenset(seed), []
        while True:
            neighbours = {b for a in nodes for b in self.links[a]} - nodes
            alphas = {b: self.alpha_incl(nodes, b) for b in neighbours}
            best = max(alphas.values(), default=0.0)
            path.append((nodes, best))
            full = self.max_size is not None and len(nodes) >= self.max_size
            if not alphas or full or best < self.min_alpha * (1 - TIE):
                return path
            tied = sorted(b for b, alpha in alphas.items() if alpha >= best * (1 - TIE))
            nodes = nodes.union(tied if self.ties == "all" else tied[:1])

    def modules(self, seeds):
        """{set: (alpha_min, alpha_max, n_seeds)} from one seed a node."""
        found = defaultdict(list)
        for seed in seeds:
            level = math.inf
            for nodes, alpha in self.path(seed):
                if alpha < level * (1 - TIE):
                    found[nodes].append((alpha, level))
                level = min(level, alpha)
        return {s: (v[0][0], max(level for _, level in v), len(v)) for s, v in found.items()}

    def reduced(self, clique):
        nodes, stages = frozenset(clique), []
        while len(nodes) >= 2:
            alphas = {v: self.alpha_excl(nodes, v) for v in nodes}
            lowest = min(alphas.values())
            stages.append((lowest, nodes))
            nodes -= {min(v for v in nodes if alphas[v] * (1 - TIE) <= lowest)}
        highest = max(lowest for lowest, _ in stages)
        return next(nodes for lowest, nodes in stages if lowest >= highest * (1 - TIE))

    def clique_seeds(self):
        kept = {self.reduced(c) for c in nx.find_cliques(self.graph) if len(c) > 1}
        seeds = {}
        for node in self.graph:
            alphas = {c: self.alpha_excl(c, node) for c in kept if node in c}
            best = max(alphas.values(), default=0.0)
            tied = [c for c, alpha in alphas.items() if alpha >= best * (1 - TIE)]
            seeds[node] = min(tied, key=lambda c: (-len(c), sorted(c)), default=frozenset([node]))
        return seeds
