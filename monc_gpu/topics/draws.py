"""The search, repeated on slightly different data; and the cover that the repeats agree on.

Draw i takes its random numbers from the seed i, so the same input always gives the same draws.
"""

from __future__ import annotations

from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from monc_gpu.spreading import Team
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.hashing import hashed
from monc_gpu.support.jit import kernel

from . import greedy
from .cover import Trial, Way, coarsened, completed, searched, trial_of, with_overlap
from .description import Measured, measured
from .grouping import Communities, communities_of
from .observations import Observations, block_links
from .settle import MOST, settle
from .structure import are_mostly_trees, evident_sets, is_evident
from .voting import Ballots, ballots_of, support, voted

FIRST_DRAWS, MOST_DRAWS = 4, 24
LINKS_IN_ALL = 1.2e7  # of the draws together; a large graph has fewer, down to twice the first ones
AGREED = 0.97  # the F1 from which draws count as the same
CLOSE = 0.04  # a difference in F1 that is always small enough
LEFT_OUT = 0.05  # of the links
LEFT_OUT_IN_DOUBT = 0.25
# A search can fuse two communities but never part them, so dense sets have an advantage in the vote.
DENSITY = 0.5  # a power
JITTER = 0.15  # the standard deviation of the logarithm of a candidate's priority


class Draw(NamedTuple):
    cover: Sets
    graph: Communities


def best_way(g: Observations, team: Team) -> tuple[Way, bool]:
    """The way to search, and whether any way proves that the graph has structure.

    The plain way stands, unless another saves more and two of its searches differ half as much.
    The team shares `g` and the candidates.
    """

    @cache
    def tried(way: Way, seed: int) -> Trial:
        if way.merging:
            return team.call(_coarsened, tried(way._replace(merging=False), seed))
        return team.call(_trial, (way, seed))

    def difference(way: Way) -> float:
        return 1 - agreement(ballots(g, [tried(way, seed).cover for seed in (0, 1)]))

    plain, *others = ways = [Way(*choice) for choice in product((False, True), repeat=2)]
    seeds = (0, 1) if team.size >= len(ways) else (0,)  # the second may not be needed
    parallel.together(*(partial(tried, way, seed) for seed in seeds for way in ways if way.merging))
    evident = [way for way in ways if is_evident(g, tried(way, 0).cover, tried(way, 0).blocks)]
    if not evident:
        return plain._replace(joining_trees=are_mostly_trees(g, tried(plain, 0).cover)), False
    best, saving = plain, tried(plain, 0).saving
    for way in filter(evident.__contains__, others):
        if tried(way, 0).saving <= saving:
            continue
        mine, its = parallel.together(partial(difference, way), partial(difference, best))
        if mine > max(its / 2, CLOSE):
            continue
        # The plain way's overlap comes later, and is only worth working out now.
        if not way.overlap_first or tried(way, 0).saving > with_overlap(g, tried(plain, 0)).saving:
            best, saving = way, tried(way, 0).saving
    return best, True


def _trial(g: Observations, candidates: Measured, task: tuple[Way, int]) -> Trial:
    way, seed = task
    return trial_of(g, searched(g, candidates, way, _luck(candidates, seed)))


def _coarsened(g: Observations, candidates: Measured, trial: Trial) -> Trial:
    return coarsened(g, trial)


def draws_of(g: Observations, team: Team, way: Way, in_doubt: bool) -> list[Draw]:
    """Where the links may be there by chance (`in_doubt`), more of them are left out."""

    def made(first: int, end: int) -> list[Draw]:
        draw = partial(_draw, way, LEFT_OUT_IN_DOUBT if in_doubt else LEFT_OUT)
        return list(team.each(draw, range(first, end)))

    total = int(np.clip(2 * LINKS_IN_ALL / len(g.counts), 2 * FIRST_DRAWS, MOST_DRAWS))
    at_once = int(np.clip(team.size, FIRST_DRAWS, total))  # idle cores may as well go on
    draws = made(0, at_once)
    if agreement(ballots(g, [draw.cover for draw in draws[:FIRST_DRAWS]])) >= AGREED:
        return draws[:FIRST_DRAWS]
    return draws + made(at_once, total)


def evident_in_draws(g: Observations, candidates: Sets) -> list[Sets]:
    rests = (_thinned(g, LEFT_OUT, seed) for seed in range(2 * FIRST_DRAWS))
    return [evident_sets(rest, measured(rest, candidates)) for rest in rests]


def consensus(g: Observations, draws: list[Draw], way: Way) -> Trial:
    """The sets that come back best, each with the nodes that the draws mostly give it."""
    pool = ballots(g, [draw.cover for draw in draws])
    found = measured(g, pool.sets)
    merit = support(pool, pool.sets) * (found.gain / found.k_tot) ** DENSITY
    best_first = pool.sets.take(np.argsort(-merit, kind="stable"))
    typical = best_first.where(greedy.novel(g, best_first))
    if way.overlap_first:
        return trial_of(g, completed(g, settle(g, typical, 0.5, MOST, sweeps=2)[0]))
    return with_overlap(g, trial_of(g, completed(g, voted(pool, typical))))


def ballots(g: Observations, covers: list[Sets]) -> Ballots:
    return ballots_of(covers, np.ones(len(g.degree)))


def agreement(pool: Ballots) -> float:
    """The mean F1 of a set with its likeness in another draw, weighted by size."""
    with_own = support(pool, pool.sets) @ pool.size / max(pool.size.sum(), 1)
    return float((with_own * pool.n_draws - 1) / (pool.n_draws - 1))


def _draw(way: Way, left_out: float, g: Observations, candidates: Measured, seed: int) -> Draw:
    rest = _thinned(g, left_out, seed)
    cover = searched(rest, candidates, way, _luck(candidates, seed))
    return Draw(cover, communities_of(rest, cover, block_links(rest, cover)))


def _luck(candidates: Measured, seed: int) -> Array:
    """From the generator whose numbers NumPy keeps the same in every release."""
    return np.random.RandomState(seed).lognormal(0, JITTER, candidates.sets.n_sets)


def _thinned(g: Observations, left_out: float, seed: int) -> Observations:
    like = np.empty_like
    rest = Observations(like(g.indptr), like(g.indices), like(g.counts), like(g.degree), 0.0)
    _thin(g, round(left_out * 1024), seed, rest)
    end = rest.indptr[-1]
    return rest._replace(
        indices=rest.indices[:end], counts=rest.counts[:end], total=float(rest.degree.sum())
    )


@kernel
def _thin(g: Observations, of_1024: int, seed: int, rest: Observations) -> None:
    used = rest.indptr[0] = 0
    for node in range(len(g.degree)):
        degree = 0.0
        for e in range(g.indptr[node], g.indptr[node + 1]):
            other = int(g.indices[e])
            link = hashed(hashed(seed + 1, min(node, other)), max(node, other))
            if (link >> 20) & 1023 >= of_1024:
                rest.indices[used], rest.counts[used] = other, g.counts[e]
                degree += g.counts[e]
                used += 1
        rest.indptr[node + 1], rest.degree[node] = used, degree
