"""The passes on a GPU: the host's side of kernels/topics. `interface.py` says what each one gives.

On the card the draws of an item lie side by side, so arrays are transposed on their way.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.growth.backends.cuda import verified_driver
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.launchers import BLOCK, WARP, Launcher

from . import trial
from .cpu import CpuEngine
from .interface import LOG_TABLE, NONE, InnerLinks, Matches, Moves, totals_of

# Table slots, or sets that are compared, in one launch. That keeps it far below a display's time limit.
LAUNCH_SLOTS = 1 << 24
_WHAT = "The topic search"

_launcher = cache(Launcher)


@contextmanager
def engine_on_gpu(
    net: FixedPointGraph, tags: Array, number: int | None, limit: int | None
) -> Iterator[CudaEngine]:
    device = verified_driver(number).device
    check_parity(device)
    with resident.on_device(net, device, limit) as (graph, room):
        yield CudaEngine(net, tags, device, graph, room)


@cache
def check_parity(device: Device) -> None:
    """Runs every pass on a small graph, on the device and on the CPU, at its first use."""
    net, tags = trial.trial_graph()
    with resident.on_device(net, device, None) as (graph, room):
        found = trial.run_passes(CudaEngine(net, tags, device, graph, room))
    for name, expected in trial.run_passes(CpuEngine(net, tags)).items():
        if not np.array_equal(found[name], expected):
            raise BackendError(
                f"{device.name} failed the parity check of the topic search ({name}). Use --backend "
                "cpu, and report the output of monc doctor."
            )


class CudaEngine:
    def __init__(
        self, net: FixedPointGraph, tags: Array, device: Device, graph: dict[str, Any], room: int
    ) -> None:
        """`graph` has the arrays of `net` on the card, and `room` is what a pass may use beside them."""
        self.net, self.tags = net, tags
        self._device, self._graph, self._room = device, graph, room

    def highest(self, sets: Sets, values: Array) -> Array:
        shape = len(self.tags), len(values)
        arrays = sets._asdict() | {"values": values.T, "out": np.zeros(shape, np.int64)}
        there = self._device.upload(_WHAT, arrays, self._room)[0]
        self._launch("highest", values.size, there | {"n_sets": sets.n_sets, "n_draws": shape[1]})
        return self._read(there["out"], shape).T

    def move(self, labels: Array, moves: Moves) -> Array:
        (n_draws, n, width), by_node = labels.shape, labels.transpose(1, 0, 2)
        met = np.minimum(
            np.diff(self.net.indptr)[moves.classes.members] * width, moves.n_communities
        )
        starts = offsets_of(2 * met + 2)  # a node may add its own first community to those it meets
        arrays = {
            "labels": by_node, "chosen": by_node, "is_awake": np.ones((n, n_draws), np.uint8),
            "volumes": totals_of(labels, self.net.degree, moves.n_communities).T,
            "tags": self.tags, "log_table": LOG_TABLE, "folds": moves.folds,
            "nodes": moves.classes.members, "starts": starts,
        }  # fmt: skip
        there, slots = self._with_tables(arrays, starts, n_draws)
        there |= {"total": self.net.degree.sum(), "n_draws": n_draws, "width": width}
        there |= {name: getattr(moves, name) for name in ("most", "price", "keeps_first", "odds")}
        for lo, hi in moves.sweeps * list(pairwise(moves.classes.offsets.tolist())):
            parallel.check_not_stopped()
            for first, end in _batches(starts, lo, hi, slots):
                self._launch(
                    "choose", (end - first) * n_draws, there | {"first": first, "end": end}
                )
            self._launch("apply", (hi - lo) * n_draws, there | {"first": lo, "end": hi})
        return np.ascontiguousarray(self._read(there["labels"], by_node.shape).transpose(1, 0, 2))

    def match(self, sets: Sets, labels: Array, weight: Array) -> Matches:
        (n_draws, _, width), count = labels.shape, int(labels.max(initial=NONE)) + 1
        starts, shape = (
            offsets_of(2 * np.minimum(sets.sizes * width, count) + 1),
            (sets.n_sets, n_draws),
        )
        arrays = sets._asdict() | {
            "labels": labels.transpose(1, 0, 2), "weight": weight, "starts": starts,
            "sizes": totals_of(labels, weight, count).T,
            "out_labels": np.empty(shape, np.int32), "out_shared": np.empty(shape, np.int64),
        }  # fmt: skip
        there, slots = self._with_tables(arrays, starts, n_draws)
        there |= {"n_draws": n_draws, "width": width}
        for first, end in _batches(starts, 0, sets.n_sets, slots):
            self._launch("match", (end - first) * n_draws, there | {"first": first, "end": end})
        return Matches(*(self._read(there[name], shape).T for name in ("out_labels", "out_shared")))

    def vote(self, choices: Array, weights: Array) -> Array:
        n_rows, n = choices.shape
        arrays = {"choices": choices, "votes": weights, "winners": np.empty(n, np.int32)}
        there = self._device.upload(_WHAT, arrays, self._room)[0]
        self._launch("vote", n, there | {"n_rows": n_rows, "n": n})
        return self._read(there["winners"], (n,))

    def inner_links(self, sets: Sets) -> InnerLinks:
        held, zeros = sets.transposed(len(self.tags)), np.zeros(sets.n_sets, np.uint64)
        arrays = {
            "held_offsets": held.offsets,
            "held": held.members,
            "k_in": zeros,
            "claimed": zeros,
        }
        there = self._device.upload(_WHAT, arrays, self._room)[0]
        work = offsets_of(np.diff(self.net.indptr) * held.sizes)
        for first, end in _batches(work, 0, held.n_sets, LAUNCH_SLOTS):
            self._launch("inner_links", (end - first) * WARP, there | {"first": first, "end": end})
        sums = (self._read(there[name], zeros.shape) for name in InnerLinks._fields)
        return InnerLinks(*(column.astype(np.int64) for column in sums))

    def _with_tables(
        self, arrays: dict[str, Array], starts: Array, n_draws: int
    ) -> tuple[dict[str, Any], int]:
        """Uploads the arrays, and adds tables with as many slots for each draw as there is room for."""
        there, room = self._device.upload(_WHAT, arrays, self._room)
        widest = int(np.diff(starts).max(initial=1))  # the unit, so that every item fits by itself
        wanted = 1 + min(int(starts[-1]), LAUNCH_SLOTS // n_draws) // widest
        types = {"table_labels": np.int32, "table_sums": np.int64}
        tables, units = self._device.most_slots(
            _WHAT, lambda units: dict.fromkeys(types, units * widest * n_draws), types, wanted, room
        )
        return there | tables, units * widest

    def _launch(self, kernel: str, threads: int, values: dict[str, Any]) -> None:
        if threads:
            _launcher(self._device, kernel)(-(-threads // BLOCK), self._graph | values)

    def _read(self, array: Any, shape: tuple[int, ...]) -> Array:
        return self._device.read(array, int(np.prod(shape))).reshape(shape)


def _batches(starts: Array, lo: int, hi: int, most: int) -> Iterator[tuple[int, int]]:
    """Ranges of the items from `lo` to `hi` that span at most so much of `starts`, or one item."""
    while lo < hi:
        end = int(np.clip(np.searchsorted(starts, starts[lo] + most, "right") - 1, lo + 1, hi))
        yield lo, end
        lo = end
