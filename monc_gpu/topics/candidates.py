"""Thins the plateaus to a few for each node and scale."""

from __future__ import annotations

from functools import partial

import numpy as np

from monc_gpu.growth.forest import Forest
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.jit import helper, kernel
from monc_gpu.support.kernel_tools import members_of

from .plateaus import Plateaus

SLOTS = 12  # candidates of one scale that a node may be listed for
DEPTH = 3.0, 6.0  # candidates of one scale for each node, on average
LINKS_A_DEPTH = 7  # a node with few links cannot show many communities
SIMILAR = 0.65  # Jaccard index
CHUNK = 1 << 14


@helper
def _is_new(
    slots: Array, sizes: Array, members: Array, shared: Array, met: Array, depth: float
) -> bool:
    """Whether there is room for `members`, and no listed set is similar to them."""
    count = listed = 0
    for node in members:
        listed += slots[node, 0]
        for other in slots[node, 1 : 1 + slots[node, 0]]:
            if shared[other] == 0:
                met[count] = other
                count += 1
            shared[other] += 1
    new = listed < depth * len(members)
    for other in met[:count]:
        new &= shared[other] < SIMILAR * (len(members) + sizes[other] - shared[other])
        shared[other] = 0
    return new


@kernel
def _thin(
    f: Forest,
    found: tuple[Array, Array, Array],
    lo: int,
    depth: float,
    slots: Array,
    scratch: Array,
    out: Array,
) -> None:
    states, chains, sizes = found
    shared, met, buffer = scratch[0], scratch[1], scratch[2]
    for i in range(lo, min(lo + CHUNK, len(states))):
        members, seed = buffer[: sizes[i]], members_of(f.seeds, chains[i])
        for j in range(len(members)):
            members[j] = seed[j] if j < len(seed) else f.node[states[i] - len(members) + j]
        out[i] = _is_new(slots, sizes, members, shared, met, depth)
        if out[i]:
            for node in members:
                if slots[node, 0] < SLOTS:
                    slots[node, 0] += 1
                    slots[node, slots[node, 0]] = i


def thin(forest: Forest, found: Plateaus, n: int, mean_degree: float) -> Sets:
    """Within each doubling of size, widest plateau first."""
    chains, sizes = forest.chain_of(found.state), forest.size_of(found.state)
    depth = float(np.clip(mean_degree / LINKS_A_DEPTH, *DEPTH))
    scale = np.frexp(sizes)[1]
    kept = np.empty(len(sizes), bool)

    def thin_one_scale(exponent: int) -> None:
        at = np.flatnonzero(scale == exponent)
        at = at[np.argsort(-found.width[at], kind="stable")]
        slots, out = np.zeros((n, 1 + SLOTS), np.int32), np.empty(len(at), bool)
        scratch = np.zeros((3, max(len(at), sizes[at].max())), np.int32)
        columns = found.state[at], chains[at], sizes[at]
        for lo in range(0, len(at), CHUNK):
            _thin(forest, columns, lo, depth, slots, scratch, out)
        kept[at] = out

    parallel.together(*(partial(thin_one_scale, exponent) for exponent in np.unique(scale)[::-1]))
    return forest.member_sets(found.state[kept])
