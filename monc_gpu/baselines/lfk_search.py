"""The paper's baseline: the LFK search at one resolution, and a sweep over many."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.hierarchy.communities import Community, Cover
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets

from .lfk_kernel import Fitness, natural_community, new_search

SEEDS = ("random", "nodes", "maximal-cliques")
PAPER_ALPHAS = tuple(step / 100 for step in range(200, 9, -1))


def lfk(
    graph: Any,
    alpha: float = 1.0,
    *,
    seeds: str = "random",
    exclusion: bool = True,
    beta: float | None = None,
    random_state: int = 0,
    weight: str | None = "weight",
    threads: int | None = None,
) -> Cover[Community]:
    """The natural communities that maximise k_in / k_tot ** alpha locally, largest first.

    Args:
        seeds: "random" starts from random nodes that are not yet covered, "nodes" from every node,
            and "maximal-cliques" from each such clique that no community holds yet, largest first.
        exclusion: Let nodes leave. Lee et al. use maximal cliques without it.
        beta: Use (k_in + beta * size) / (k_tot + beta * size) as the fitness instead.
        random_state: The seed of the random order.
    """
    if beta is not None and alpha != 1:
        raise MoncError("Give either alpha or beta: each is the resolution of its own fitness.")
    with parallel.limit_threads(threads):
        graph = as_graph(graph, weight=weight)
        self_link = 0.0 if beta is None else _check_options("beta", beta)
        fitness = Fitness(_check_options("alpha", alpha), self_link, bool(exclusion))
        cover = _covers(graph, [fitness], seeds, random_state)[0]
    cover.alpha = float(alpha) if beta is None else None
    return cover


def lfk_sweep(
    graph: Any,
    alphas: Iterable[float] = PAPER_ALPHAS,
    *,
    seeds: str = "random",
    exclusion: bool = True,
    random_state: int = 0,
    weight: str | None = "weight",
    threads: int | None = None,
) -> dict[float, Cover[Community]]:
    """`lfk` at each alpha: by default the paper's 191, from 2.0 down to 0.1."""
    fitnesses = [Fitness(_check_options("alpha", alpha), 0.0, bool(exclusion)) for alpha in alphas]
    with parallel.limit_threads(threads):
        covers = _covers(as_graph(graph, weight=weight), fitnesses, seeds, random_state)
    return {fitness.alpha: cover for fitness, cover in zip(fitnesses, covers, strict=True)}


def _check_options(name: str, value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not 0 <= value < math.inf:
        raise MoncError(f"{name} must be a number of at least 0, not {shorten(value)}.")
    return float(value)


def _covers(
    graph: Graph, fitnesses: list[Fitness], seeds: str, random_state: int
) -> list[Cover[Community]]:
    if seeds not in SEEDS:
        raise MoncError(f"seeds must be one of {', '.join(SEEDS)}, not {shorten(seeds)}.")
    n, net = graph.n_nodes, graph.in_fixed_point()
    fitnesses = [Fitness(alpha, beta * net.one, exclusion) for alpha, beta, exclusion in fitnesses]
    starts = Sets(np.arange(n + 1, dtype=np.int64), np.arange(n, dtype=np.int32))
    if seeds == "maximal-cliques":
        from monc_gpu.growth.seeds.clique_search import list_maximal_cliques

        starts = list_maximal_cliques(net)
    # A search from every node can be split; the others depend on what was found before.
    parts = max(1, min(n, 64)) if seeds == "nodes" else 1
    key = int(_check_options("random_state", random_state))

    def new_worker(stop: Array) -> parallel.Worker[list[set[bytes]]]:
        search = new_search(n)

        def run(fitness: Fitness, part: int) -> set[bytes]:
            order = np.arange(part, starts.n_sets, parts, dtype=np.int64)
            if seeds == "random":  # each resolution has its own order, as in the paper
                raw = np.random.PCG64([key, round(fitness.alpha * 1e6)]).random_raw(n)
                order = np.argsort(raw, kind="stable")
            found: set[bytes] = set()
            holders: list[set[int]] = [set() for _ in range(0 if seeds == "nodes" else n)]
            for i in order.tolist():
                seed = starts.get(i)
                if stop[0] or (holders and set.intersection(*(holders[v] for v in seed.tolist()))):
                    continue
                members = np.sort(
                    search.members[: natural_community(net, search, fitness, seed, stop)]
                )
                if members.tobytes() not in found:
                    found.add(members.tobytes())
                    for node in members.tolist() if holders else ():
                        holders[node].add(len(found))
            return found

        return lambda lo, hi: [run(fitnesses[i // parts], i % parts) for i in range(lo, hi)]

    batches = parallel.map_ranges_with_state(new_worker, len(fitnesses) * parts, "searching")
    results = [found for batch in batches for found in batch]
    covers = []
    for i, fitness in enumerate(fitnesses):
        sets = [
            np.frombuffer(b, np.int32) for b in set().union(*results[i * parts : (i + 1) * parts])
        ]
        sets.sort(key=lambda members: (-len(members), members.tolist()))
        covers.append(Cover(graph, (Community(graph, members) for members in sets), fitness.alpha))
    return covers
