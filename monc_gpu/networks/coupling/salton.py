"""Links by shared references, with Salton's cosine, computed row by row on all cores."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from monc_gpu.errors import TooLargeError, warn
from monc_gpu.networks.notes import ThinningNotes
from monc_gpu.support import memory, parallel
from monc_gpu.support.arrays import Array, Sets, concatenate, concatenate_and_free, offsets_of
from monc_gpu.support.coded_array import CodedArray, Weights
from monc_gpu.support.options import NetworkOptions
from monc_gpu.support.work import Runner

from .rare_works import STRONGEST
from .rows import add_masks, build_incidence, compute_rows, iterate_rows
from .salton_rows import Incidence, Links, Rarity, TopK

LINK_BYTES = 32  # both directions: a node and a code in the graph, and a weight in fixed point
FOR_LINKS = 0.6  # of the memory; the sets and the papers need the rest
VERY_LARGE = 40_000_000  # links
SAMPLE_ROWS = 500
PRUNE_FROM = 500_000_000  # pairs of citations; below it, counting every dropped link is cheap

Csr = tuple[Array, Array, Weights]


class Coupling(NamedTuple):
    csr: Csr
    notes: ThinningNotes
    rare_links: Any  # as `rare_works.strongest_links` gives them, if a rarity was given


def link_by_shared_works(
    shared: Sets,
    n_works: Array,
    options: NetworkOptions,
    runner: Runner,
    rarity: Rarity | None = None,
) -> Coupling:
    """`shared` has each node's works that can link it. One pass over them selects for both networks."""
    n, min_weight, max_citations = shared.n_sets, options.min_weight, options.max_citations
    whole = incidence = build_incidence(shared, n_works, min_weight, max_citations, rarity)
    top_k, notes = _fit_into_memory(whole, options.top_k)
    thinning = top_k is not None or min_weight > 0
    if thinning and (whole.citing.sizes**2).sum() > PRUNE_FROM:
        incidence = add_masks(whole)
    wanted = TopK(min(top_k or n, n), min(STRONGEST, n) if rarity else 0)
    found, parts, rare = 0, _SortedRows(), list[Links]()
    for rows in iterate_rows(incidence, wanted, runner):
        found += int(rows.found.sum())
        parts.add(rows.by_cosine)
        rare.append(rows.by_rarity)
    rare_links = Links.stacked(rare).as_matrix() if rarity else None
    csr = parts.as_csr() if top_k is None else _add_other_directions(*parts.as_csr())
    memory.release_free_memory(at_once=True)  # the freed parts were as large as the network

    if max_citations is not None:
        capped = int((np.bincount(shared.members) > max_citations).sum())
        notes |= {"max_citations": int(max_citations), "works_over_max_citations": capped}
    if thinning:
        notes |= {"top_k": top_k, "min_weight": min_weight}
        if incidence is whole:
            notes["links_thinned"] = (found - len(csr[1])) // 2
        else:  # most dropped links were never looked at
            before = compute_rows(whole, _sample_rows(n), TopK(1, 0)).found.mean() * n
            notes["links_thinned_estimate"] = max(0, _round_roughly((before - len(csr[1])) / 2))
    return Coupling(csr, notes, rare_links)


def _sample_rows(n: int) -> Array:
    return np.linspace(0, n - 1, SAMPLE_ROWS).astype(np.int64)


def _round_roughly(count: float) -> int:
    return int(float(f"{count:.2g}"))


def _fit_into_memory(
    incidence: Incidence, asked: int | str | None
) -> tuple[int | None, ThinningNotes]:
    """The links that each node is to keep, or None for all. They are estimated from evenly spaced rows."""
    n, top_k = len(incidence.length), None if asked is None or asked == "none" else int(asked)
    if n * (top_k or n) * LINK_BYTES < 1e7:
        return top_k, {}
    kept = compute_rows(incidence, _sample_rows(n), TopK(min(top_k or n, n), 0)).by_cosine.kept
    links, total = float(kept.mean()) * n / (1 if top_k else 2), memory.total_memory()
    size = (
        f"Coupling these {n:,} papers gives about {_round_roughly(links):,} links and needs "
        f"{memory.format_bytes(links * LINK_BYTES)}"
    )
    fitting = max(1, min(STRONGEST, int(total / 4 / LINK_BYTES / n)))
    remedy = (
        f"Keep each paper's strongest links with --top-k {fitting} (top_k=), which changes no topic, "
        "or thin them with --min-weight or --max-citations."
    )
    if links * LINK_BYTES <= FOR_LINKS * total:
        if links > VERY_LARGE and asked is None:
            warn(f"{size}. {remedy}")
        return top_k, {}
    size += f", but {memory.format_bytes(FOR_LINKS * total)} of the memory are for links"
    if asked is not None or n * STRONGEST * LINK_BYTES > FOR_LINKS * total:
        raise TooLargeError(f"{size}. {remedy}")
    warn(
        f"{size}. So each paper keeps its {STRONGEST} strongest, as with --top-k {STRONGEST}. That "
        "changes no topic, but the exact hierarchy is that of the thinned network."
    )
    return STRONGEST, {"thinned_to_fit": True}


class _SortedRows:
    """Collects rows, each sorted by its nodes and with its weights as codes."""

    def __init__(self) -> None:
        self._sizes, self._nodes, self._weights = list[Array](), list[Array](), list[CodedArray]()

    def add(self, links: Links) -> None:
        self._sizes.append(links.kept)
        for nodes, weights in parallel.map_ranges(
            partial(_sort_rows, links, offsets_of(links.kept)), len(links.kept)
        ):
            self._nodes.append(nodes)
            self._weights.append(weights)

    def as_csr(self) -> tuple[Array, Array, CodedArray]:
        indptr = offsets_of(concatenate(self._sizes, np.int64))
        return indptr, concatenate_and_free(self._nodes, np.int32), CodedArray.joined(self._weights)


def _sort_rows(links: Links, offsets: Array, lo: int, hi: int) -> tuple[Array, CodedArray]:
    part = slice(offsets[lo], offsets[hi])
    weights, indptr = CodedArray.of(links.weights[part]), offsets[lo : hi + 1] - offsets[lo]
    rows = csr_array(
        (weights.codes, links.nodes[part].copy(), indptr.astype(np.int32)), (hi - lo, 2**31 - 1)
    )
    rows.sort_indices()
    return rows.indices, CodedArray(rows.data, weights.values)


def _add_other_directions(indptr: Array, nodes: Array, weights: CodedArray) -> Csr:
    """A link stays if either of its ends has kept it."""
    weights.codes += 1  # SciPy takes 0 for no entry
    n, narrow = len(indptr) - 1, np.int32 if 2 * len(nodes) < 2**31 else np.int64
    one_way = csr_array((weights.codes, nodes, indptr.astype(narrow)), (n, n))
    both = one_way.maximum(one_way.T)
    return both.indptr, both.indices.copy(), CodedArray(both.data - 1, weights.values)
