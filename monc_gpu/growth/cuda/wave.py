"""Device memory for the communities that grow at the same time, one slot each."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.growth.job import Job
from monc_gpu.support.arrays import Array
from monc_gpu.support.memory import in_words

from .device import Device
from .launchers import BLOCK, REPORT_WORDS, STATE_WORDS, WARP, parameters

MOST_SLOTS = 16_384  # several times the blocks that the largest cards keep resident
FREE_SHARE = 0.8  # leaves room for the display and the driver
SHORT_ROWS = 64  # links a node, on average; a wider team would mostly stand idle below it
SWEEP_FROM = 3  # a sweep over all nodes reads less once one in this many is in the frontier
UNKNOWN_ENTRIES = 2**32 - 1  # makes the first community of a slot clear all of it


class Shape(NamedTuple):
    """Of one slot. See kernels/frontier.cuh."""

    capacity: int  # of the list of members and neighbours
    places: int
    row_capacity: int
    hashed: bool

    @staticmethod
    def of(job: Job, capacity: int) -> Shape:
        """With room for at least this many members and neighbours."""
        n, places = len(job.net.degree), 1 << (2 * capacity - 1).bit_length()
        most = capacity if places < n else n
        rows = 1 + (most if job.rules.all_ties else min(most, job.rules.max_size))
        if places < n:
            return Shape(capacity, places, rows, hashed=True)
        return Shape(1 + n // SWEEP_FROM, n, rows, hashed=False)

    def packed_rows(self, slots: int) -> int:
        return self.row_capacity * (1 + slots // 4)

    def lengths(self, slots: int) -> dict[str, int]:
        each = dict.fromkeys(["mets", "met_inverses"], self.capacity)
        each |= {"k_inters": self.places, "owners": self.places if self.hashed else 1}
        each |= dict.fromkeys(["row_node", "row_alpha", "row_k_in"], self.row_capacity)
        each |= {"states": STATE_WORDS, "reports": REPORT_WORDS}
        each |= {"orders": 2, "runs": 3}
        packed = dict.fromkeys(["out_node", "out_alpha", "out_k_in"], self.packed_rows(slots))
        return {name: length * slots for name, length in each.items()} | packed

    def bytes(self, slots: int) -> int:
        return sum(length * _dtype(name).itemsize for name, length in self.lengths(slots).items())


def _dtype(name: str) -> np.dtype[Any]:
    return np.dtype((parameters("advance") | parameters("pack"))[name].rstrip("*"))


def team_size(job: Job) -> int:
    """The threads that grow one community."""
    return WARP if len(job.net.indices) < SHORT_ROWS * len(job.net.degree) else BLOCK


def first_capacity(job: Job) -> int:
    """Room for a community at the bound whose every link leads to a new node."""
    n = len(job.net.degree)
    size = min(job.rules.max_size, 256) if job.rules.min_alpha >= 1 else job.rules.max_size
    return max(256, int(size * (1 + len(job.net.indices) / n)))


def _job_arrays(job: Job) -> dict[str, Array]:
    arrays = {name: value for name, value in job.net._asdict().items() if name != "one"}
    return arrays | {"seed_offsets": job.seeds.offsets, "seed_members": job.seeds.members}


def job_bytes(job: Job) -> int:
    link_inverse = len(job.net.indices) * _dtype("link_inverse").itemsize
    return link_inverse + sum(array.nbytes for array in _job_arrays(job).values())


def upload_job(device: Device, job: Job, limit: int | None) -> tuple[dict[str, Any], int]:
    """The kernels' arguments that last for the whole run, and their bytes."""
    values = job.rules._asdict() | {"n": len(job.net.degree), "one": job.net.one}
    size = job_bytes(job)
    if limit is not None and size > limit:
        raise no_room(device, "The graph", size, limit)
    arrays = _job_arrays(job) | {"link_inverse": job.net.inverse_degree[job.net.indices]}
    try:
        for name, array in arrays.items():
            values[name] = device.write(device.empty(array.size, array.dtype), array)
    except MemoryError:
        values.clear()
        raise no_room(device, "The graph", size, device.free_bytes()) from None
    return values, size


def allocate(
    device: Device, shape: Shape, wanted: int, limit: int | None
) -> tuple[dict[str, Any], int]:
    """The largest wave that fits: its arguments and its number of slots."""
    room = int(FREE_SHARE * device.free_bytes())
    room = room if limit is None else min(room, limit)
    slots = min(wanted, MOST_SLOTS)
    while slots and shape.bytes(slots) > room:
        slots = min(slots - 1, slots * room // shape.bytes(slots) + 1)
    while slots:
        try:
            arrays = {n: device.empty(size, _dtype(n)) for n, size in shape.lengths(slots).items()}
        except MemoryError:  # another program took it, or it is in pieces
            slots //= 2
        else:
            device.write(arrays["states"], np.full(slots * STATE_WORDS, UNKNOWN_ENTRIES, np.int64))
            return arrays | shape._asdict(), slots
        device.free_bytes()
    raise no_room(device, "One community", shape.bytes(1), room)


def no_room(device: Device, what: str, needed: int, room: int) -> BackendError:
    return BackendError(
        f"{what} needs {in_words(needed)} on {device.name}, which has {in_words(room)} to give. "
        "Raise --device-memory, close other programs on the GPU, or use --backend cpu."
    )
