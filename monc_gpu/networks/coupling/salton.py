"""Links by shared references, with Salton's cosine, computed row by row on all cores."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.errors import TooLargeError, warn
from monc_gpu.networks.notes import ThinningNotes
from monc_gpu.support import memory
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.symmetric_csr import build_symmetric_csr
from monc_gpu.support.work import Runner

from .rows import add_masks, build_incidence, compute_all_rows, compute_rows
from .salton_rows import Incidence

LINK_BYTES = 64  # both directions, in the product, in the graph and in its fixed-point copy
VERY_LARGE = 40_000_000  # links
SAMPLE_ROWS = 500
PRUNE_FROM = 500_000_000  # pairs of citations; below it, counting every dropped link is cheap

Csr = tuple[Array, Array, Array]


def link_by_shared_works(
    shared: Sets,
    n_works: Array,
    top_k: int | None,
    min_weight: float,
    max_citations: int | None,
    runner: Runner,
) -> tuple[Csr, ThinningNotes]:
    """The links, and the counts of what was thinned. `shared` has each node's works that can link it."""
    n, notes = shared.n_sets, ThinningNotes()
    whole = incidence = build_incidence(shared, n_works, min_weight, max_citations)
    thinning = top_k is not None or min_weight > 0
    if thinning and (whole.citing.sizes**2).sum() > PRUNE_FROM:
        incidence = add_masks(whole)
    k = n if top_k is None else min(int(top_k), n)
    _check_size(incidence, k)
    kept, unthinned, nodes, weights = compute_all_rows(incidence, k, runner)
    csr = _symmetrise(n, kept, nodes, weights, top_k is not None)

    if max_citations is not None:
        capped = int((np.bincount(shared.members) > max_citations).sum())
        notes |= {"max_citations": int(max_citations), "works_over_max_citations": capped}
    if thinning:
        notes |= {"top_k": top_k and int(top_k), "min_weight": min_weight}
        if incidence is whole:
            notes["links_thinned"] = (int(unthinned.sum()) - len(csr[1])) // 2
        else:  # most dropped links were never looked at
            before = compute_rows(whole, _sample_rows(n), 1).found.mean() * n
            notes["links_thinned_estimate"] = max(0, _round_roughly((before - len(csr[1])) / 2))
    return csr, notes


def _sample_rows(n: int) -> Array:
    return np.linspace(0, n - 1, SAMPLE_ROWS).astype(np.int64)


def _round_roughly(count: float) -> int:
    return int(float(f"{count:.2g}"))


def _check_size(incidence: Incidence, top_k: int) -> None:
    """Estimates the links from evenly spaced rows."""
    n = len(incidence.length)
    if n * top_k * LINK_BYTES < 1e8:
        return
    kept = compute_rows(incidence, _sample_rows(n), top_k).kept
    links, room = float(kept.mean()) * n / (2 if top_k == n else 1), memory.total_memory()
    size = (
        f"Coupling these {n:,} papers gives about {_round_roughly(links):,} links and needs "
        f"{memory.format_bytes(links * LINK_BYTES)}"
    )
    remedy = (
        f"Keep each paper's strongest links with --top-k {max(1, min(30, int(room / 4 / LINK_BYTES / n)))} "
        "(top_k=), which changes no topic, or thin them with --min-weight or --max-citations."
    )
    if links * LINK_BYTES > room:
        raise TooLargeError(f"{size}, but there is {memory.format_bytes(room)}. {remedy}")
    if links > VERY_LARGE and top_k == n:
        warn(f"{size}. {remedy}")


def _symmetrise(n: int, kept: Array, nodes: Array, weights: Array, one_sided: bool) -> Any:
    from scipy.sparse import csr_array

    if one_sided:
        return build_symmetric_csr(
            n, np.repeat(np.arange(n, dtype=np.int32), kept), nodes, weights
        )[0]
    indptr = offsets_of(kept).astype(np.int32 if len(nodes) < 2**31 else np.int64)
    matrix = csr_array((weights, nodes, indptr), shape=(n, n)).tocsc()  # transposing sorts the rows
    return matrix.indptr, matrix.indices, matrix.data
