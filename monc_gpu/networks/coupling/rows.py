"""Each paper's strongest links by shared works, a row of the coupling matrix at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from monc_gpu.support import parallel, progress
from monc_gpu.support.arrays import (
    Array,
    Sets,
    concatenate,
    expand_ranges,
    offsets_of,
    ranges_of_rows,
)
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, device_lock, pooled_bytes
from monc_gpu.support.gpu.launchers import BLOCK, LAUNCH_WORK, Launcher
from monc_gpu.support.work import Parts, Runner, Work

from . import salton_rows
from .salton_rows import ONE_WORK, Incidence, Links, Rarity, Rows, TopK

# A heavy work has a short walk, but makes the masks less telling. The best number was measured.
FEWEST_HEAVY, PAPERS_A_HEAVY_WORK = 64, 1000

TEAMS = 8  # on a multiprocessor
FIRST_CAPACITY = 1 << 14  # papers that a row may meet; one that meets more is done again
MOST_LINKS = 1 << 22  # of a batch
OVERFLOWED = -1
_ROW_BYTES, _LINK_BYTES = 48, 12


def build_incidence(
    cited: Sets,
    n_works: Array,
    min_weight: float,
    max_citations: int | None,
    rarity: Rarity | None = None,
) -> Incidence:
    """Without a rarity, every work is worth 1."""
    citations = np.bincount(cited.members)
    if max_citations is not None:
        cited = cited.only(citations[cited.members] <= max_citations)
    citing, lengths = cited.transposed(len(citations)), n_works.astype(np.float64)
    worth = rarity.of_work.astype(np.int64) if rarity else np.ones(len(citations), np.int64)
    return Incidence(
        cited, citing._replace(members=citing.members.view(np.uint32)), ONE_WORK + worth,
        rarity.length if rarity else lengths, lengths, float(min_weight),
        0, np.zeros(cited.n_sets, np.int64), np.zeros(1),
    )  # fmt: skip


def add_masks(m: Incidence) -> Incidence:
    """Spares most of the work of rows that are thinned. Reorders the papers in `m.citing`."""
    first = int(m.cited.members.min(initial=m.citing.n_sets))
    wanted = max(FEWEST_HEAVY, len(m.length) // PAPERS_A_HEAVY_WORK)
    heavy, mask = min(first + wanted, m.citing.n_sets), np.zeros(len(m.length), np.uint64)
    least_length = np.zeros(m.citing.offsets[heavy] + 1)
    for work in range(first, heavy):
        papers, (lo, hi) = m.citing.get(work), m.citing.offsets[work : work + 2]
        papers[:] = papers[np.argsort(m.n_works[papers], kind="stable")]
        least_length[lo:hi] = np.minimum.accumulate(m.length[papers[::-1]])[::-1]
        mask[papers] |= np.uint64(1 << work % 64)
    return m._replace(heavy=heavy, mask=mask.view(np.int64), least_length=least_length)


def iterate_rows(m: Incidence, top_k: TopK, runner: Runner) -> Iterator[Rows]:
    """Those of all papers, in batches and in their order."""
    papers = np.arange(len(m.length), dtype=np.int64)
    batches = runner.run(Work("coupling", papers, (m, top_k), _rows_on_cpu, rows_on_gpu))
    with progress.bar("coupling", len(papers)) as advance, closing(batches):
        for rows in batches:
            advance(len(rows.found))
            yield rows


def _count_pairs(m: Incidence) -> Array:
    """For each paper, the citations of the works that it cites. Its row has no more links."""
    return m.cited.incidence(m.citing.n_sets) @ m.citing.sizes


def _rows_on_cpu(m: Incidence, top_k: TopK, papers: Array) -> Parts[Rows]:
    most = np.minimum(_count_pairs(m)[papers], sum(top_k))
    for lo, hi in ranges_of_rows(offsets_of(most), MOST_LINKS):
        yield papers[lo:hi], compute_rows(m, papers[lo:hi], top_k)


def compute_rows(m: Incidence, papers: Array, top_k: TopK) -> Rows:
    """On this machine's threads."""

    def new_worker(stop: Array) -> parallel.Worker[list[Rows]]:
        scratch = salton_rows.new_scratch(m)
        room = [(np.empty(k + (1 << 18), np.int32), np.empty(k + (1 << 18))) for k in top_k]

        def work(lo: int, hi: int) -> list[Rows]:
            blocks = []
            while lo < hi:
                found, *kept = np.empty((3, hi - lo), np.int64)
                out = Rows(
                    found, *(Links(own, *space) for own, space in zip(kept, room, strict=True))
                )
                done = salton_rows.fill_rows(m, papers[lo:hi], top_k, scratch, out)
                blocks.append(Rows(found[:done], *(_copy_rows(links, done) for links in out[1:])))
                lo += done
            return blocks

        return work

    blocks = [b for part in parallel.map_ranges_with_state(new_worker, len(papers)) for b in part]
    found = concatenate((block.found for block in blocks), np.int64)
    return Rows(
        found,
        Links.stacked([b.by_cosine for b in blocks]),
        Links.stacked([b.by_rarity for b in blocks]),
    )


