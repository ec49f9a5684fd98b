"""Agreement between two overlapping covers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import MoncError, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import members_of

from .cover_objects import as_sets, in_node_order, is_a_membership_list, names_its_nodes


class Scores(NamedTuple):
    nmi: float  # overlapping NMI of McDaid, Greene and Hurley, normalised by the larger entropy
    omega: float  # Collins and Dent's omega index
    f1: float  # the best-match F1 of a community, averaged over each cover and then over both
    n_nodes: int


def compare(
    found: Any,
    truth: Any,
    *,
    nodes: Iterable[Any] | None = None,
    partial: bool = False,
    threads: int | None = None,
) -> Scores:
    """Scores one cover against another.

    Each is a `Cover`, a list of node sets, a dict, a frame, a clustering of igraph, NetworKit or
    CDlib, or a list of each node's community in node order.

    They are compared on `nodes`: by default those of a `Cover`'s graph and of both covers. With
    `partial`, only the nodes that `truth` assigns count.
    """
    graphs = (getattr(cover, "graph", None) for cover in (found, truth))
    graph = next((graph for graph in graphs if isinstance(graph, Graph)), None)
    nodes = None if nodes is None else list(nodes)
    if graph and graph.was_reordered and any(map(is_a_membership_list, (found, truth))):
        warn(
            "The membership list was paired with graph.labels, which has another order than the "
            "graph that you gave. If it follows that one, pass dict(zip(its nodes, the list))."
        )
    first, second = _both_as_sets(
        found, truth, graph.labels if graph else nodes and in_node_order(nodes)
    )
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
    with parallel.limit_threads(threads):
        return Scores(
            _nmi(a.sizes, b.sizes, shared, n), _omega(a, b, n), _f1(a.sizes, b.sizes, shared), n
        )


def _both_as_sets(
    found: Any, truth: Any, nodes: list[Any] | None
) -> tuple[list[set[Any]], list[set[Any]]]:
    """One that does not name its nodes takes them from the other."""
    if names_its_nodes(found) or not names_its_nodes(truth):
        first = as_sets(found, "found", nodes)
        return first, as_sets(truth, "truth", nodes or in_node_order(set().union(*first)))
    second = as_sets(truth, "truth", nodes)
    return as_sets(found, "found", nodes or in_node_order(set().union(*second))), second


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


@kernel
def _count_pairs(
    held: Sets,
    holders: Sets,
    n_first: int,
    size: Array,
    lo: int,
    hi: int,
    scratch: Array,
    out: Array,
) -> None:
    """Ordered pairs that share a community, by how many they share in each cover, and if unequal."""
    times, met = scratch[0], scratch[1]
    for group in range(lo, hi):
        count = 0
        for community in members_of(held, group):
            for other in members_of(holders, community):
                if times[other] == 0:
                    met[count] = other
                    count += 1
                times[other] += 1 << 32 if community < n_first else 1
        for other in met[:count]:
            first, second = times[other] >> 32, times[other] & 0xFFFFFFFF
            pairs = size[group] * (size[other] - (other == group))
            out[0, first] += pairs
            out[1, second] += pairs
            out[2, 0] += pairs * (first != second)
            times[other] = 0


def _omega(a: Sets, b: Sets, n: int) -> float:
    """Counts pairs between groups of nodes with equal memberships."""
    if n < 2:
        return 1.0
    held = a.plus(b).transposed(n)
    first: dict[bytes, int] = {}
    leader = [first.setdefault(held.get(node).tobytes(), node) for node in range(n)]
    leaders, size = np.unique(leader, return_counts=True)
    held = held.take(leaders)
    holders, most = held.transposed(a.n_sets + b.n_sets), int(held.sizes.max())

    def new_worker(stop: Array) -> parallel.Worker[Array]:
        scratch = np.zeros((2, len(size)), np.int64)

        def work(lo: int, hi: int) -> Array:
            counts = np.zeros((3, most + 1), np.int64)
            _count_pairs(held, holders, a.n_sets, size, lo, hi, scratch, counts)
            return counts

        return work

    parts = parallel.map_ranges_with_state(new_worker, len(size), "comparing")
    in_a, in_b, unequal = np.sum(parts, axis=0) / (n * (n - 1))
    in_a[0], in_b[0] = 1 - in_a[1:].sum(), 1 - in_b[1:].sum()
    by_chance = 1 - float(in_a @ in_b)
    return float(1 - unequal[0] / by_chance) if by_chance > 0 else 1.0
