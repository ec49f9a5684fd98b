"""The host's side of the `cuda` backend. The teams take seeds and notice merges by themselves, so
all that is left to it is to collect the finished paths of one half wave while the other grows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator
from contextlib import suppress
from itertools import cycle
from typing import Any

import numpy as np

from monc_gpu.growth.job import Blocks, Job, Paths, Rows, Stopwatch
from monc_gpu.support.arrays import Array, concatenate
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, DeviceError
from monc_gpu.support.gpu.launchers import BLOCK, LAUNCH_WORK, WARP, Launcher

from . import wave
from .wave import FULL, PATH_WORDS, ROW_BITS, TALLY_WORDS

BLOCK_WORK = 1 << 23  # of one team in one launch


class Driver:
    def __init__(self, device: Device) -> None:
        self.device = device
        self._advance = {threads: Launcher(device, "advance", threads) for threads in (WARP, BLOCK)}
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
        watch, threads = watch or Stopwatch(), threads or wave.team_size(job)
        with resident.on_device(job.net, self.device, limit) as (values, room):
            own, room = wave.upload_job(self.device, job, room)
            values |= own
            own.clear()
            self.counts["bytes_up"] += resident.size_of(job.net) + wave.job_bytes(job)
            # A seed, and the size up to which its path must go whatever it meets.
            queue = np.column_stack([job.todo, np.zeros_like(job.todo)])
            capacity = capacity or wave.first_capacity(job)
            while len(queue):
                shape = wave.Shape.of(job, capacity, threads)
                queue = yield from self._pass(values, queue, shape, room, watch)
                capacity *= 4
                self.counts["retried"] += len(queue)

    def _pass(
        self, values: dict[str, Any], queue: Array, shape: wave.Shape, room: int, watch: Stopwatch
    ) -> Generator[Paths, None, Array]:
        """Grows the seeds of `queue`. Returns those that overflowed, for the next one."""
        device, left, overflowed = self.device, len(queue), []
        device.write(values["queue"], queue)
        device.fill(values["taken"], 0)
        shared, own = wave.allocate(device, shape, left, room)
        halves = [
            HalfWave(
                device, self._advance[shape.threads], values | shared | half | {"queued": left}
            )
            for half in own
        ]
        self.counts["slots"] = max(self.counts["slots"], shared["slots"])
        device.wait()
        watch.start()
        try:
            for half in halves:
                half.launch()
            for half in cycle(halves):
                if not left or watch.is_up():
                    break
                paths = half.finished(self.counts, left)
                left -= len(paths.seed)
                full = paths.link == FULL  # such a path has no rows, and its size for a signature
                overflowed.append(
                    np.column_stack([paths.seed[full], paths.signature[full, 0]]).ravel()
                )
                if not full.all():
                    seed, length, link, signature = (column[~full] for column in paths[:-1])
                    yield Paths(seed, length, link, signature, paths.rows)
        finally:
            watch.stop()
            for half in halves:
                half.close()
            shared.clear()
            own.clear()
        return concatenate(() if left else overflowed, np.int64).reshape(-1, 2)


class HalfWave:
    """Slots with a stream and an output of their own."""

    def __init__(self, device: Device, advance: Launcher, values: dict[str, Any]) -> None:
        self._stream, self._advance, self._values = device.new_stream(), advance, values
        values["work_limit"] = max(1, min(BLOCK_WORK, LAUNCH_WORK // values["teams"]))
        outputs = "tally", "out_paths", *(f"out_{name}" for name in Rows._fields)
        self._pinned = {name: device.pinned_like(values[name]) for name in outputs}

    def launch(self) -> None:
        self._stream.zero(self._values["tally"])
        self._advance(self._values["teams"], self._values, self._stream)
        self._fetch("tally", TALLY_WORDS)

    def finished(self, counts: Counter[str], left: int) -> Paths:
        """Waits for its launch. The next one starts before the host copies what this one gave."""
        self._stream.wait()  # for the tally
        _, filled, steps, most_work = self._pinned["tally"].tolist()
        n_paths, n_rows = filled >> ROW_BITS, filled & ((1 << ROW_BITS) - 1)
        arriving = [self._fetch("out_paths", n_paths * PATH_WORDS)]
        arriving += [self._fetch(f"out_{name}", n_rows) for name in Rows._fields]
        self._stream.wait()  # for the paths
        if n_paths < left:
            self.launch()
        paths, *rows = (array.copy() for array in arriving)
        counts.update(
            launches=1, steps=steps, rows=n_rows, bytes_down=sum(a.nbytes for a in arriving)
        )
        counts["most_work"] = max(counts["most_work"], most_work)
        paths = paths.reshape(-1, PATH_WORDS)
        return Paths(paths[:, 0], paths[:, 1], paths[:, 2], paths[:, 3:], Rows(*rows))

    def close(self) -> None:
        """No memory may be freed under a launch. An error here would hide the first."""
        with suppress(DeviceError):
            self._stream.wait()
        self._values.clear()

    def _fetch(self, name: str, count: int) -> Array:
        return self._stream.read_into(self._pinned[name][:count], self._values[name])
