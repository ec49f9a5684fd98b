"""Runs the clique kernels on all cores or on a GPU, and gives each node its best clique."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

import numpy as np

from monc_gpu.networks.fixed_point import TIE, FixedPointGraph
from monc_gpu.networks.graph import Graph
from monc_gpu.support import parallel
from monc_gpu.support.arrays import (
    Array,
    Sets,
    concatenate,
    expand_ranges,
    offsets_of,
    run_starts,
    sorted_unique,
)
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.gpu.launchers import LAUNCH_WORK, WARP, Launcher
from monc_gpu.support.work import Parts, Runner, Work

from . import cliques
from .cliques import GREEDY_SCAN, GREEDY_SIZE, CliqueBuffer

Search = Callable[[Array, CliqueBuffer], None]
FoundCliques = tuple[Array, Array, Array, int]  # node, alpha_excl, size, work
UNLIMITED = 2**62

TEAMS = 16  # on a multiprocessor
ROOTS_A_TEAM = 32  # in one launch
SEARCH = 8  # reads of one look-up in a row


def maximal_clique_seeds(
    net: FixedPointGraph, nodes: Array, budget: int = UNLIMITED
) -> Sets | None:
    """The seed of each of `nodes`, or None if listing the cliques takes more than `budget`."""
    found = _maximal_cliques(net, _closed_neighbourhood(net, nodes), budget, whole=False)
    return found and _assign_cliques(len(net.degree), nodes, *found)


def list_maximal_cliques(net: FixedPointGraph) -> Sets:
    """Every maximal clique of two or more nodes, largest first."""
    everyone = np.arange(len(net.degree), dtype=np.int32)
    found = _maximal_cliques(net, everyone, UNLIMITED, whole=True)
    assert found
    return found[0].take(np.argsort(-found[0].sizes, kind="stable"))


def _maximal_cliques(
    net: FixedPointGraph, roots: Array, budget: int, whole: bool
) -> tuple[Sets, Array] | None:
    counts = np.diff(net.indptr)
    rank = counts * len(counts) + np.arange(
        len(counts), dtype=np.int64
    )  # hubs last, so few candidates a root
    later = np.zeros(len(roots), np.int64)
    cliques.count_later(net, rank, roots, later)
    if 2 * int((counts[roots] * later).sum()) > budget:  # about what laying them out costs
        return None
    cells = (counts[roots] + 1) * (later + 2)
    shape = [int(values.max(initial=0)) for values in (counts[roots], later + 1, cells)]

    def new_search(stop: Array) -> Search:
        scratch = cliques.new_scratch(len(counts), *shape)
        return lambda part, out: cliques.maximal_cliques(
            net, rank, part, budget, scratch, out, stop
        )

    return _collect_cliques(net, roots, new_search, budget, whole)


def greedy_clique_seeds(graph: Graph, net: FixedPointGraph, nodes: Array, runner: Runner) -> Sets:
    roots = _closed_neighbourhood(net, nodes)
    roots = roots[graph.in_local_order(roots)]
    parts = list(runner.run(Work("seeding", roots, (net,), _greedy_cliques, cliques_on_gpu)))
    return _assign_cliques(len(net.degree), nodes, *_stack_parts(parts))


def _stack_parts(parts: list[tuple[Sets, Array]]) -> tuple[Sets, Array]:
    return Sets.stacked(sets for sets, _ in parts), concatenate(
        (alphas for _, alphas in parts), np.float64
    )


def _greedy_cliques(net: FixedPointGraph, roots: Array) -> Parts[tuple[Sets, Array]]:
    size = cliques.GREEDY_SIZE
    widest = int(np.diff(net.indptr)[roots].max(initial=0)) + size

    def new_search(stop: Array) -> Search:
        scratch = cliques.new_scratch(len(net.degree), widest, size, size * size + widest)
        return lambda own, out: cliques.greedy_cliques(net, own, scratch, out, stop)

    found = _collect_cliques(net, roots, new_search, UNLIMITED, whole=False)
    assert found
    yield roots, found


def _closed_neighbourhood(net: FixedPointGraph, nodes: Array) -> Array:
    """Every clique that holds a node is found from that node or from one of its neighbours."""
    if len(nodes) == len(net.degree):
        return nodes
    starts = net.indptr[nodes]
    neighbours = net.indices[expand_ranges(starts, net.indptr[nodes + 1] - starts)]
    return sorted_unique(np.concatenate([nodes, neighbours]).astype(np.int32))


def _collect_cliques(
    net: FixedPointGraph,
    roots: Array,
    new_search: Callable[[Array], Search],
    budget: int,
    whole: bool,
) -> tuple[Sets, Array] | None:
    """The cliques that are kept, and each member's alpha_excl."""
    best = np.zeros(len(net.degree))

    def new_worker(stop: Array) -> parallel.Worker[FoundCliques]:
        search, out = new_search(stop), cliques.new_buffer(1 << 16, best, whole)

        def work(lo: int, hi: int) -> FoundCliques:
            nonlocal out
            while True:
                out.tally[0] = 0, 0
                search(roots[lo:hi], out)
                entries, spent = out.tally[0].item()
                if entries <= len(out.node):
                    node, alpha_excl, size = (column[:entries].copy() for column in out[:3])
                    return node, alpha_excl, size, spent
                out = cliques.new_buffer(2 * entries, best, whole)

        return work

    by_root, spent = {}, 0
    with closing(parallel.iterate_ranges(new_worker, len(roots), "seeding")) as results:
        for lo, part in results:
            by_root[lo] = part
            spent += part[3]
            if spent > budget:
                return None
    parts = [by_root[lo] for lo in sorted(by_root)]
    sizes = concatenate((part[2] for part in parts), np.int32)
    kept = Sets(offsets_of(sizes[sizes > 0]), concatenate((part[0] for part in parts), np.int32))
    return kept, concatenate((part[1] for part in parts), np.float64)


