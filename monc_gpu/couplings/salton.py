"""Links by shared references, with Salton's cosine, computed row by row on all cores."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.errors import TooLargeError
from monc_gpu.references.matching import Matched
from monc_gpu.support import memory, parallel
from monc_gpu.support.arrays import Array, joined, offsets_of
from monc_gpu.support.symmetric_csr import symmetric

from . import salton_rows
from .salton_rows import Incidence

LINK_BYTES = 64  # both directions, in the product, in the graph and in its fixed-point copy
SAMPLE_ROWS = 500
PRUNE_FROM = 500_000_000  # pairs of citations; below it, counting every dropped link is cheap

Csr = tuple[Array, Array, Array]
RowBlock = tuple[Array, Array, Array, Array]  # kept, found, nodes, weights


def salton_links(
    found: Matched, top_k: int | None, min_weight: float, max_citations: int | None
) -> tuple[Csr, dict[str, Any]]:
    """The links, and the counts of what was thinned."""
    n = found.cited.n_sets
    notes: dict[str, Any] = {}
    coupled = found.shared
    capped = 0 if max_citations is None else int((found.citations > max_citations).sum())
    cited = coupled.only(coupled.members >= capped) if capped else coupled
    citing = cited.transposed(len(found.names))
    citing = citing._replace(members=citing.members.view(np.uint32))
    whole = incidence = Incidence(
        cited, citing, found.cited.sizes.astype(np.int32), 0, np.zeros(n, np.int64)
    )
    thinning = top_k is not None or min_weight > 0
    if thinning and (citing.sizes**2).sum() > PRUNE_FROM:
        incidence = _with_masks(whole, capped)
    k = n if top_k is None else min(int(top_k), n)
    _check_memory(incidence, k, float(min_weight))
    kept, unthinned, nodes, weights = _rows(
        incidence, np.arange(n, dtype=np.int64), k, float(min_weight)
    )
    csr = _symmetric(n, kept, nodes, weights, top_k is not None)

    if max_citations is not None:
        notes |= {"max_citations": int(max_citations), "works_over_max_citations": capped}
    if thinning:
        notes |= {"top_k": top_k and int(top_k), "min_weight": min_weight}
        if incidence is whole:
            notes["links_thinned"] = (int(unthinned.sum()) - len(csr[1])) // 2
        else:  # most dropped links were never looked at
            before = _rows(whole, _sample(n), 1, 0.0, label="")[1].mean() * n
            notes["links_thinned_estimate"] = max(
                0, int(float(f"{(before - len(csr[1])) / 2:.2g}"))
            )
    return csr, notes


def _with_masks(m: Incidence, first: int) -> Incidence:
    heavy = min(first + salton_rows.MOST_HEAVY, m.citing.n_sets)
    mask = np.zeros(len(m.length), np.int64)
    for work in range(first, heavy):
        papers = m.citing.get(work)
        papers[:] = papers[np.argsort(m.length[papers], kind="stable")]
        mask[papers] |= 1 << (work - first)
    return m._replace(heavy=heavy, mask=mask)


def _sample(n: int) -> Array:
    return np.linspace(0, n - 1, SAMPLE_ROWS).astype(np.int64)


def _rows(
    incidence: Incidence,
    papers: Array,
    top_k: int,
    min_weight: float,
    label: str = "coupling",
) -> RowBlock:
    n = len(incidence.length)

    def new_worker(stop: Array) -> parallel.Worker[list[RowBlock]]:
        scratch = salton_rows.new_scratch(n)
        nodes, weights = np.empty(top_k + (1 << 18), np.int32), np.empty(top_k + (1 << 18))

        def work(lo: int, hi: int) -> list[RowBlock]:
            blocks = []
            while lo < hi:
                kept, found = np.empty((2, hi - lo), np.int64)
                out = kept, found, nodes, weights
                done = salton_rows.rows(incidence, papers[lo:hi], top_k, min_weight, scratch, out)
                used = kept[:done].sum()
                blocks.append(
                    (kept[:done], found[:done], nodes[:used].copy(), weights[:used].copy())
                )
                lo += done
            return blocks

        return work

    blocks = [b for part in parallel.in_order(new_worker, len(papers), label) for b in part]
    types = np.int64, np.int64, np.int32, np.float64
    kept, found, nodes, weights = (joined((b[i] for b in blocks), t) for i, t in enumerate(types))
    return kept, found, nodes, weights


def _check_memory(incidence: Incidence, top_k: int, min_weight: float) -> None:
    """Estimates the links from evenly spaced rows."""
    n = len(incidence.length)
    if n * top_k * LINK_BYTES < 1e8:
        return
    kept = _rows(incidence, _sample(n), top_k, min_weight, label="")[0]
    links, room = float(kept.mean()) * n / (2 if top_k == n else 1), memory.limit()
    if links * LINK_BYTES > room:
        fits = max(1, min(50, int(room / 4 / LINK_BYTES / n)))
        raise TooLargeError(
            f"Coupling these {n:,} papers would give about {links:,.0f} links and need "
            f"{memory.in_words(links * LINK_BYTES)}, but there is {memory.in_words(room)}. Keep each "
            f"paper's strongest links with --top-k {fits} (top_k=), or thin them with --min-weight "
            "or --max-citations."
        )


def _symmetric(n: int, kept: Array, nodes: Array, weights: Array, one_sided: bool) -> Any:
    from scipy.sparse import csr_array

    if one_sided:
        return symmetric(n, np.repeat(np.arange(n, dtype=np.int32), kept), nodes, weights)[0]
    indptr = offsets_of(kept).astype(np.int32 if len(nodes) < 2**31 else np.int64)
    matrix = csr_array((weights, nodes, indptr), shape=(n, n)).tocsc()  # transposing sorts the rows
    return matrix.indptr, matrix.indices, matrix.data
