"""The links that a map tries to keep short, and those that it draws."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import triu

from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.strongest_links import select_strongest

HUB_DISCOUNT = 0.02  # a power of the degree, so that a hub does not draw every node to itself
MOST_DRAWN, DRAWN_FOR_A_NODE = 1000, 20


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


def strongest_links(graph: Graph, most: int) -> Any:
    """A sparse matrix whose row i has node i's strongest links.

    Items go by the number of papers or works that they share, as the cosine is highest for the rarest.
    """
    scale = np.sqrt(graph.items.counts) if graph.items else np.ones(graph.n_nodes)
    links = select_strongest(graph.rows, graph.link_weights, most, scale)
    links.data *= np.repeat(scale, np.diff(links.indptr))
    return links


def drawn_links(graph: Graph) -> tuple[Array, Array]:
    """The pairs of nodes that a map joins, the weakest first, and their strengths from 0 to 1.

    They are the strongest of all. Of equal links, those between larger nodes are drawn.
    """
    links = strongest_links(graph, DRAWN_FOR_A_NODE)
    links = triu(links.maximum(links.T), format="coo")
    degrees = graph.rows.sizes
    order = np.lexsort((np.minimum(degrees[links.row], degrees[links.col]), links.data.round(9)))[
        -MOST_DRAWN:
    ]
    weights = links.data[order]
    is_even = not len(order) or weights[0] == weights[-1]
    strengths = np.full(len(order), 0.2, np.float64) if is_even else np.sqrt(weights / weights[-1])
    return np.column_stack((links.row[order], links.col[order])), strengths
