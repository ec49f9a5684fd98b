"""Each paper's strongest links by shared works, a row of the coupling matrix at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, expand_ranges, offsets_of
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, device_lock, pooled_bytes
from monc_gpu.support.gpu.launchers import BLOCK, LAUNCH_WORK, Launcher
from monc_gpu.support.work import Parts, Runner, Work

from . import salton_rows
from .salton_rows import ONE_WORK, Incidence, Rows

# A heavy work has a short walk, but makes the masks less telling. The best number was measured.
FEWEST_HEAVY, PAPERS_A_HEAVY_WORK = 64, 1000

TEAMS = 8  # on a multiprocessor
FIRST_CAPACITY = 1 << 14  # papers that a row may meet; one that meets more is done again
MOST_LINKS = 1 << 22  # of a batch
OVERFLOWED = -1
_ROW_BYTES, _LINK_BYTES = 32, 12


def build_incidence(
    cited: Sets, n_works: Array, min_weight: float, max_citations: int | None
) -> Incidence:
    """For Salton's cosine, in which every work is worth 1."""
    citations = np.bincount(cited.members)
    if max_citations is not None:
        cited = cited.only(citations[cited.members] <= max_citations)
    citing, lengths = cited.transposed(len(citations)), n_works.astype(np.float64)
    return Incidence(
        cited, citing._replace(members=citing.members.view(np.uint32)),
        np.full(len(citations), ONE_WORK + 1, np.int64), lengths, lengths, float(min_weight),
        float(min_weight), 0, np.zeros(cited.n_sets, np.int64),
    )  # fmt: skip


def add_masks(m: Incidence) -> Incidence:
    """Spares most of the work of rows that are thinned. Reorders the papers in `m.citing`."""
    first = int(m.cited.members.min(initial=m.citing.n_sets))
    wanted = max(FEWEST_HEAVY, len(m.length) // PAPERS_A_HEAVY_WORK)
    heavy, mask = min(first + wanted, m.citing.n_sets), np.zeros(len(m.length), np.uint64)
    for work in range(first, heavy):
        papers = m.citing.get(work)
        papers[:] = papers[np.argsort(m.length[papers], kind="stable")]
        mask[papers] |= np.uint64(1 << work % 64)
    return m._replace(heavy=heavy, mask=mask.view(np.int64))


def compute_all_rows(m: Incidence, top_k: int, runner: Runner) -> Rows:
    papers = np.arange(len(m.length), dtype=np.int64)
    return Rows.stacked(runner.run(Work("coupling", papers, (m, top_k), _rows_on_cpu, rows_on_gpu)))


def _rows_on_cpu(m: Incidence, top_k: int, papers: Array) -> Parts[Rows]:
    yield papers, compute_rows(m, papers, top_k, "coupling")


def compute_rows(m: Incidence, papers: Array, top_k: int, label: str = "") -> Rows:
    """On this machine's threads."""

    def new_worker(stop: Array) -> parallel.Worker[list[Rows]]:
        scratch = salton_rows.new_scratch(m)
        nodes, weights = np.empty(top_k + (1 << 18), np.int32), np.empty(top_k + (1 << 18))

        def work(lo: int, hi: int) -> list[Rows]:
            blocks = []
            while lo < hi:
                kept, found = np.empty((2, hi - lo), np.int64)
                out = kept, found, nodes, weights
                done = salton_rows.fill_rows(m, papers[lo:hi], top_k, scratch, out)
                used = kept[:done].sum()
                blocks.append(
                    Rows(kept[:done], found[:done], nodes[:used].copy(), weights[:used].copy())
                )
                lo += done
            return blocks

        return work

    return Rows.stacked(
        b for part in parallel.map_ranges_with_state(new_worker, len(papers), label) for b in part
    )


def rows_on_gpu(
    m: Incidence, top_k: int, papers: Array, device: Device, limit: int | None
) -> Parts[Rows]:
    with device_lock, device.released_after():
        yield from RowsOnGpu(m, top_k, device, resident.room_on(device, limit)).batches(papers)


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

    def batches(self, papers: Array) -> Parts[Rows]:
        """A quarter of the memory is for a batch's links, and the rest for the tables."""
        budget = min(self._room // 4, MOST_LINKS * _LINK_BYTES)
        size = offsets_of(_ROW_BYTES + _LINK_BYTES * self._most[papers])
        work, lo = offsets_of(self._pairs[papers]), 0
        while lo < len(size) - 1:
            ends = (
                np.searchsorted(s, s[lo] + most, "right")
                for s, most in ((size, budget), (work, LAUNCH_WORK))
            )
            hi = max(lo + 1, int(min(ends)) - 1)
            yield papers[lo:hi], self._batch(papers[lo:hi])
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
