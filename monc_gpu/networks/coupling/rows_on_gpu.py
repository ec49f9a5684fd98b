"""The host's side of kernels/couple.cu: batches of rows that fit the device's memory."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from monc_gpu.support.arrays import Array, expand_ranges, offsets_of
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, device_lock, pooled_bytes
from monc_gpu.support.gpu.launchers import BLOCK, LAUNCH_WORK, Launcher

from .salton_rows import Incidence, Rows

TEAMS = 8  # on a multiprocessor
FIRST_CAPACITY = 1 << 14  # papers that a row may meet; one that meets more is done again
MOST_LINKS = 1 << 22  # of a batch
OVERFLOWED = -1
_ROW_BYTES, _LINK_BYTES = 32, 12


@contextmanager
def rows_on_gpu(m: Incidence, top_k: int, device: Device, limit: int | None) -> Iterator[RowsOnGpu]:
    with device_lock, device.released_after():
        yield RowsOnGpu(m, top_k, device, resident.room_on(device, limit))


class RowsOnGpu:
    def __init__(self, m: Incidence, top_k: int, device: Device, room: int):
        arrays = {
            "cited_offsets": m.cited.offsets, "cited": m.cited.members,
            "citing_offsets": m.citing.offsets, "citing": m.citing.members,
            "share": m.share, "length": m.length, "n_works": m.n_works, "mask": m.mask,
        }  # fmt: skip
        self._device, self._kernel = device, Launcher(device, "couple")
        # The citations of the works that a paper cites: its row has no more links.
        pairs = m.cited.sums(m.citing.sizes[m.cited.members]).astype(np.int64)
        self._pairs, self._most = pairs, np.minimum(pairs, top_k)
        self._values, self._room = device.upload("The incidence of references", arrays, room)
        self._values |= {"least_cosine": m.least_cosine, "least_weight": m.floor, "heavy": m.heavy}
        self._values |= {"n": len(pairs), "top_k": top_k}

    def __call__(self, part: slice) -> Generator[tuple[int, Rows], None, None]:
        """A quarter of the memory is for a batch's links, and the rest for the tables."""
        budget = min(self._room // 4, MOST_LINKS * _LINK_BYTES)
        size = offsets_of(_ROW_BYTES + _LINK_BYTES * self._most[part])
        work, lo = offsets_of(self._pairs[part]), 0
        while lo < len(size) - 1:
            ends = (
                np.searchsorted(s, s[lo] + most, "right")
                for s, most in ((size, budget), (work, LAUNCH_WORK))
            )
            hi = max(lo + 1, int(min(ends)) - 1)
            papers = np.arange(part.start + lo, part.start + hi, dtype=np.int64)
            yield hi - lo, self._batch(papers)
            lo = hi

    def _batch(self, papers: Array) -> Rows:
        device, starts = self._device, offsets_of(self._most[papers])
        links = int(starts[-1])
        device.free_bytes()  # or the pool would cut these arrays from the last tables, and keep the rest
        out = device.allocate(
            "A batch of rows",
            {"papers": len(papers), "starts": len(papers), "counts": 2 * len(papers)}
            | {"out_nodes": links, "out_weights": links},
            self._kernel.types,
        )
        room = self._room - pooled_bytes(array.nbytes for array in out.values())
        counts = np.empty((len(papers), 2), np.int64)
        waiting = np.arange(len(papers), dtype=np.int64)
        capacity = min(FIRST_CAPACITY, int(self._pairs[papers].max()))
        while len(waiting):
            device.write(out["papers"], papers[waiting])
            device.write(out["starts"], starts[waiting])
            tables, slots = self._tables(capacity, len(waiting), room)
            self._kernel(slots, self._values | out | tables | {"n_rows": len(waiting)})
            counts[waiting] = device.read(out["counts"], 2 * len(waiting)).reshape(-1, 2)
            waiting, capacity = waiting[counts[waiting, 0] == OVERFLOWED], 4 * capacity
            del tables
        (kept, found), read = (
            counts.T,
            (device.read(out[f"out_{n}"], links) for n in ("nodes", "weights")),
        )
        filled = slice(None) if kept.sum() == links else expand_ranges(starts[:-1], kept)
        return Rows(kept, found, *(column[filled] for column in read))

    def _tables(self, capacity: int, rows: int, room: int) -> tuple[dict[str, Any], int]:
        n, device = len(self._pairs), self._device
        places = 1 << (2 * capacity + BLOCK).bit_length()
        capacity, places = (capacity, places) if places < n else (n, n)
        each = {"sums": places, "owners": places if places < n else 1}
        each |= dict.fromkeys(["mets", "met_weights"], capacity + BLOCK)
        wanted = min(rows, TEAMS * device.multiprocessors)
        tables, slots = device.most_slots(
            "One row",
            lambda slots: {k: v * slots for k, v in each.items()},
            self._kernel.types,
            wanted,
            room,
        )
        device.fill(tables["sums"], 0)
        device.fill(tables["owners"], 0xFF)
        return tables | {"places": places, "capacity": capacity}, slots
