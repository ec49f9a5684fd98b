"""All the sets of a run, as a forest in a few flat arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, concatenate, expand_ranges, offsets_of
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of


class Forest(NamedTuple):
    """State s is a set of nodes. `node[s]` joins it at `alpha[s]`, which leads to the next state.

    Chain c is the states `offsets[c]:offsets[c + 1]`: those that seed c reaches and no earlier seed
    does, each one node larger than the last. It goes on at state `join[c]` of an earlier chain, or
    ends (-1). States with an infinite alpha lie between tied nodes that join in one step.
    """

    seeds: Sets
    offsets: Array  # int64
    join: Array  # int64
    node: Array  # int32; -1 where growth ends
    alpha: Array  # float64; 0 for a whole component
    k_in: Array  # int64, fixed point; only for finding topics, and empty in a file that holds those

    def chain_of(self, states: Array | int) -> Array:
        return np.asarray(self.offsets.searchsorted(states, side="right") - 1)

    def size_of(self, states: Array) -> Array:
        chain = self.chain_of(states)
        seed_size = self.seeds.offsets[chain + 1] - self.seeds.offsets[chain]
        return np.asarray(seed_size + states - self.offsets[chain])

    def members(self, state: int) -> Array:
        """In the order in which they joined."""
        chain = int(self.chain_of(state))
        return np.concatenate([self.seeds.get(chain), self.node[self.offsets[chain] : state]])

    def member_sets(self, states: Array) -> Sets:
        """`members` for many states at once."""
        chain = self.chain_of(states)
        offsets = offsets_of(self.size_of(states))
        out = Sets(offsets, np.empty(offsets[-1], np.int32))
        _copy_members(self.seeds, self.node, chain, states, out)
        return out

    def bounded(self, max_size: int) -> Forest:
        """As if growth had stopped at this size, which every seed is below. Nodes join one at a time."""
        lengths = np.diff(self.offsets)
        kept = np.minimum(lengths, max_size + 1 - self.seeds.sizes)
        ends = (self.seeds.sizes + kept > max_size) | (self.join < 0)
        if (kept == lengths).all() and (ends == (self.join < 0)).all():
            return self
        offsets, states = offsets_of(kept), expand_ranges(self.offsets[:-1], kept)
        into, node = self.chain_of(self.join.clip(0)), self.node[states]
        node[offsets[1:][ends] - 1] = -1
        join = np.where(ends, -1, offsets[into] + self.join - self.offsets[into])
        return Forest(self.seeds, offsets, join, node, self.alpha[states], self.k_in[states])

    def path(self, seed: int) -> Array:
        """The states of one seed, from the seed itself to the end of its growth."""
        runs, chain, state = [], seed, int(self.offsets[seed])
        while state >= 0:
            runs.append(np.arange(state, self.offsets[chain + 1], dtype=np.int64))
            state = int(self.join[chain])
            chain = int(self.chain_of(state))
        return concatenate(runs, np.int64)


@kernel
def _copy_members(seeds: Sets, node: Array, chains: Array, states: Array, out: Sets) -> None:
    for i in range(len(states)):
        seed, members = members_of(seeds, chains[i]), members_of(out, i)
        for j in range(len(members)):
            members[j] = seed[j] if j < len(seed) else node[states[i] - len(members) + j]
