"""The passes on a GPU: the host's side of kernels/topics. `interface.py` says what each one gives."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, concatenate, expand_ranges, offsets_of
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.launchers import BLOCK, Launcher

from .cpu import CpuEngine
from .interface import LOG_TABLE, Engine, InnerLinks, Links, Matches, Moves, Rule, shares_of_volume
from .labels import count_labels, sets_of, totals_of
from .schedule import Schedule, plan_schedule
from .workspace import Workspace

# Entries that one launch may read. At ten nanoseconds each, which is what one core of a CPU takes,
# it would still end before the two seconds after which Windows resets a card.
LAUNCH_ENTRIES = 1 << 27
LAUNCH_SLOTS = 1 << 24  # of the tables in global memory, which take 12 bytes each
# Linked nodes of an aggregated graph. With fewer, a class gives most multiprocessors no block.
FILLS_A_CARD = 5_000

_launcher = cache(Launcher)


@contextmanager
def open_engine(
    net: FixedPointGraph, tags: Array, device: Device, limit: int | None = None
) -> Iterator[CudaEngine]:
    with resident.on_device(net, device, limit) as (graph, room):
        workspace = Workspace(device, room)
        try:
            yield CudaEngine(Links.of(net), tags, workspace, graph)
        finally:
            workspace.clear()


def fills_a_card(net: Links) -> bool:
    """A community without neighbours has only its link to itself, and gives the card nothing to do."""
    return bool(np.count_nonzero(np.diff(net.indptr) > 1) >= FILLS_A_CARD)


class CudaEngine:
    def __init__(
        self, net: Links, tags: Array, workspace: Workspace, graph: dict[str, Any] | None = None
    ) -> None:
        """`graph` has the arrays of `net`, if they are on the card for other stages as well."""
        self.net, self.tags, self._space, self._graph = net, tags, workspace, graph

    def on(self, net: Links, tags: Array) -> Engine:
        return CudaEngine(net, tags, self._space) if fills_a_card(net) else CpuEngine(net, tags)

    def highest(self, sets: Sets, values: Array) -> Array:
        shape = len(values), self.net.n_nodes, 1
        with self._space.one_pass():
            there = self._space.copies_of(sets._asdict() | {"values": values})
            there |= {"n_sets": sets.n_sets, "out": self._space.filled(math.prod(shape), np.uint64)}
            self._run("highest", plan_schedule(sets.sizes, sets.sizes), len(values), there)
            return _labels_in(self._read(there["out"], shape))

    def move(self, labels: Array, moves: Moves) -> Array:
        (n_draws, n, width), space, links = labels.shape, self._space, np.diff(self.net.indptr)
        met = np.minimum(links * width, count_labels(labels))
        lengths = links * min(width, 2)  # few nodes have more communities than that
        schedule = plan_schedule(lengths, links * width * moves.most, met, moves.classes)
        with space.one_pass():
            on_card, volumes = space.take_labels(labels)
            if volumes is None:
                volumes = space.upload(totals_of(labels, self.net.degree))
            there = self._links() | Rule.of(moves, self.net)._asdict()
            there |= space.copies_of(
                {"tags": self.tags, "log_table": LOG_TABLE, "folds": moves.folds}
            )
            there |= {
                "labels": on_card,
                "chosen": space.empty(labels.size, np.int32),
                "width": width,
            }
            there |= {"volumes": volumes, "n_labels": volumes.size // n_draws}
            there["is_awake"] = space.filled(n_draws * n, np.uint8, 1)
            classes = self._prepare(schedule, n_draws, there)
            for launches in moves.sweeps * classes:
                parallel.check_not_stopped()
                for kernel in ("choose", "apply"):
                    for blocks in launches:
                        self._launch_blocks(kernel, blocks, there)
            moved = self._read(on_card, labels.shape)
            space.keep_labels(moved, on_card, volumes)
            return moved

    def aggregate(self, labels: Array) -> list[Links]:
        covers, width = [sets_of(draw) for draw in labels], labels.shape[2]
        sets, counts = Sets.stacked(covers), [cover.n_sets for cover in covers]
        links = self._count_links(sets)
        draw_of = np.repeat(np.arange(len(labels), dtype=np.int32), counts)
        schedule = plan_schedule(links, links * width, np.minimum(links * width, max(counts)))
        with self._space.one_pass():
            there = self._links() | {"width": width}
            there |= self._space.copies_of(sets._asdict() | {"labels": labels, "draw_of": draw_of})
            starts, lengths, pairs = self._sum_links(schedule, there)
        graphs, firsts = [], offsets_of(counts)
        for lo, count, degree in zip(
            firsts, counts, totals_of(labels, self.net.degree), strict=False
        ):
            own = slice(lo, lo + count)
            others, weights = pairs[expand_ranges(starts[own], lengths[own])].T
            indptr = offsets_of(lengths[own])
            graphs.append(Links(indptr, others.astype(np.uint32), weights.copy(), degree[:count]))
        return graphs

    def _sum_links(self, schedule: Schedule, there: dict[str, Any]) -> tuple[Array, Array, Array]:
        """Where each item's row starts, its length, and the pairs of a label and a weight in all rows."""
        space, n_items = self._space, len(schedule.items)
        before = schedule.work_starts[schedule.block_starts]  # a row has no more pairs than work
        least, wanted = np.diff(before).max(initial=1), min(before[-1], LAUNCH_ENTRIES // 4)
        there["out_rows"] = space.empty(1 + 2 * n_items, np.uint64)
        there["out_links"] = space.as_large_as_fits(np.int64, 2 * least, 2 * wanted, 1 / 2)
        starts, lengths = np.zeros((2, n_items), np.int64)
        parts: list[Array] = []
        for blocks in self._prepare(schedule, 1, there, there["out_links"].size // 2)[0]:
            items = schedule.items[slice(*schedule.block_starts[[blocks.start, blocks.stop]])]
            space.device.fill(there["out_rows"], 0)
            self._launch_blocks("aggregate", blocks, there)
            rows = self._read(there["out_rows"], (1 + 2 * len(items),)).astype(np.int64)
            starts[items], lengths[items] = rows[1::2] + sum(map(len, parts)) // 2, rows[2::2]
            parts.append(self._read(there["out_links"], (2 * rows[0],)))
        return starts, lengths, concatenate(parts, np.int64).reshape(-1, 2)

    def match(self, sets: Sets, labels: Array, weight: Array) -> Matches:
        (n_draws, _, width), sizes = labels.shape, totals_of(labels, weight)
        entries, own = sets.sizes * width, sets.sums(weight[sets.members]).astype(np.int64)
        schedule = plan_schedule(sets.sizes, entries, np.minimum(entries, sizes.shape[1]))
        arrays = {"labels": labels, "weight": weight, "sizes": sizes, "set_sizes": own}
        with self._space.one_pass():
            there = self._space.copies_of(arrays | sets._asdict())
            there |= {"n_sets": sets.n_sets, "width": width, "n_labels": sizes.shape[1]}
            there["out"] = self._space.empty(n_draws * sets.n_sets, np.uint64)
            self._run("match", schedule, n_draws, there)
            keys = self._read(there["out"], (n_draws, sets.n_sets))
        return Matches(_labels_in(keys), (keys >> np.uint64(32)).astype(np.uint32).view(np.float32))

    def vote(self, choices: Array, weights: Array) -> Array:
        n_rows, n = choices.shape
        with self._space.one_pass():
            there = self._space.copies_of({"choices": choices, "votes": weights})
            there |= {"winners": self._space.empty(n, np.int32), "n_rows": n_rows, "n": n}
            self._launch("vote", 1 + n // BLOCK, there)
            return self._read(there["winners"], (n,))

    def inner_links(self, sets: Sets) -> InnerLinks:
        held, links = sets.transposed(self.net.n_nodes), np.diff(self.net.indptr)
        with self._space.one_pass():
            there = self._space.copies_of({"held_offsets": held.offsets, "held": held.members})
            there |= {"n_sets": sets.n_sets, "out": self._space.filled(2 * sets.n_sets, np.uint64)}
            self._run(
                "inner_links", plan_schedule(links, links * held.sizes), 1, there | self._links()
            )
            return InnerLinks(*self._read(there["out"], (2, sets.n_sets)).astype(np.int64))

    def sharpen(self, sets: Sets) -> Sets:
        entries, chances = self._count_links(sets) + sets.sizes, shares_of_volume(self.net, sets)
        schedule = plan_schedule(entries, entries, np.minimum(entries, self.net.n_nodes))
        with self._space.one_pass():
            there = self._links() | self._space.copies_of(sets._asdict() | {"chances": chances})
            there["out"] = self._space.empty(len(sets.members), np.int32)
            self._run("sharpen", schedule, 1, there)
            return sets._replace(members=self._read(there["out"], sets.members.shape))

    def _count_links(self, sets: Sets) -> Array:
        return sets.sums(np.diff(self.net.indptr)[sets.members]).astype(np.int64)

    def _links(self) -> dict[str, Any]:
        return dict(self._graph or self._space.copies_of(self.net._asdict()))

    def _prepare(
        self, schedule: Schedule, n_draws: int, there: dict[str, Any], most_work: int | None = None
    ) -> list[list[range]]:
        """Adds the schedule and its tables to `there`, and returns the launches of each group."""
        there |= self._space.copies_of(schedule.for_kernels)
        least = max(schedule.largest_block_table, 1) * n_draws
        in_a_group = np.diff(schedule.table_starts[schedule.block_starts[schedule.group_starts]])
        wanted = min(int(in_a_group.max(initial=0)) * n_draws, LAUNCH_SLOTS)
        tables = self._space.as_large_as_fits(np.uint32, 3 * least, 3 * wanted, 0.9)
        slots = tables.size // 3
        there |= {"table_labels": tables[:slots].view(np.int32), "table_halves": tables[slots:]}
        there |= {"n_draws": n_draws, "n": self.net.n_nodes}
        return schedule.launches((most_work or LAUNCH_ENTRIES) // n_draws, slots // n_draws)

    def _run(self, kernel: str, schedule: Schedule, n_draws: int, there: dict[str, Any]) -> None:
        for blocks in chain(*self._prepare(schedule, n_draws, there)):
            self._launch_blocks(kernel, blocks, there)

    def _launch_blocks(self, kernel: str, blocks: range, there: dict[str, Any]) -> None:
        self._launch(kernel, len(blocks) * there["n_draws"], there | {"first_block": blocks.start})

    def _launch(self, kernel: str, n_blocks: int, values: dict[str, Any]) -> None:
        _launcher(self._space.device, kernel)(n_blocks, values)

    def _read(self, array: Any, shape: tuple[int, ...]) -> Array:
        return self._space.device.read(array, math.prod(shape)).reshape(shape)


def _labels_in(keys: Array) -> Array:
    """`key_of` in kernels/topics/common.cuh makes them. A key of 0 gives NONE."""
    return ~keys.astype(np.uint32).view(np.int32)
