"""Lets each node in turn take the communities that describe its own links best.

A link that one community explains is no evidence for another, which tells true overlap from chance.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.jit import helper, kernel

from .description import NOISE_RANGE
from .observations import Observations

MOST = 12  # communities a node
SWEEPS = 8
SECOND_SHARE = 0.4  # of a node's links for each earlier community, which a further one must reach
PRICE = 0.3  # of the naming cost; at full price, small communities starve before they have formed
CHUNK = 1 << 21  # link entries in one call, for Ctrl-C


class State(NamedTuple):
    of_node: Array  # (n, 1 + most): the number of a node's communities, then the communities
    size: Array
    volume: Array
    log_prior: Array  # of each number of communities
    explained: Array  # each node's links within its communities
    unsettled: Array  # whether a neighbour has moved since the node last chose
    free: Array  # whether the node may choose at all
    k_inter: Array  # scratch from here on
    met: Array
    picks: Array
    picked_links: Array
    is_explained: Array


class Model(NamedTuple):
    noise: float
    memberships: int  # of all nodes together
    most: int  # communities a node
    share: float  # see SECOND_SHARE


@helper
def _link_gain(g: Observations, s: State, community: int, node: int, odds: float) -> float:
    return math.log1p(odds * g.total / (s.volume[community] + g.degree[node]))


@helper
def _tally(g: Observations, s: State, node: int) -> int:
    """Sums the node's links to each community; returns how many communities are in `met`."""
    met = 0
    for e in range(g.indptr[node], g.indptr[node + 1]):
        theirs = s.of_node[g.indices[e]]
        for i in range(1, 1 + theirs[0]):
            s.met[met] = theirs[i]
            met += s.k_inter[theirs[i]] == 0
            s.k_inter[theirs[i]] += g.counts[e]
    return met


@helper
def _discount(g: Observations, s: State, node: int, pick: int, mark: int) -> None:
    """Takes the links that `pick` explains out of the tally. `mark` is unique to this choice."""
    lo = g.indptr[node]
    for e in range(lo, g.indptr[node + 1]):
        theirs, inside = s.of_node[g.indices[e]], False
        for i in range(1, 1 + theirs[0]):
            inside |= theirs[i] == pick
        if inside and s.is_explained[e - lo] != mark:
            s.is_explained[e - lo] = mark
            for i in range(1, 1 + theirs[0]):
                s.k_inter[theirs[i]] -= g.counts[e]


@helper
def _choose(g: Observations, s: State, model: Model, node: int) -> int:
    """Fills `picks`, best first, and returns how many of them the node takes."""
    met = s.met[: _tally(g, s, node)]
    best, taken, links, rarity = -math.inf, 0, 0.0, 0.0
    for m in range(1, model.most + 1):
        least = 0.0 if m == 1 else max(model.share * links / (m - 1), 1.0)
        most = 0.0
        for community in met:
            if m == 1 or community != s.picks[m - 2]:
                most = max(most, s.k_inter[community])
        if most <= least:
            break
        if m > 1:
            _discount(g, s, node, s.picks[m - 2], node + 1)
        odds, pick, highest = (1 - model.noise) / (model.noise * m), -1, -math.inf
        for community in met:
            if s.k_inter[community] > max(least, 0.2 * most):  # the second only saves logarithms
                score = s.k_inter[community] * _link_gain(g, s, community, node, odds)
                score += PRICE * math.log(s.size[community] + 1)
                if score > highest:
                    pick, highest = community, score
        if pick < 0:
            break
        s.picks[m - 1], s.picked_links[m - 1] = pick, s.k_inter[pick]
        links += s.k_inter[pick]
        rarity += math.log(m * (s.size[pick] + 1) / model.memberships)
        score = PRICE * (s.log_prior[m] + rarity) - (1 - PRICE) * (m - 1) * math.log(len(s.size))
        for i in range(m):
            score += s.picked_links[i] * _link_gain(g, s, s.picks[i], node, odds)
        if score > best:
            best, taken, s.explained[node] = score, m, links
    for community in met:
        s.k_inter[community] = 0
    return taken


