"""Each paper's strongest links by shared works, a row of the coupling matrix at a time."""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu.stage import Stage, run_stage
from monc_gpu.support.hardware import Hardware

from . import salton_rows
from .rows_on_gpu import rows_on_gpu
from .salton_rows import ONE_WORK, Incidence, Rows

# A heavy work has a short walk, but makes the masks less telling. The best number was measured.
FEWEST_HEAVY, PAPERS_A_HEAVY_WORK = 64, 1000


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


def compute_all_rows(m: Incidence, top_k: int, hardware: Hardware) -> Rows:
    work = float((m.citing.sizes.astype(np.float64) ** 2).sum())
    stage = Stage("coupling", len(m.length), work, (m, top_k), _compute_range, rows_on_gpu, _agree)
    return Rows.stacked(run_stage(stage, hardware))


def _agree(parts: list[Rows], expected: Rows) -> bool:
    found = Rows.stacked(parts)
    if not np.array_equal(found.kept, expected.kept):
        return False
    row = np.repeat(np.arange(len(found.kept), dtype=np.int64), found.kept) << 32
    ours, theirs = (np.argsort(row | rows.nodes) for rows in (found, expected))
    return all(
        np.array_equal(a[ours], b[theirs]) for a, b in zip(found[2:], expected[2:], strict=True)
    )


def _compute_range(m: Incidence, top_k: int, part: slice) -> Rows:
    return compute_rows(m, np.arange(part.start, part.stop, dtype=np.int64), top_k, "coupling")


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
