"""Device memory for the communities that grow at the same time, one slot each."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from monc_gpu.growth.job import Job
from monc_gpu.support.arrays import Array
from monc_gpu.support.gpu.device import Device, bytes_of, pooled_bytes
from monc_gpu.support.gpu.launchers import BLOCK, WARP, types_of

# As in kernels/growth.cu.
FULL, NO_SEED = -2, -1
STATE_WORDS, PATH_WORDS, ROW_BITS = 10, 5, 40
TALLY_WORDS = 4  # the output that was asked for and that fitted, the steps, and a team's most work
RESIDENT = {WARP: 16, BLOCK: 5}  # teams on a multiprocessor

MOST_SLOTS = 16_384
SHORT_ROWS = 64  # links a node, on average; a wider team would mostly stand idle below it
SWEEP_FROM = 3  # a sweep over all nodes reads less once one in this many is in the frontier
UNKNOWN_ENTRIES = 2**32 - 1  # makes the first community of a slot clear all of it
PATHS_A_SLOT, MOST_ROWS = (
    2,
    1 << 19,
)  # that the output of a launch holds, if they are of full length
SHORT_PATH = 8  # rows
MARKS_A_SEED = 128  # at most
TYPES = types_of("advance")
_OUTPUTS = "tally", "out_paths", "out_node", "out_alpha", "out_k_in"


class Shape(NamedTuple):
    """Of one slot. See kernels/frontier.cuh."""

    capacity: int  # of the list of members and neighbours
    places: int
    row_capacity: int
    hashed: bool
    threads: int

    @staticmethod
    def of(job: Job, capacity: int, threads: int) -> Shape:
        """With room for at least this many members and neighbours."""
        n, places = len(job.net.degree), 1 << (2 * capacity - 1).bit_length()
        most = capacity if places < n else n
        rows = 1 + (most if job.rules.all_ties else min(most, job.rules.max_size))
        if places < n:
            return Shape(capacity, places, rows, True, threads)
        return Shape(1 + n // SWEEP_FROM, n, rows, False, threads)

    def output(self, slots: int) -> tuple[int, int]:
        """The most paths and rows of one half's launch."""
        rows = max(self.row_capacity, min(MOST_ROWS, slots // 2 * PATHS_A_SLOT * self.row_capacity))
        return 1 + rows // SHORT_PATH, rows

    def lengths(self, slots: int) -> dict[str, int]:
        each = dict.fromkeys(["mets", "met_inverses"], self.capacity)
        each |= {"k_inters": self.places, "owners": self.places if self.hashed else 1}
        each |= dict.fromkeys(["row_node", "row_alpha", "row_k_in"], self.row_capacity)
        each |= {"states": STATE_WORDS, "lists": 8 * self.threads + 1}
        paths, rows = self.output(slots)
        outputs = dict(
            zip(_OUTPUTS, (TALLY_WORDS, paths * PATH_WORDS, rows, rows, rows), strict=True)
        )
        return {name: length * slots for name, length in each.items()} | {
            f"{name} {half}": length
            for half in range(min(slots, 2))
            for name, length in outputs.items()
        }

    def bytes(self, slots: int) -> int:
        return bytes_of(self.lengths(slots), _TYPES_OF_HALVES)


_TYPES_OF_HALVES = TYPES | {f"{name} {half}": TYPES[name] for name in _OUTPUTS for half in (0, 1)}


def team_size(job: Job) -> int:
    """The threads that grow one community."""
    return WARP if len(job.net.indices) < SHORT_ROWS * len(job.net.degree) else BLOCK


def first_capacity(job: Job) -> int:
    """Room for a community at the bound whose every link leads to a new node."""
    n = len(job.net.degree)
    size = min(job.rules.max_size, 256) if job.rules.min_alpha >= 1 else job.rules.max_size
    return max(256, int(size * (1 + len(job.net.indices) / n)))


def _job_arrays(job: Job) -> dict[str, Array]:
    return {"seed_offsets": job.seeds.offsets, "seed_members": job.seeds.members}


def _further_lengths(job: Job) -> dict[str, int]:
    return {"queue": 2 * len(job.todo), "taken": 1}


def job_bytes(job: Job) -> int:
    """Without the graph."""
    return bytes_of(_further_lengths(job), TYPES) + pooled_bytes(
        a.nbytes for a in _job_arrays(job).values()
    )


def upload_job(device: Device, job: Job, room: int) -> tuple[dict[str, Any], int]:
    """The kernel's arguments that last for the whole run, but for the graph; and the room left."""
    size = job_bytes(job)
    if size > room:
        raise device.no_room("The list of seeds", size, room)
    values = device.upload("The list of seeds", _job_arrays(job), room)[0]
    # A table that is too small only delays merges.
    marks = len(job.todo) * min(1 + job.rules.max_size // 16, MARKS_A_SEED)
    places = 1 << max(0, min(marks, (room - size) // (8 * 24)).bit_length() - 1)
    values |= device.allocate(
        "The list of seeds", _further_lengths(job) | {"marks": 3 * places}, TYPES
    )
    values |= job.rules._asdict() | {
        "n": len(job.net.degree),
        "one": job.net.one,
        "mark_places": places,
    }
    device.fill(values["marks"], 0)
    return values, room - size - 24 * places


def allocate(
    device: Device, shape: Shape, seeds: int, room: int
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The arguments that the half waves share, and each one's own. Either half fills the card."""
    wanted = min(seeds, MOST_SLOTS, 2 * RESIDENT[shape.threads] * device.multiprocessors)
    arrays, slots = device.most_slots(
        "One community", shape.lengths, _TYPES_OF_HALVES, wanted, room
    )
    states = np.zeros((slots, STATE_WORDS), np.int64)
    states[:, 0], states[:, 6] = NO_SEED, UNKNOWN_ENTRIES
    device.write(arrays["states"], states)
    ends = [0, slots] if slots == 1 else [0, slots // 2, slots]
    halves = [
        {name: arrays.pop(f"{name} {half}") for name in _OUTPUTS}
        | {"first_slot": ends[half], "teams": ends[half + 1] - ends[half]}
        for half in range(len(ends) - 1)
    ]
    paths, rows = shape.output(slots)
    return arrays | shape._asdict() | {
        "slots": slots,
        "most_paths": paths,
        "most_rows": rows,
    }, halves
