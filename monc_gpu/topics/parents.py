"""Which topics lie in which."""

from __future__ import annotations

import numpy as np

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .engine.moving import Tally, new_tally

INSIDE = 0.7  # the share of a topic's nodes that a parent holds


def find_parents(sets: Sets, n: int) -> Sets:
    """For each set, in ascending order, the larger ones that hold most of it and no other of those."""
    largest_first = np.argsort(-sets.sizes, kind="stable")
    ordered, place = sets.take(largest_first), np.argsort(largest_first)
    held, sizes = ordered.transposed(n), ordered.sizes
    # A larger set that holds most of a set takes that many of the entries that its members have.
    room = (ordered.sums(held.sizes[ordered.members]) / (INSIDE * sizes.clip(1))).astype(np.int64)

    def new_worker(stop: Array) -> parallel.Worker[Sets]:
        tally = new_tally(sets.n_sets)

        def work(lo: int, hi: int) -> Sets:
            out = Sets(np.zeros(hi - lo + 1, np.int64), np.empty(room[lo:hi].sum() + 1, np.int32))
            _find_holders(ordered, held, sizes, lo, tally, out)
            return out._replace(members=largest_first[out.members[: out.offsets[-1]]])

        return work

    parts = parallel.map_ranges_with_state(new_worker, sets.n_sets)
    above = Sets.stacked(parts).take(place).incidence(sets.n_sets)
    direct = (above > (above @ above)).tocsr().sorted_indices()
    return Sets(direct.indptr.astype(np.int64), direct.indices.astype(np.int32))


@kernel
def _find_holders(sets: Sets, held: Sets, sizes: Array, lo: int, tally: Tally, out: Sets) -> None:
    """The sets come largest first, and so does each node's list of them in `held`."""
    for i in range(lo, lo + len(out.offsets) - 1):
        met, used = 0, out.offsets[i - lo]
        for node in members_of(sets, i):
            for other in members_of(held, node):
                if sizes[other] <= sizes[i]:
                    break
                tally.met[met] = other
                met += tally.sums[other] == 0
                tally.sums[other] += 1
        for other in tally.met[:met]:
            out.members[used] = other
            used += tally.sums[other] >= INSIDE * sizes[i]
            tally.sums[other] = 0
        out.offsets[i - lo + 1] = used
