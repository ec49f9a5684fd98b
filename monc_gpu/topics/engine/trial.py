"""A run through all passes on a made-up graph, by which a GPU is compared with the CPU."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph, from_integer_weights
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.ranked_links import FULL_LINK
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.hashing import splitmix64

from .interface import ALL_LINKS, LOG_BITS, Engine, Moves
from .labels import labels_of, sets_of

GROUP = 20  # nodes


def _numbers(count: int, below: int, seed: int) -> Array:
    return (splitmix64(np.arange(count, dtype=np.uint64), seed) % np.uint64(below)).astype(np.int64)


def trial_graph(n: int = 160, links_a_node: int = 16) -> tuple[FixedPointGraph, Array]:
    """Most links stay in one of two systems of groups. Few weights differ, so there are many ties."""
    a, b, kind = (_numbers(n * links_a_node // 2, n, seed) for seed in range(3))
    in_a_run, in_a_comb = a - a % GROUP + b % GROUP, (a + b * (n // GROUP)) % n
    b = np.choose(kind % 5, [in_a_run, in_a_run, in_a_run, in_a_comb, b])
    hub = np.arange(1, n, dtype=np.int64)  # node 0 is linked to all, and so gets the largest team
    a, b = np.append(a, 0 * hub), np.append(b, hub)
    graph = Graph.from_pairs(n, a, b, FULL_LINK / (1 + (_numbers(len(a), 4, 3) == 0)))
    net = from_integer_weights(
        graph.indptr, graph.indices, graph.weights.astype(np.int64), FULL_LINK
    )
    return net, _numbers(n, 256, 4).astype(np.uint8)


def run_passes(engine: Engine, n_draws: int = 3) -> Iterator[tuple[str, Array]]:
    """The name and the result of each pass. Later passes start from the results of earlier ones."""
    n, nodes = len(engine.tags), np.arange(len(engine.tags), dtype=np.int64)
    sets = Sets.of_labels(nodes // 17).plus(Sets.of_labels(nodes % (n // GROUP)))
    values = 1 + _numbers(n_draws * sets.n_sets, 9, 5).reshape(n_draws, -1).astype(np.float32)
    starts, folds = engine.highest(sets, values), np.arange(n_draws, dtype=np.int64)
    yield "first choices", starts

    (graph,) = engine.aggregate(labels_of(sets.plus(Sets.of_labels(nodes)), n))
    cells = np.stack([graph.rows.owners, graph.indices, graph.weights])
    yield "aggregation", cells[:, np.lexsort(cells)]
    yield "inner links", np.stack(engine.inner_links(sets))
    sharpened = engine.sharpen(sets)
    yield "sharpening", np.sort(sharpened.owners * n + sharpened.members)

    classes = Sets.of_labels(nodes % 2)
    draws = engine.move(starts, Moves(folds, classes, 2, least_share=0.01))
    yield "local moving", draws
    votes = 1 + _numbers(n_draws * n, 2, 6).reshape(n_draws, n).astype(np.int32)
    yield "vote", engine.vote(np.ascontiguousarray(draws[:, :, 0]), votes)

    further = Moves(folds[:1] + ALL_LINKS, classes, 2, 1, 0, 3, FULL_LINK << LOG_BITS, True, 2)
    cover = engine.move(labels_of(sets, n, 3), further)
    yield "overlap", cover
    with_ties = np.concatenate([draws, labels_of(Sets.of_labels(nodes // 2), n, 1)])
    yield "matching", np.stack(engine.match(sets_of(cover[0]), with_ties, np.ones(n, np.int64)))


def first_differing_pass(engine: Engine, expected: dict[str, Array]) -> str | None:
    differing = (
        name for name, own in run_passes(engine) if not np.array_equal(own, expected[name])
    )
    return next(differing, None)
