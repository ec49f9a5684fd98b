"""The host's side of the `cuda` backend: fills slots, launches, and retires merged paths in bulk."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np

from monc_gpu.growth.job import Blocks, Job, Paths, Rows, Stopwatch
from monc_gpu.growth.marks import Marks, meet_all
from monc_gpu.support.arrays import Array, joined, offsets_of

from . import wave
from .device import Device, DeviceError
from .launchers import AT_MARK, BLOCK, ENDED, FULL, REPORT_WORDS, WARP, Launcher

# Entries read and link entries added. Even at one sector each and 100 GB/s, a launch stays far below
# the 2 s after which a display driver resets the card.
LAUNCH_WORK = 1 << 30
BLOCK_WORK = 1 << 23


class Driver:
    def __init__(self, device: Device) -> None:
        self.device = device
        self._advance = {threads: Launcher(device, "advance", threads) for threads in (WARP, BLOCK)}
        self._pack = Launcher(device, "pack")
        self.counts: Counter[str] = Counter()  # of the work done

    def grow(
        self,
        job: Job,
        limit: int | None = None,
        watch: Stopwatch | None = None,
        capacity: int | None = None,
        threads: int | None = None,
    ) -> Blocks:
        """`limit` is in bytes. The first `capacity` of a slot and its `threads` follow the job."""
        if not len(job.todo):
            return
        values: dict[str, Any] = {}
        try:
            values, graph_bytes = wave.upload_job(self.device, job, limit)
            self.counts["bytes_up"] += graph_bytes
            values["threads"] = threads or wave.team_size(job)
            merging, watch = _Merging(job), watch or Stopwatch()
            todo, capacity = job.todo, capacity or wave.first_capacity(job)
            while len(todo):
                shape, lasting = wave.Shape.of(job, capacity), set(values)
                arrays, slots = wave.allocate(
                    self.device, shape, len(todo), limit and limit - graph_bytes
                )
                values |= arrays
                del arrays
                self.counts["slots"] = max(self.counts["slots"], slots)
                watch.start()
                job = job._replace(todo=todo)
                todo = yield from self._pass(job, values, shape, slots, merging, watch)
                values = {name: values[name] for name in lasting}
                capacity *= 4
                self.counts["retried"] += len(todo)
        finally:
            values.clear()
            with suppress(DeviceError):  # it would hide the first error, or spoil a finished job
                self.device.free_bytes()

    def _pass(
        self,
        job: Job,
        values: dict[str, Any],
        shape: wave.Shape,
        slots: int,
        merging: _Merging,
        watch: Stopwatch,
    ) -> Generator[Paths, None, Array]:
        """Grows `job.todo`, refilling slots as they fall free. Returns the seeds that overflowed."""
        seed_in, taken = np.full(slots, -1, dtype=np.int64), 0
        overflowed: list[Array] = []
        seed_sizes, size_in = job.seeds.sizes, np.zeros(slots, np.int64)
        while not watch.is_up():
            fresh = np.full(slots, -1, dtype=np.int64)
            free = np.flatnonzero(seed_in < 0)[: len(job.todo) - taken]
            seed_in[free] = fresh[free] = job.todo[taken : taken + len(free)]
            size_in[free] = seed_sizes[seed_in[free]]
            taken += len(free)
            active = np.flatnonzero(seed_in >= 0)
            if not len(active):
                return joined(overflowed, np.int64)
            report = self._step(values, np.column_stack([active, fresh[active]]))
            seeds, status, size, signature = (
                seed_in[active],
                report[:, 0],
                report[:, 1],
                report[:, 2:4],
            )
            self.counts["steps"] += int((size - size_in[active]).sum())
            size_in[active] = size
            link = merging.links(status == AT_MARK, seeds, size, signature)
            overflowed.append(seeds[status == FULL])
            done = (link >= 0) | (status == ENDED)
            seed_in[active[done | (status == FULL)]] = -1

            at = np.flatnonzero(done)
            length = size[at] - seed_sizes[seeds[at]] + 1
            while len(at):
                fit = np.searchsorted(
                    np.cumsum(length, dtype=np.int64), shape.packed_rows(slots), side="right"
                )
                part, lengths, at, length = at[:fit], length[:fit], at[fit:], length[fit:]
                rows = self._fetch(values, active[part] * shape.row_capacity, lengths)
                yield Paths(seeds[part], lengths, link[part], signature[part], rows)
        return job.todo[:0]

    def _step(self, values: dict[str, Any], orders: Array) -> Array:
        self.device.write(values["orders"], orders)
        work_limit = max(1, min(BLOCK_WORK, LAUNCH_WORK // len(orders)))
        self._advance[values["threads"]](len(orders), values | {"work_limit": work_limit})
        report = self.device.read(values["reports"], len(orders) * REPORT_WORDS)
        report = report.reshape(-1, REPORT_WORDS)
        self.counts.update(launches=1, bytes_up=orders.nbytes, bytes_down=report.nbytes)
        return report

    def _fetch(self, values: dict[str, Any], starts: Array, lengths: Array) -> Rows:
        offsets = offsets_of(lengths)
        self.device.write(values["runs"], np.column_stack([starts, offsets[:-1], lengths]))
        self._pack(len(starts), values)
        total = int(offsets[-1])
        rows = Rows(*(self.device.read(values[f"out_{name}"], total) for name in Rows._fields))
        self.counts.update(launches=1, rows=total, bytes_down=sum(column.nbytes for column in rows))
        return rows


class _Merging:
    def __init__(self, job: Job) -> None:
        self._marks = Marks(2 * len(job.todo))
        self._reached = np.zeros(job.seeds.n_sets, np.int64)

    def links(self, at_mark: Array, seeds: Array, sizes: Array, signatures: Array) -> Array:
        """For each path, the seed whose path has already passed its set, or -1."""
        # A retried path must get as far as before: others may have been linked to it there.
        at = np.flatnonzero(at_mark & (sizes > self._reached[seeds]))
        self._reached[seeds[at]] = sizes[at]
        self._marks.make_room(len(at))
        found, links = np.empty(len(at), np.int64), np.full(len(seeds), -1, dtype=np.int64)
        meet_all(
            self._marks.table, np.ascontiguousarray(signatures[at]), sizes[at], seeds[at], found
        )
        links[at] = found
        return links
