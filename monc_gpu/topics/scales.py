"""Topics finer and broader than the flat cover: those that the cover does not already explain."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from monc_gpu.support.arrays import Array, Sets, best_of, spans

from .chance import Counts, enough, evidence, inner_links, log_choose, volumes

CLEARER = 1.3  # times the evidence of its community
SURPLUS = 1.5  # times chance
PART = 0.6  # a set holds a community of the cover if it has this share of its nodes


def beyond_cover(g: Counts, sets: Sets, cover: Sets, noise: float) -> tuple[Sets, Array]:
    """The sets that tell more than the cover, and the share of each one's links that is news.

    A set that holds communities of the cover needs more links between them, and to its other nodes,
    than chance; with few other nodes it becomes their exact union. Any other set must stand out, or
    be clearer than its community.
    """
    n = len(g.degree)
    shared = sets.overlaps(cover, n)
    held = shared.data >= PART * cover.sizes[shared.col]
    parts = csr_array((held.astype(np.int32), (shared.row, shared.col)), shape=shared.shape)
    parts.eliminate_zeros()
    n_parts = np.diff(parts.indptr)
    united = np.bincount(shared.row, shared.data * held, sets.n_sets)
    broad = (n_parts > 1) & (united >= 0.8 * sets.sizes)
    unions = parts[np.flatnonzero(broad)] @ cover.incidence(n)
    wide = Sets(unions.indptr.astype(np.int64), unions.indices.astype(np.int32))
    n_parts = np.concatenate([n_parts[~broad], n_parts[broad]])
    strays = np.concatenate([(sets.sizes - united)[~broad], np.zeros(wide.n_sets)])
    sets = sets.where(~broad).plus(wide)

    k_in, k_tot = volumes(g, sets)
    known = _expected(g, sets, cover)
    between = np.maximum(k_in - known, 0)
    luck = 2 * log_choose(cover.n_sets, n_parts) + 3  # twice, because paths choose well
    luck += log_choose(np.count_nonzero(g.degree), strays)
    news = (n_parts > 0) & (_gain(between, noise * k_tot**2 / g.total, k_tot - known) >= luck)
    passed = np.flatnonzero(news[sets.n_sets - wide.n_sets :])
    news[sets.n_sets - wide.n_sets + passed] = _hold_together(
        g, parts[np.flatnonzero(broad)[passed]], cover, noise
    )
    at = np.flatnonzero(~news & (strays > 0))
    rest = sets.take(at)
    home = np.append(evidence(g, cover), 0)[homes(rest, cover, n)[0]]
    news[at] = stand_out(g, rest, cover, noise) | (evidence(g, rest) > CLEARER * home)
    share = np.where(strays > 0, 1.0, between / np.maximum(k_in, 1e-9))
    return sets.where(news), share[news]


def _hold_together(g: Counts, parts: Any, cover: Sets, noise: float) -> Array:
    """Whether each row's communities are connected by surpluses of links between pairs of them."""
    n = len(g.degree)
    if not parts.shape[0]:
        return np.zeros(0, bool)
    links = csr_array((g.counts, g.indices.view(np.int32), g.indptr), (n, n))
    members = cover.incidence(n)
    used = np.unique(parts.indices)
    between = (members[used] @ links @ members[used].T).tocoo()
    volume = (members @ g.degree)[used]
    surplus = between.data > SURPLUS * noise * volume[between.row] * volume[between.col] / g.total
    tied = used[between.row[surplus]].astype(np.int64) * cover.n_sets + used[between.col[surplus]]
    # One vertex for each community of each row, and all pairs of them within the row.
    row = np.repeat(np.arange(parts.shape[0], dtype=np.int64), np.diff(parts.indptr))
    count = np.diff(parts.indptr)[row]
    a, b = np.repeat(np.arange(len(row), dtype=np.int64), count), spans(parts.indptr[row], count)
    on = np.isin(parts.indices[a].astype(np.int64) * cover.n_sets + parts.indices[b], tied)
    piece = connected_components(csr_array((on[on], (a[on], b[on])), (len(row), len(row))))[1]
    return np.bincount(row, piece != piece[parts.indptr[row]], parts.shape[0]) == 0


def homes(sets: Sets, cover: Sets, n: int) -> tuple[Array, Array]:
    """The community that holds most of each set (or -1), and how many of its nodes."""
    shared = sets.overlaps(cover, n)
    best = best_of(sets.n_sets, shared.row, shared.data)
    return np.append(shared.col, -1)[best], np.append(shared.data, 0)[best]


def stand_out(g: Counts, sets: Sets, cover: Sets, noise: float) -> Array:
    """Whether each set has more inner links than the cover and luck account for."""
    n = np.count_nonzero(g.degree)
    home, inside = homes(sets, cover, len(g.degree))
    size = np.append(cover.sizes, 0)[home]
    luck = log_choose(size, inside) + log_choose(n - size, sets.sizes - inside)
    luck = np.minimum(luck + np.log(cover.n_sets + 1), log_choose(n, sets.sizes))
    k_in, k_tot = volumes(g, sets)
    expected = noise * k_tot**2 / g.total + _expected(g, sets, cover)
    return _gain(k_in, expected, k_tot) >= enough(g) * luck


def _gain(seen: Array, expected: Array, trials: Array) -> Array:
    """The binomial log-likelihood ratio of a surplus of link ends, each link counted once."""
    others = np.maximum(trials - seen, 0), np.maximum(trials - expected, 1e-9)
    gain = (rel_entr(seen, np.maximum(expected, 1e-9)) + rel_entr(*others)) / 2
    return np.where(seen > expected, gain, 0.0)


def _expected(g: Counts, sets: Sets, cover: Sets) -> Array:
    """Each set's k_in if the communities of the cover had no inner structure."""
    n, inner = len(g.degree), inner_links(g, cover)
    k_in = np.bincount(cover.owners, inner, cover.n_sets)
    shares = inner / np.sqrt(np.maximum(k_in, 1e-9))[cover.owners]
    spread = csr_array((shares, cover.members, cover.offsets), shape=(cover.n_sets, n))
    return np.asarray((sets.incidence(n) @ spread.T).power(2).sum(axis=1)).ravel()
