"""A run through all passes on a made-up graph, by which a GPU is compared with the CPU."""

from __future__ import annotations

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


def run_passes(engine: Engine, n_draws: int = 3) -> dict[str, Array]:
    """The result of each pass, by name."""
    n, nodes = len(engine.tags), np.arange(len(engine.tags), dtype=np.int64)
    sets = Sets.of_labels(nodes // 17).plus(Sets.of_labels(nodes % (n // GROUP)))
    values = 1 + _numbers(n_draws * sets.n_sets, 9, 5).reshape(n_draws, -1).astype(np.float32)
    starts, folds = engine.highest(sets, values), np.arange(n_draws, dtype=np.int64)

    classes = Sets.of_labels(nodes % 2)
    draws = engine.move(starts, Moves(folds, classes, 2, least_share=0.01))
    further = Moves(folds[:1] + ALL_LINKS, classes, 2, 1, 0, 3, FULL_LINK << LOG_BITS, True, 2)
    cover = engine.move(labels_of(sets, n, 3), further)
    (graph,) = engine.aggregate(labels_of(sets.plus(Sets.of_labels(nodes)), n))
    cells = np.stack([graph.rows.owners, graph.indices, graph.weights])
    with_ties = np.concatenate([draws, labels_of(Sets.of_labels(nodes // 2), n, 1)])
    votes = 1 + _numbers(n_draws * n, 2, 6).reshape(n_draws, n).astype(np.int32)
    sharpened = engine.sharpen(sets)
    return {
        "first choices": starts,
        "local moving": draws,
        "overlap": cover,
        "aggregation": cells[:, np.lexsort(cells)],
        "matching": np.stack(engine.match(sets_of(cover[0]), with_ties, np.ones(n, np.int64))),
        "vote": engine.vote(np.ascontiguousarray(draws[:, :, 0]), votes),
        "inner links": np.stack(engine.inner_links(sets)),
        "sharpening": np.sort(sharpened.owners * n + sharpened.members),
    }
