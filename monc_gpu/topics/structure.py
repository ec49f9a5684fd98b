"""Whether a graph has any structure, or is only noise."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from monc_gpu.graph.graph import Graph
from monc_gpu.support.arrays import Array, Sets

from . import greedy
from .description import Blocks, Measured, alike_leaves, free_naming, saving
from .observations import Observations, volumes
from .topic import ISLAND


def islands(graph: Graph) -> Array:
    """For each node, its island or -1. An island is a component that is tiny, or is so beside the largest."""
    component = connected_components(graph.to_scipy(), directed=False)[1]
    size = np.bincount(component)
    return np.where(size[component] < max(ISLAND, size.max() ** 0.5), component, -1)


def is_evident(g: Observations, cover: Sets, blocks: Blocks) -> bool:
    """Whether the cover shortens the description.

    Few random links always form small components with one cycle or none, so those do not count,
    unless they are triangles, or stars with more leaves than chance gives.
    """
    closed = blocks.links.diagonal() >= blocks.volume * (1 - 1e-6)
    links = cover.sums(np.diff(g.indptr)[cover.members]) / 2
    is_triangle = (links == 3) & (cover.sizes == 3)
    is_star = cover.sums(alike_leaves(g)[cover.members]) > np.log(len(g.degree))
    kept = np.flatnonzero(~closed | (links > cover.sizes) | is_triangle | is_star)
    if len(kept) < 2:
        return False
    rest = g._replace(total=g.total - np.delete(blocks.volume, kept).sum())
    part = Blocks(blocks.links[kept][:, kept], *(column[kept] for column in blocks[1:]))
    # No link joins a node to itself, so chance leaves fewer links inside a small community.
    squares = cover.sums(g.degree[cover.members] ** 2)[kept]
    rarer = np.log1p(-squares.sum() / rest.total**2) - np.log1p(-squares / part.volume**2)
    return bool(
        saving(rest, part, free_naming(g, cover)) + part.links.diagonal() @ rarer / 2
        > np.log(len(g.degree))
    )


def are_mostly_trees(g: Observations, cover: Sets) -> bool:
    """Whether most nodes are in communities without a cycle, of those that have a link outward."""
    k_in, k_tot = volumes(
        g._replace(counts=np.ones_like(g.counts), degree=np.diff(g.indptr)), cover
    )
    is_open = k_in < k_tot
    return bool(
        2 * cover.sizes[is_open & (k_in < 2 * cover.sizes)].sum() > cover.sizes[is_open].sum()
    )


def evident_sets(g: Observations, candidates: Measured) -> Sets:
    """In place of a cover: the candidates that pay for their own naming, and explain new links."""
    clearest_first = np.argsort(-candidates.evidence, kind="stable")
    sets = candidates.sets.take(clearest_first[candidates.evidence[clearest_first] > 1])
    return sets.where(greedy.novel(g, sets))