@kernel
def _sweep(g: Observations, s: State, model: Model, lo: int, hi: int) -> int:
    moved = 0
    for node in range(lo, hi):
        if not s.unsettled[node]:
            continue
        s.unsettled[node], mine = False, s.of_node[node]
        for community in mine[1 : 1 + mine[0]]:
            s.size[community] -= 1
            s.volume[community] = max(0.0, s.volume[community] - g.degree[node])
        taken, kept = _choose(g, s, model, node), 0
        for pick in s.picks[:taken]:
            for community in mine[1 : 1 + mine[0]]:
                kept += community == pick
        if kept != taken or kept != mine[0]:
            moved += 1
            for e in range(g.indptr[node], g.indptr[node + 1]):
                s.unsettled[g.indices[e]] = s.free[g.indices[e]]
        mine[0] = taken
        for i in range(taken):
            mine[1 + i] = s.picks[i]
            s.size[s.picks[i]] += 1
            s.volume[s.picks[i]] += g.degree[node]
    return moved


def settle(
    g: Observations,
    sets: Sets,
    noise: float,
    most: int,
    sweeps: int = SWEEPS,
    share: float = SECOND_SHARE,
    free: Array | None = None,
) -> tuple[Sets, float]:
    """The communities that are left when each node has taken one, or up to `most`; and the noise.

    With `free`, only those nodes choose, and the noise stays as it is given.
    """
    n, s = len(g.degree), _new_state(g, sets, most if free is None else MOST, free)
    stops = [*np.searchsorted(g.indptr[:-1], range(0, g.indptr[-1], CHUNK)).tolist(), n]
    for _ in range(sweeps):
        numbers = np.bincount(s.of_node[:, 0], minlength=MOST + 1)
        numbers = numbers + 1 + 0.01 * n * 0.5 ** np.arange(MOST + 1, dtype=np.int64)
        s.log_prior[:], s.is_explained[:] = np.log(numbers / numbers[1:].sum()), 0
        model = Model(noise, max(int(s.size.sum()), 1), most, share)
        moved = sum(_sweep(g, s, model, lo, hi) for lo, hi in pairwise(stops))
        placed = g.degree[s.of_node[:, 0] > 0].sum()
        if free is None:
            noise = float(np.clip(1 - s.explained.sum() / max(placed, 1e-9), *NOISE_RANGE))
        if moved <= 0.005 * n:
            break
    taken = np.arange(s.of_node.shape[1] - 1, dtype=np.int64) < s.of_node[:, :1]
    settled = Sets(offsets_of(s.of_node[:, 0]), s.of_node[:, 1:][taken]).transposed(sets.n_sets)
    return settled.where(settled.sizes > 1), noise


def _new_state(g: Observations, sets: Sets, most: int, free: Array | None) -> State:
    n, count = len(g.degree), sets.n_sets
    free = np.ones(n, bool) if free is None else free
    held = sets.transposed(n)
    place = np.arange(len(held.members), dtype=np.int64) - held.offsets[held.owners]
    held = held.only(place < most)
    of_node = np.zeros((n, 1 + most), np.int32)
    of_node[:, 0], of_node[held.owners, 1 + place[place < most]] = held.sizes, held.members
    return State(
        of_node,
        size=np.bincount(held.members, minlength=count),
        volume=np.bincount(held.members, g.degree[held.owners], count).astype(np.float64),
        log_prior=np.empty(MOST + 1),
        explained=np.zeros(n),
        unsettled=free & (g.degree > 0),
        free=free,
        k_inter=np.zeros(count),
        met=np.empty(count + 1, np.int32),
        picks=np.empty(MOST, np.int32),
        picked_links=np.empty(MOST),
        is_explained=np.zeros(np.diff(g.indptr).max(), np.int32),
    )