def _assign_cliques(n: int, nodes: Array, kept: Sets, alpha_excl: Array) -> Sets:
    """Highest alpha_excl; then the larger clique; then the first in node order."""
    best = np.zeros(n)
    np.maximum.at(best, kept.members, alpha_excl)
    tied = alpha_excl >= best[kept.members] * (1 - TIE)
    node, clique = kept.members[tied], kept.owners[tied]
    sizes = kept.sizes
    largest = np.zeros(n, np.int64)
    np.maximum.at(largest, node, sizes[clique])
    tied = sizes[clique] == largest[node]
    order = np.argsort(node[tied], kind="stable")
    node, clique = node[tied][order], clique[tied][order]

    choice = kept.n_sets + np.arange(n, dtype=np.int64)  # a node in no clique is its own seed
    place = 0
    while len(node):  # compare the rivals member by member
        starts = run_starts(node)
        rivals = np.diff(starts, append=len(node))
        member = kept.members[kept.offsets[clique] + place]
        still = member == np.repeat(np.minimum.reduceat(member, starts), rivals)
        choice[node[still]] = clique[still]
        place += 1
        still &= np.repeat(rivals > 1, rivals) & (sizes[clique] > place)
        node, clique = node[still], clique[still]
    return kept.plus(Sets(np.arange(n + 1, dtype=np.int64), np.arange(n, dtype=np.int64))).take(
        choice[nodes]
    )


def _work_of(net: FixedPointGraph, roots: Array) -> float:
    """Link entries that are scanned, roughly."""
    links = np.diff(net.indptr)[roots].astype(np.float64)
    return float((np.minimum(links**2, GREEDY_SCAN) + GREEDY_SIZE * links).sum())


def cliques_on_gpu(
    net: FixedPointGraph, roots: Array, device: Device, limit: int | None
) -> Parts[tuple[Sets, Array]]:
    kernel, widest = Launcher(device, "cliques", WARP), int(np.diff(net.indptr)[roots].max())

    def lengths(slots: int) -> dict[str, int]:
        at_once = slots * ROOTS_A_TEAM
        members = dict.fromkeys(["out_nodes", "out_alphas"], GREEDY_SIZE * at_once)
        return {"affinities": slots * widest, "roots": at_once, "sizes": at_once} | members

    with resident.on_device(net, device, limit) as (values, room):
        wanted = min(TEAMS * device.multiprocessors, len(roots))
        out, slots = device.most_slots("One clique", lengths, kernel.types, wanted, room)
        values |= out | {"one": net.one, "widest": widest}
        out.clear()
        affordable = LAUNCH_WORK * len(roots) / (SEARCH * _work_of(net, roots) + 1)
        at_once = int(np.clip(affordable, slots, slots * ROOTS_A_TEAM))
        for own in (roots[lo : lo + at_once] for lo in range(0, len(roots), at_once)):
            device.write(values["roots"], own.astype(np.int64))
            kernel(min(slots, len(own)), values | {"n_roots": len(own)})
            sizes = device.read(values["sizes"], len(own))
            filled = (np.arange(GREEDY_SIZE, dtype=np.int32) < sizes[:, None]).ravel()
            nodes, alphas = (
                device.read(values[f"out_{n}"], len(filled))[filled] for n in ("nodes", "alphas")
            )
            yield own, (Sets(offsets_of(sizes[sizes > 0]), nodes), alphas)
