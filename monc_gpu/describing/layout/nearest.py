"""The links that a map tries to keep short."""

from __future__ import annotations

from typing import Any

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.strongest_links import select_strongest

HUB_DISCOUNT = 0.02  # a power of the degree, so that a hub does not draw every node to itself


def nearest_links(graph: Graph, most: int) -> Any:
    """A sparse matrix whose row i has node i's strongest links, as shares of the very strongest."""
    rows = graph.rows
    links = select_strongest(
        rows, graph.link_weights, most, np.maximum(rows.sizes, 1) ** -HUB_DISCOUNT
    )
    counts, filled = np.diff(links.indptr), rows.sizes > 0
    links.data /= np.repeat(
        np.maximum.reduceat(links.data, links.indptr[:-1][filled]), counts[filled]
    )
    return links


def nearest_pairs(graph: Graph, most: int) -> Array:
    """The same links as pairs of nodes, each once."""
    links = nearest_links(graph, most)
    pairs = np.column_stack((links + links.T).nonzero())
    return pairs[pairs[:, 0] < pairs[:, 1]]
