"""Gives each item of a pass a team of threads by its length, and cuts the pass into launches.

kernels/topics/team.cuh and tally.cuh are the card's side of this.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets, offsets_of, run_starts
from monc_gpu.support.gpu.launchers import BLOCK, WARP

FEWEST_LANES = 4
TEAMS = np.array([FEWEST_LANES, 8, 16, WARP, BLOCK], np.int64)  # lanes
ENTRIES_A_LANE = 4  # an item gets the smallest team in which no lane has more, or else a block
LABELS_A_LANE = 6  # that a team's tally in shared memory holds


class Schedule(NamedTuple):
    """The items in a new order, in which those of a block stand together."""

    items: Array  # int32
    block_starts: Array  # int64: the place of each block's first item, and the end
    block_lanes: Array  # uint8: of each team in the block
    table_starts: Array  # int64, for each place: its table in global memory, which most do not have
    work_starts: Array  # likewise: the entries that are read before it
    group_starts: Array  # the first block of each group, and the end

    @property
    def for_kernels(self) -> dict[str, Array]:
        names = "items", "block_starts", "block_lanes", "table_starts"
        return {name: getattr(self, name) for name in names}

    @property
    def largest_block_table(self) -> int:
        return int(np.diff(self.table_starts[self.block_starts]).max(initial=0))

    def launches(self, most_work: int, most_slots: int) -> list[list[range]]:
        """For each group, ranges of its blocks that keep to both limits, or are a single block."""
        limits = [
            (starts[self.block_starts], most)
            for starts, most in ((self.work_starts, most_work), (self.table_starts, most_slots))
        ]

        def cut(lo: int, hi: int) -> Iterator[range]:
            while lo < hi:
                ends = (np.searchsorted(own, own[lo] + most, "right") - 1 for own, most in limits)
                yield range(lo, lo := max(int(min(hi, *ends)), lo + 1))

        return [list(cut(lo, hi)) for lo, hi in pairwise(self.group_starts.tolist())]


def plan_schedule(
    lengths: Array, work: Array, most_labels: Array | None = None, groups: Sets | None = None
) -> Schedule:
    """The arrays have a value for each item: the entries that its lanes share, all that they may read,
    and the labels that they may meet. With `groups`, only their members are done, a group at a time.
    """
    if groups is None:
        groups = Sets(
            np.array([0, len(lengths)], np.int64), np.arange(len(lengths), dtype=np.int32)
        )
    team = np.searchsorted(TEAMS[:-1] * ENTRIES_A_LANE, lengths[groups.members])
    kind = ((groups.owners + 1) * len(TEAMS) - team).astype(np.int16)  # the largest teams go first
    order = np.argsort(kind, kind="stable")
    items, lanes, firsts = groups.members[order], TEAMS[team[order]], run_starts(kind[order])

    in_kind = np.arange(len(items), dtype=np.int64) - np.repeat(
        firsts, np.diff([*firsts, len(items)])
    )
    blocks = np.flatnonzero(in_kind * lanes % BLOCK == 0)
    labels = np.zeros(len(items), np.int64) if most_labels is None else most_labels[items]
    slots = np.where(labels > LABELS_A_LANE * lanes, 2 * labels, 0)
    return Schedule(
        items,
        np.append(blocks, len(items)).astype(np.int64),
        lanes[blocks].astype(np.uint8),
        offsets_of(slots),
        offsets_of(work[items]),
        np.searchsorted(blocks, groups.offsets),
    )
