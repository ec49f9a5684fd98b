"""Lets communities compete for nodes, so that each link is explained once.

The model: a share `noise` of a node's links goes anywhere, and the rest is split evenly among its
communities. Each node in turn takes the communities that make its own links most likely, paying
for each the log of how rare its members are. A link that one community explains is no evidence for
another, which separates true overlap from chance.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.jit import helper, kernel

from .chance import Counts

MOST = 12  # communities a node
SWEEPS = 8
SLACK = 2.0  # a node goes on looking while one more community costs less log-likelihood than this


class State(NamedTuple):
    of_node: Array  # (n, 1 + MOST): the number of a node's communities, then the communities
    size: Array
    volume: Array
    log_prior: Array  # of each number of communities
    k_inter: Array  # scratch from here on
    met: Array
    picks: Array
    picked_links: Array
    explained: Array


@helper
def _link_gain(g: Counts, s: State, community: int, degree: float, odds: float) -> float:
    return math.log1p(odds * g.total / (s.volume[community] + degree))


@helper
def _choose(g: Counts, s: State, node: int, noise: float, members: int) -> tuple[int, float]:
    """Fills `picks`; returns how many of them the node takes, and the links that they explain."""
    lo, hi, degree = g.indptr[node], g.indptr[node + 1], g.degree[node]
    neighbours, counts, met = g.indices[lo:hi], g.counts[lo:hi], 0
    for e in range(len(neighbours)):
        s.explained[e] = False
        theirs = s.of_node[neighbours[e]]
        for community in theirs[1 : 1 + theirs[0]]:
            if s.k_inter[community] == 0:
                s.met[met] = community
                met += 1
            s.k_inter[community] += counts[e]
    best, taken, explained, links, rarity = s.log_prior[0], 0, 0.0, 0.0, 0.0
    previous = -math.inf
    for m in range(1, MOST + 1):
        odds = (1 - noise) / (noise * m)
        most = 0.0
        for community in s.met[:met]:
            most = max(most, s.k_inter[community])
        pick, highest = -1, -math.inf
        for community in s.met[:met]:
            if s.k_inter[community] > max(0.3 * most, 1e-9 * degree):
                score = s.k_inter[community] * _link_gain(g, s, community, degree, odds)
                score += math.log((s.size[community] + 1) / members)
                if score > highest:
                    pick, highest = community, score
        if pick < 0:
            break
        s.picks[m - 1], s.picked_links[m - 1] = pick, s.k_inter[pick]
        links += s.k_inter[pick]
        rarity += math.log(m * (s.size[pick] + 1) / members)
        score = degree * math.log(noise) + s.log_prior[m] + rarity
        for i in range(m):
            score += s.picked_links[i] * _link_gain(g, s, s.picks[i], degree, odds)
        if score > best:
            best, taken, explained = score, m, links
        if score < previous - SLACK or s.k_inter[pick] * 4 * m < links:
            break
        previous = score
        for e in range(len(neighbours)):
            if not s.explained[e]:
                theirs = s.of_node[neighbours[e]]
                for community in theirs[1 : 1 + theirs[0]]:
                    s.explained[e] |= community == pick
                if s.explained[e]:
                    for community in theirs[1 : 1 + theirs[0]]:
                        s.k_inter[community] -= counts[e]
    for community in s.met[:met]:
        s.k_inter[community] = 0
    return taken, explained


@kernel
def _sweep(g: Counts, s: State, lo: int, hi: int, noise: float, members: int) -> tuple[int, float]:
    changed, explained = 0, 0.0
    for node in range(lo, hi):
        mine = s.of_node[node]
        for community in mine[1 : 1 + mine[0]]:
            s.size[community] -= 1
            s.volume[community] = max(0.0, s.volume[community] - g.degree[node])
        taken, links = _choose(g, s, node, noise, members)
        explained += links
        kept = 0
        for pick in s.picks[:taken]:
            for community in mine[1 : 1 + mine[0]]:
                kept += community == pick
        changed += kept != taken or kept != mine[0]
        mine[0] = taken
        for i in range(taken):
            mine[1 + i] = s.picks[i]
            s.size[s.picks[i]] += 1
            s.volume[s.picks[i]] += g.degree[node]
    return changed, explained


def settle(g: Counts, sets: Sets, noise: float) -> tuple[Sets, float]:
    """The same communities, some perhaps empty, after the nodes have chosen; and the noise."""
    n, count = len(g.degree), sets.n_sets
    held = sets.transposed(n)
    node = held.owners
    place = np.arange(len(node), dtype=np.int64) - held.offsets[node]
    node, place, community = node[place < MOST], place[place < MOST], held.members[place < MOST]
    of_node = np.zeros((n, 1 + MOST), np.int32)
    of_node[:, 0], of_node[node, 1 + place] = np.minimum(held.sizes, MOST), community
    s = State(
        of_node, np.bincount(community, minlength=count), np.bincount(community, g.degree[node], count),
        np.empty(MOST + 1), np.zeros(count), np.empty(count, np.int32), np.empty(MOST, np.int32),
        np.empty(MOST), np.empty(np.diff(g.indptr).max(), bool),
    )  # fmt: skip
    linked = g.degree > 0
    stops = np.searchsorted(
        g.indptr[:-1], np.arange(0, g.indptr[-1], 1 << 21, dtype=np.int64)
    ).tolist()
    for _ in range(SWEEPS):
        numbers = np.bincount(of_node[linked, 0], minlength=MOST + 1)
        members = max(int(s.size.sum()), 1) + int(numbers[0])
        smoothed = numbers + 1 + 0.01 * numbers.sum() * 0.5 ** np.arange(MOST + 1, dtype=np.int64)
        s.log_prior[:] = np.log(smoothed / smoothed[1:].sum())
        s.log_prior[0] = math.log(smoothed[0] / members)  # "none" is priced like a community
        blocks = zip(stops, [*stops[1:], n], strict=True)  # short calls, for Ctrl-C
        changed, explained = np.sum([_sweep(g, s, lo, hi, noise, members) for lo, hi in blocks], 0)
        assigned = g.degree[of_node[:, 0] > 0].sum()
        if not assigned:
            break
        noise = float(np.clip(1 - explained / assigned, 0.02, 0.95))
        if changed <= 0.005 * n:
            break
    taken = np.arange(MOST, dtype=np.int64) < of_node[:, :1]
    return Sets(offsets_of(of_node[:, 0]), of_node[:, 1:][taken]).transposed(count), noise