def _copy_rows(links: Links, count: int) -> Links:
    used = links.kept[:count].sum()
    return Links(links.kept[:count], links.nodes[:used].copy(), links.weights[:used].copy())


def rows_on_gpu(
    m: Incidence, top_k: TopK, papers: Array, device: Device, limit: int | None
) -> Parts[Rows]:
    with device_lock, device.released_after():
        yield from RowsOnGpu(m, top_k, device, resident.room_on(device, limit)).batches(papers)


class RowsOnGpu:
    def __init__(self, m: Incidence, top_k: TopK, device: Device, room: int):
        arrays = {
            "cited_offsets": m.cited.offsets, "cited": m.cited.members,
            "citing_offsets": m.citing.offsets, "citing": m.citing.members,
            "share": m.share, "length": m.length, "n_works": m.n_works, "mask": m.mask,
            "least_length": m.least_length,
        }  # fmt: skip
        self._device, self._kernel = device, Launcher(device, "couple")
        self._pairs = _count_pairs(m)
        self._most = np.minimum(self._pairs[:, None], top_k)  # for each paper and network
        self._values, self._room = device.upload("The incidence of references", arrays, room)
        self._values |= {"least_cosine": m.least_cosine, "heavy": m.heavy}
        self._values |= {"n": len(m.length), "k_by_cosine": top_k[0], "k_by_rarity": top_k[1]}

    def batches(self, papers: Array) -> Parts[Rows]:
        """A quarter of the memory is for a batch's links, and the rest for the tables."""
        budget = min(self._room // 4, MOST_LINKS * _LINK_BYTES)
        size = offsets_of(_ROW_BYTES + _LINK_BYTES * self._most[papers].sum(axis=1))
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
        device, starts = self._device, offsets_of(self._most[papers].ravel())
        links, starts = int(starts[-1]), starts[:-1].reshape(-1, 2)
        device.free_bytes()  # or the pool would cut these arrays from the last tables, and keep the rest
        out = device.allocate(
            "A batch of rows",
            {"papers": len(papers), "starts": 2 * len(papers), "counts": 3 * len(papers)}
            | {"out_nodes": links, "out_weights": links},
            self._kernel.types,
        )
        room = self._room - pooled_bytes(array.nbytes for array in out.values())
        counts = np.empty((len(papers), 3), np.int64)
        waiting = np.arange(len(papers), dtype=np.int64)
        capacity = min(FIRST_CAPACITY, int(self._pairs[papers].max()))
        while len(waiting):
            device.write(out["papers"], papers[waiting])
            device.write(out["starts"], starts[waiting].ravel())
            tables, slots = self._tables(capacity, len(waiting), room)
            self._kernel(slots, self._values | out | tables | {"n_rows": len(waiting)})
            counts[waiting] = device.read(out["counts"], 3 * len(waiting)).reshape(-1, 3)
            waiting, capacity = waiting[counts[waiting, 0] == OVERFLOWED], 4 * capacity
            del tables
        nodes, weights = (device.read(out[f"out_{name}"], links) for name in ("nodes", "weights"))

        def links_of(network: int) -> Links:
            filled = expand_ranges(starts[:, network], kept := counts[:, 1 + network].copy())
            return Links(kept, nodes[filled], weights[filled])

        return Rows(counts[:, 0].copy(), links_of(0), links_of(1))

    def _tables(self, capacity: int, rows: int, room: int) -> tuple[dict[str, Any], int]:
        n, device = len(self._pairs), self._device
        places = 1 << (2 * capacity + BLOCK).bit_length()
        capacity, places = (capacity, places) if places < n else (n, n)
        each = {"sums": places, "owners": places if places < n else 1}
        each |= {"mets": capacity + BLOCK, "met_weights": 2 * (capacity + BLOCK)}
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
