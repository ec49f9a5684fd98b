"""Agreement between two overlapping covers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Sets
from .errors import MoncError


class Scores(NamedTuple):
    nmi: float  # overlapping NMI of McDaid, Greene and Hurley, normalised by the larger entropy
    omega: float  # Collins and Dent's omega index
    f1: float  # the best-match F1 of a community, averaged over each cover and then over both
    n_nodes: int


def compare(
    found: Iterable[Iterable[Any]],
    truth: Iterable[Iterable[Any]],
    *,
    nodes: Iterable[Any] | None = None,
    partial: bool = False,
) -> Scores:
    """Scores one cover against another. Each is a `Cover` or a list of node sets.

    They are compared on `nodes`: by default those of a `Cover`'s graph and of both covers. With
    `partial`, only the nodes that `truth` assigns count.
    """
    graph = getattr(found, "graph", None) or getattr(truth, "graph", None)
    first, second = [set(c) for c in found], [set(c) for c in truth]
    known, assigned = set().union(*second), set().union(*first)
    if known and assigned and known.isdisjoint(graph.labels if graph else assigned):
        raise MoncError("The two covers share no node. Check that they use the same labels.")
    universe = (
        known | assigned | set(graph.labels if graph else ()) if nodes is None else set(nodes)
    )
    position = {node: i for i, node in enumerate(universe & known if partial else universe)}
    n = len(position)
    a, b = (
        Sets.of(filter(None, ([position[v] for v in c if v in position] for c in cover)))
        for cover in (first, second)
    )
    if not (a.n_sets and b.n_sets):
        same = float(a.n_sets == b.n_sets)
        return Scores(same, same, same, n)
    shared = a.overlaps(b, n)
    return Scores(
        _nmi(a.sizes, b.sizes, shared, n), _omega(a, b, n), _f1(a.sizes, b.sizes, shared), n
    )


def _best(count: int, which: Array, values: Array) -> Array:
    best = np.zeros(count)
    np.maximum.at(best, which, values)
    return best


def _f1(a: Array, b: Array, shared: Any) -> float:
    f1 = 2 * shared.data / (a[shared.row] + b[shared.col])
    return float(_best(len(a), shared.row, f1).mean() + _best(len(b), shared.col, f1).mean()) / 2


def _nmi(a: Array, b: Array, shared: Any, n: int) -> float:
    def h(count: Array) -> Array:
        return -count * np.log2(np.maximum(count, 1) / n)

    entropy_a, entropy_b = h(a) + h(n - a), h(b) + h(n - b)
    both, only_a, only_b = shared.data, a[shared.row] - shared.data, b[shared.col] - shared.data
    agree, differ = h(both) + h(n - both - only_a - only_b), h(only_a) + h(only_b)
    # A set says nothing about one that is closer to its complement.
    mutual = (entropy_a[shared.row] + entropy_b[shared.col] - agree - differ) * (agree >= differ)
    total = _best(len(a), shared.row, mutual).sum() + _best(len(b), shared.col, mutual).sum()
    larger = max(entropy_a.sum(), entropy_b.sum())
    return float(total / 2 / larger) if larger else 1.0


def _omega(a: Sets, b: Sets, n: int) -> float:
    """Counts pairs between classes of nodes with equal memberships, a block of classes at a time."""
    if n < 2:
        return 1.0
    of_a, of_b = a.transposed(n), b.transposed(n)
    classes: dict[tuple[bytes, bytes], int] = {}
    leader = [
        classes.setdefault((of_a.get(v).tobytes(), of_b.get(v).tobytes()), v) for v in range(n)
    ]
    leaders, size = np.unique(leader, return_counts=True)
    x, y = of_a.take(leaders).incidence(a.n_sets), of_b.take(leaders).incidence(b.n_sets)
    base = int(max(of_a.sizes.max(), of_b.sizes.max())) + 1
    x_t, y_t = x.T.tocsr().astype(np.int64) * base, y.T.tocsr().astype(np.int64)
    in_a, in_b, disagree = np.zeros(base), np.zeros(base), 0.0
    for lo in range(0, len(leaders), 1024):
        cells = (x[lo : lo + 1024] @ x_t + y[lo : lo + 1024] @ y_t).tocoo()
        pairs = size[cells.row + lo] * (size[cells.col] - (cells.row + lo == cells.col))
        times_a, times_b = np.divmod(cells.data, base)
        in_a += np.bincount(times_a, pairs, base)
        in_b += np.bincount(times_b, pairs, base)
        disagree += pairs[times_a != times_b].sum()
    total = n * (n - 1)
    in_a[0], in_b[0] = total - in_a[1:].sum(), total - in_b[1:].sum()
    by_chance = 1 - float(in_a @ in_b) / total**2
    return float(1 - disagree / total / by_chance) if by_chance > 0 else 1.0
