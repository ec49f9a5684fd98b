"""One growing community on the CPU, with an exact arg-max that looks at few of its neighbours.

With a = 2 / (k_in + 1) and b = 1 / k_tot, a neighbour has alpha_incl <= (a / b) * key, where
key = k_inter * (1 / degree + b / 2). The key rises only when a link is added to k_inter, and b only
falls. So a shortlist holds exactly the neighbours whose key, with the b of the last full scan, has
reached a threshold. While the best alpha_incl on it beats the bound of that threshold, no other
neighbour can win or tie. Otherwise the frontier is scanned again with a lower threshold.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..compiled import alpha_incl, new_record, row
from ..jit import helper
from ..network import TIE, Network

MEMBER = -(2**62)  # a member's k_inter: it stays negative whatever links are added
MARGIN = 1 - 1e-5  # covers the five float32 roundings of a key, and the tie tolerance
LOWEST = np.float32(1.2e-38)  # below every neighbour's key, and still a normal number
MAX_GROUPS = 1024


class Community(NamedTuple):
    k_inter: Array
    touched: Array  # the nodes whose k_inter is not 0
    shortlist: Array
    keys: Array  # float32 scratch
    key_bits: Array  # the same memory: positive floats order as their bits do
    groups: Array
    winners: Array
    alphas: Array
    state: Array


def new_community(n: int) -> Community:
    whole = "size", "k_in", "k_tot", "hash0", "hash1", "touched", "listed", "crowded", "winners"
    state = new_record(**dict.fromkeys(whole, np.int64), threshold=np.float32, half_b=np.float32)
    keys = np.empty(n + 1, np.float32)
    touched, shortlist, winners = (np.empty(n + 1, np.uint32) for _ in range(3))
    groups = np.empty(MAX_GROUPS, np.int32)
    return Community(
        np.zeros(n, np.int64), touched, shortlist, keys, keys.view(np.int32), groups, winners,
        np.empty(n + 1), state,
    )  # fmt: skip


@helper
def key(k_inter: int, inverse_degree: Any, half_b: Any) -> Any:
    return np.float32(k_inter) * (inverse_degree + half_b)


@helper
def key_to_match(alpha: float, k_in: int, k_tot: int, one: float) -> Any:
    """A neighbour with a lower key neither beats nor ties `alpha`."""
    return np.float32(alpha * (k_in + one) / (2.0 * k_tot) * MARGIN)


@helper
def clear(c: Community) -> None:
    s = c.state[0]
    if 8 * s.touched > len(c.k_inter):
        for i in range(len(c.k_inter)):
            c.k_inter[i] = 0
    else:
        for node in c.touched[: s.touched]:
            c.k_inter[node] = 0
    s.size = s.k_in = s.k_tot = s.hash0 = s.hash1 = s.touched = s.listed = 0
    s.threshold, s.half_b = math.inf, 0.0


@helper
def join(net: Network, c: Community, node: int) -> None:
    s, k_inter = c.state[0], c.k_inter
    touched, listed, threshold, half_b = s.touched, s.listed, s.threshold, s.half_b
    c.touched[touched] = node
    touched += k_inter[node] == 0
    s.size += 1
    s.k_in += 2 * k_inter[node]
    s.k_tot += net.degree[node]
    s.hash0 ^= net.keys[node, 0]
    s.hash1 ^= net.keys[node, 1]
    k_inter[node] = MEMBER
    neighbours, weights = row(net, node)
    for e in range(len(neighbours)):
        other = neighbours[e]
        before = k_inter[other]
        k_inter[other] = after = before + weights[e]
        c.touched[np.uint64(touched)] = other
        touched += before == 0
        inverse = net.inverse_degree[other]
        if (key(after, inverse, half_b) >= threshold) & (key(before, inverse, half_b) < threshold):
            c.shortlist[listed] = other
            listed += 1
    s.touched, s.listed = touched, listed


@helper
def _wanted(c: Community) -> int:
    """A shortlist length that balances reading it at each step against scanning the frontier."""
    return min(MAX_GROUPS, 16 * (1 + int(math.sqrt(c.state[0].touched) / 16)))


@helper
def _threshold_for(c: Community, count: int) -> Any:
    """Roughly the `_wanted`-th highest of the first `count` keys: the mean of group maxima."""
    n_groups = _wanted(c)
    if count < 2 * n_groups:
        return LOWEST
    groups = c.groups[:n_groups]
    for g in range(n_groups):
        groups[g] = 0
    for start in range(0, count - n_groups + 1, n_groups):
        bits = c.key_bits[start : start + n_groups]
        for g in range(n_groups):
            groups[g] = max(groups[g], bits[g])
    total = filled = 0
    for g in range(n_groups):
        total += groups[g]
        filled += groups[g] > 0
    if 2 * filled < n_groups:
        return LOWEST
    c.key_bits[count] = total // filled
    return c.keys[count] * np.float32(0.999)  # so that a tie at the top is safely inside


@helper
def _relist(net: Network, c: Community, nodes: Array, floor: Any, ceiling: Any) -> None:
    """Makes the shortlist from `nodes`, with a threshold between `floor` and `ceiling`."""
    s = c.state[0]
    half_b, listed = s.half_b, 0
    everyone = 4 * len(nodes) > len(c.k_inter)  # then a straight, vectorised pass is faster
    count = len(c.k_inter) if everyone else len(nodes)
    if everyone:
        for i in range(count):
            c.keys[i] = key(c.k_inter[i], net.inverse_degree[i], half_b)
    else:
        for i in range(count):
            c.keys[i] = key(c.k_inter[nodes[i]], net.inverse_degree[nodes[i]], half_b)
    threshold = max(floor, min(_threshold_for(c, count), ceiling))
    for i in range(count):
        if c.keys[i] >= threshold:
            c.shortlist[listed] = i if everyone else nodes[i]
            listed += 1
    s.threshold, s.listed, s.crowded = threshold, listed, 2 * max(listed, _wanted(c))


@helper
def _best_listed(net: Network, c: Community) -> float:
    """The highest alpha_incl on the shortlist; `winners` become the nodes that tie with it."""
    s = c.state[0]
    k_in, k_tot = s.k_in, s.k_tot
    half_b, listed, top = np.float32(0.5 / k_tot), 0, 0
    for node in c.shortlist[: s.listed]:
        at = np.uint64(listed)
        c.shortlist[at] = node
        c.keys[at] = key(c.k_inter[node], net.inverse_degree[node], half_b)
        top = max(top, np.int64(c.key_bits[at]) << 32 | np.int64(node))
        listed += c.k_inter[node] > 0
    s.listed, s.winners = listed, 0
    if listed == 0:
        return 0.0
    k, degree = c.k_inter[top & 0xFFFFFFFF], net.degree[top & 0xFFFFFFFF]
    best = alpha = alpha_incl(k, degree, k_in, k_tot, net.one)
    needed, rivals = key_to_match(best, k_in, k_tot, net.one), 0
    for i in range(listed):
        if c.keys[i] >= needed:
            node = c.shortlist[i]
            if c.k_inter[node] != k or net.degree[node] != degree:
                # Pade's bounds on both logarithms, which are tight where the key is loose.
                x, y = 2.0 * c.k_inter[node] / (k_in + net.one), net.degree[node] / k_tot
                if x * (6 + x) * (2 + y) < best * MARGIN * 2 * y * (6 + 4 * x):
                    continue
                k, degree = c.k_inter[node], net.degree[node]
                alpha = alpha_incl(k, degree, k_in, k_tot, net.one)
                best = max(best, alpha)
            c.winners[rivals], c.alphas[rivals] = node, alpha
            rivals += 1
    for i in range(rivals):
        if c.alphas[i] >= best * (1 - TIE):
            c.winners[s.winners] = c.winners[i]
            s.winners += 1
    return best


@helper
def choose(net: Network, c: Community) -> float:
    """The next alpha_incl, or 0 without a neighbour. The tied nodes are in `winners`, unordered."""
    s = c.state[0]
    if s.k_in == s.k_tot:
        return 0.0
    scanned = False
    while True:
        best = _best_listed(net, c)
        needed = key_to_match(best, s.k_in, s.k_tot, net.one)
        done = best > 0 and (needed >= s.threshold or s.threshold <= LOWEST)
        if done and s.listed <= s.crowded:
            return best
        if not done:
            s.half_b = 0.5 / s.k_tot
        nodes = c.shortlist[: s.listed] if done else c.touched[: s.touched]
        floor = s.threshold if done else LOWEST
        _relist(net, c, nodes, floor, needed if done or scanned else np.float32(math.inf))
        if done:
            return best
        scanned = True
