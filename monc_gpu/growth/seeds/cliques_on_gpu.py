"""The host's side of kernels/cliques.cu."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.launchers import LAUNCH_WORK, WARP, Launcher

from .cliques import GREEDY_SCAN, GREEDY_SIZE

TEAMS = 16  # on a multiprocessor
ROOTS_A_TEAM = 32  # in one launch
SEARCH = 8  # reads of one look-up in a row


def work_of(net: FixedPointGraph, roots: Array) -> float:
    """Link entries that are scanned, roughly."""
    links = np.diff(net.indptr)[roots].astype(np.float64)
    return float((np.minimum(links**2, GREEDY_SCAN) + GREEDY_SIZE * links).sum())


@contextmanager
def cliques_on_gpu(
    net: FixedPointGraph, roots: Array, device: Device, limit: int | None
) -> Iterator[CliquesOnGpu]:
    with resident.on_device(net, device, limit) as (values, room):
        yield CliquesOnGpu(net, roots, device, values, room)


class CliquesOnGpu:
    def __init__(
        self, net: FixedPointGraph, roots: Array, device: Device, values: dict[str, Any], room: int
    ):
        """`values` has the graph's arrays, and gets those of this stage."""
        self._device, self._kernel, self._roots = device, Launcher(device, "cliques", WARP), roots
        self._values = values
        widest = int(np.diff(net.indptr)[roots].max())

        def lengths(slots: int) -> dict[str, int]:
            at_once = slots * ROOTS_A_TEAM
            members = dict.fromkeys(["out_nodes", "out_alphas"], GREEDY_SIZE * at_once)
            return {"affinities": slots * widest, "roots": at_once, "sizes": at_once} | members

        wanted = min(TEAMS * device.multiprocessors, len(roots))
        out, self._slots = device.most_slots(
            "One clique", lengths, self._kernel.types, wanted, room
        )
        self._values |= out | {"one": net.one, "widest": widest}
        affordable = LAUNCH_WORK * len(roots) / (SEARCH * work_of(net, roots) + 1)
        self._at_once = int(np.clip(affordable, self._slots, self._slots * ROOTS_A_TEAM))

    def __call__(self, part: slice) -> Generator[tuple[int, tuple[Sets, Array]], None, None]:
        device, values = self._device, self._values
        for lo in range(part.start, part.stop, self._at_once):
            roots = self._roots[lo : min(lo + self._at_once, part.stop)].astype(np.int64)
            device.write(values["roots"], roots)
            self._kernel(min(self._slots, len(roots)), values | {"n_roots": len(roots)})
            sizes = device.read(values["sizes"], len(roots))
            filled = (np.arange(GREEDY_SIZE, dtype=np.int32) < sizes[:, None]).ravel()
            nodes, alphas = (
                device.read(values[f"out_{n}"], len(filled))[filled] for n in ("nodes", "alphas")
            )
            yield len(roots), (Sets(offsets_of(sizes[sizes > 0]), nodes), alphas)
