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

from monc_gpu.networks.fixed_point import TIE, FixedPointGraph, alpha_incl, row
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper
from monc_gpu.support.compiling.kernel_tools import new_record, prefetch

from . import queues

MEMBER = -(2**62)  # a member's k_inter: it stays negative whatever links are added
MARGIN = 1 - 1e-5  # covers the five float32 roundings of a key, and the tie tolerance
LOWEST = np.float32(1.2e-38)  # below every neighbour's key, and still a normal number
MAX_GROUPS = 1024
QUEUE_FROM = 4  # times the wanted length; only ties make a shortlist that long
EARLY = 2  # a shortlist should last for as many steps as half of its length
FETCHED = 96  # links of a row; after them the processor has seen the pattern


class Community(NamedTuple):
    k_inter: Array
    touched: Array  # the members' neighbours, with repeats, until they outgrow the array
    shortlist: Array
    keys: Array  # float32 scratch
    key_bits: Array  # the same memory: positive floats order as their bits do
    groups: Array
    winners: Array
    alphas: Array
    queues: queues.Queues
    state: Array


def new_community(may_queue: Array) -> Community:
    n = len(may_queue)
    whole = "size", "k_in", "k_tot", "hash0", "hash1", "touched", "listed", "crowded", "winners"
    numbers = dict.fromkeys((*whole, "scanned_at", "doublings"), np.int64)
    state = new_record(**numbers, threshold=np.float32, half_b=np.float32)
    keys = np.empty(n + 1, np.float32)
    shortlist, winners = np.empty((2, n + 1), np.uint32)
    touched = np.empty(n // 4, np.uint32)  # for more, a vectorised pass over all nodes is faster
    groups = np.empty(MAX_GROUPS, np.int32)
    return Community(
        np.zeros(n, np.int64), touched, shortlist, keys, keys.view(np.int32), groups, winners,
        np.empty(n + 1), queues.new_queues(may_queue), state,
    )  # fmt: skip


@helper
def key(k_inter: int, inverse_degree: Any, half_b: Any) -> Any:
    return np.float32(k_inter) * (inverse_degree + half_b)


@helper
def key_to_match(alpha: float, k_in: int, k_tot: int, one: float) -> Any:
    """A neighbour with a lower key neither beats nor ties `alpha`."""
    return np.float32(alpha * (k_in + one) / (2.0 * k_tot) * MARGIN)


@helper
def clear_community(c: Community) -> None:
    s = c.state[0]
    if s.touched > len(c.touched):
        for i in range(len(c.k_inter)):
            c.k_inter[i] = 0
    else:
        for node in c.touched[: s.touched]:
            c.k_inter[node] = 0
    queues.dissolve_queues(c.queues, c.shortlist, 0)
    s.size = s.k_in = s.k_tot = s.hash0 = s.hash1 = s.touched = s.listed = 0
    s.threshold, s.half_b, s.scanned_at, s.doublings = math.inf, 0.0, -MAX_GROUPS, 0


@helper
def add_member(net: FixedPointGraph, c: Community, node: int, stand_in: int, last: bool) -> None:
    """In the frontier, `stand_in` stands for the node and its twins, until the `last` has joined."""
    s, k_inter = c.state[0], c.k_inter
    listed, threshold, half_b = s.listed, s.threshold, s.half_b
    s.size += 1
    s.k_in += 2 * k_inter[stand_in]
    s.k_tot += net.degree[node]
    s.hash0 ^= net.keys[node, 0]
    s.hash1 ^= net.keys[node, 1]
    if last:
        k_inter[stand_in] = MEMBER
    neighbours, weights = row(net, node)
    touched = c.touched[s.touched :]
    s.touched += 1 + len(neighbours)
    if s.touched <= len(c.touched):
        for e in range(len(neighbours)):
            touched[e] = neighbours[e]
        touched[len(neighbours)] = stand_in
    # No store's address depends on k_inter here, so that its cache misses overlap.
    for e in range(len(neighbours)):
        other = neighbours[e]
        before = k_inter[other]
        k_inter[other] = after = before + weights[e]
        inverse = net.inverse_degree[other]
        if (key(after, inverse, half_b) >= threshold) != (
            key(before, inverse, half_b) >= threshold
        ):
            c.shortlist[listed] = other
            listed += 1
    if c.queues.formed[0]:
        listed = queues.leave_queue(c.queues, stand_in, c.shortlist, listed)
        for other in neighbours:
            listed = queues.leave_queue(c.queues, other, c.shortlist, listed)
    s.listed = listed


@helper
def _usual_length(c: Community) -> int:
    """A shortlist length that balances reading it at each step against scanning the frontier."""
    frontier = min(c.state[0].touched, len(c.k_inter))
    return 8 * (1 + int(math.sqrt(frontier) / 36))


@helper
def _shortlist_length(c: Community) -> int:
    return min(MAX_GROUPS, _usual_length(c) << c.state[0].doublings)


@helper
def _adapt_length(c: Community) -> None:
    """Doubles the length if the last shortlist ran out early, and else halves it again.

    Around hubs, the best neighbours are in the frontier once for each hub, and their keys lie closer
    together than the bound can tell apart. A list of the usual length then lasts for one step.
    """
    s = c.state[0]
    if EARLY * (s.size - s.scanned_at) >= _usual_length(c):
        s.doublings = max(s.doublings - 1, 0)
    elif _shortlist_length(c) < MAX_GROUPS:
        s.doublings += 1
    s.scanned_at = s.size


@helper
def _threshold_for(c: Community, count: int) -> Any:
    """Roughly the `_shortlist_length`-th highest of the first `count` keys: the mean of group maxima."""
    n_groups = _shortlist_length(c)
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
        total += int(groups[g])
        filled += groups[g] > 0
    if 2 * filled < n_groups:
        return LOWEST
    c.key_bits[count] = total // filled
    return c.keys[count] * np.float32(0.999)  # so that a tie at the top is safely inside


@helper
def _keys_of(net: FixedPointGraph, c: Community, nodes: Array, half_b: Any) -> None:
    for i in range(len(nodes)):
        c.keys[i] = key(c.k_inter[nodes[i]], net.inverse_degree[nodes[i]], half_b)


@helper
def _list_from(
    net: FixedPointGraph, c: Community, nodes: Array, count: int, threshold: Any
) -> None:
    """Lists those of `nodes` (if empty: of all nodes) whose `keys` reach the threshold."""
    s, listed = c.state[0], 0
    for i in range(count):
        if c.keys[i] >= threshold:
            node = nodes[i] if len(nodes) else np.uint32(i)
            if c.k_inter[node] > 0:
                c.k_inter[node] *= -1  # hides the node's repeats
                c.shortlist[listed], c.keys[listed] = node, c.keys[i]
                listed += 1
    for node in c.shortlist[:listed]:
        c.k_inter[node] *= -1
    if listed > QUEUE_FROM * _shortlist_length(c):
        listed = queues.form_queues(
            c.queues, c.shortlist[:listed], c.key_bits, c.k_inter, net.degree
        )
    s.threshold, s.listed, s.crowded = (
        threshold,
        listed,
        listed + max(listed // 2, _shortlist_length(c)),
    )


@helper
def _scan(net: FixedPointGraph, c: Community, ceiling: Any) -> None:
    """Makes a new shortlist from the whole frontier, with a threshold of at most `ceiling`."""
    s = c.state[0]
    _adapt_length(c)
    queues.dissolve_queues(c.queues, c.shortlist, 0)
    s.half_b = half_b = np.float32(0.5 / s.k_tot)
    nodes = c.touched[: s.touched if s.touched <= len(c.touched) else 0]
    count = len(nodes) if len(nodes) else len(c.k_inter)
    if len(nodes):
        _keys_of(net, c, nodes, half_b)
    else:
        for i in range(count):
            c.keys[i] = key(c.k_inter[i], net.inverse_degree[i], half_b)
    _list_from(net, c, nodes, count, max(LOWEST, min(_threshold_for(c, count), ceiling)))


@helper
def _prune(net: FixedPointGraph, c: Community, ceiling: Any) -> None:
    """Raises the threshold of a crowded shortlist, to at most `ceiling`."""
    s = c.state[0]
    nodes = c.shortlist[: queues.dissolve_queues(c.queues, c.shortlist, s.listed)]
    _keys_of(net, c, nodes, s.half_b)
    threshold = max(s.threshold, min(_threshold_for(c, len(nodes)), ceiling))
    _list_from(net, c, nodes, len(nodes), threshold)


@helper
def _fetch_row(net: FixedPointGraph, node: Any) -> None:
    """Asks for what `add_member` will read of the likely winner, while its alpha_incl is worked out."""
    lo = net.indptr[node]
    for e in range(lo, min(net.indptr[node + 1] + 7, lo + FETCHED), 8):
        prefetch(net.indices, e)
        prefetch(net.weights, e)
    prefetch(net.keys, 2 * node)


@helper
def _best_listed(net: FixedPointGraph, c: Community) -> float:
    """The highest alpha_incl on the shortlist; `winners` become the nodes that tie with it."""
    s = c.state[0]
    k_in, k_tot = s.k_in, s.k_tot
    half_b, listed, top, gone = np.float32(0.5 / k_tot), s.listed, 0, 0
    for i in range(listed):
        node = c.shortlist[i]
        k = c.k_inter[node]
        c.keys[i] = key(k, net.inverse_degree[node], half_b)
        top = max(top, np.int64(c.key_bits[i]) << 32 | np.int64(node))  # type: ignore[assignment]
        gone = i + 1 if k < 0 else gone
    if gone:  # one member leaves the list at each step; any others have negative keys
        listed -= 1
        c.shortlist[gone - 1], c.keys[gone - 1] = c.shortlist[listed], c.keys[listed]
    s.listed, s.winners = listed, 0
    if top == 0:
        return 0.0
    _fetch_row(net, top & 0xFFFFFFFF)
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
def choose_next(net: FixedPointGraph, c: Community) -> float:
    """The next alpha_incl, or 0 without a neighbour. The tied nodes are in `winners`, unordered.

    Those that queue behind them tie as well.
    """
    s = c.state[0]
    if s.k_in == s.k_tot:
        return 0.0
    scanned = False
    while True:
        best = _best_listed(net, c)
        needed = key_to_match(best, s.k_in, s.k_tot, net.one)
        if best > 0 and (needed >= s.threshold or s.threshold <= LOWEST):
            if s.listed > s.crowded:
                _prune(net, c, needed)
                if c.queues.formed[0]:  # some of the winners may now wait behind others
                    _best_listed(net, c)
            return best
        _scan(net, c, needed if scanned else np.float32(math.inf))
        scanned = True
