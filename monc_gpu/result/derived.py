"""The topics and the map, which are derived from a graph by further growth."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from monc_gpu import seeds, spreading
from monc_gpu.atlas import colours, layout
from monc_gpu.errors import warn
from monc_gpu.gpu.request import Request, requested
from monc_gpu.graph.graph import Graph
from monc_gpu.growth import job, run
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support.arrays import Array
from monc_gpu.topics import search
from monc_gpu.topics.earlier import Earlier
from monc_gpu.topics.topic import Found, in_core


def unnamed_topics(
    graph: Graph,
    request: Request | None,
    client: Any,
    h: ExactHierarchy | None,
    communities: int | None,
    earlier: Earlier | None = None,
) -> Found:
    """See `find_topics` for when `h` may be None."""
    if client is not None and client.status != "running":  # its workers had the backend
        request, client = None, None
    request = request or Request()
    with spreading.on(client), requested(request):
        return search.find_topics(graph, partial(_grow, request), h, communities, earlier)


def warn_of_another_count(found: Found, asked: int | None) -> None:
    """Says why no level has the number of topics that was asked for."""
    counts = [len(in_core(level)) for level in found.levels] or [0]
    if asked is None or asked in counts:
        return
    if not found.levels:
        why = "no group of nodes is linked more than chance would explain"
    elif asked > counts[0]:
        why = f"the links tell no more than {counts[0]:,} apart, islands aside"
    else:
        why = (
            f"no link joins the {counts[-1]:,} topics of the broadest level, or not all nodes grew"
        )
    warn(f"There cannot be {asked:,} topics: {why}.")


def map_of(graph: Graph, found: Found, earlier: Earlier | None = None) -> Array:
    homes = [colours.homes(level, graph.n_nodes) for level in found.levels]
    return layout.positions(graph, homes, earlier.positions if earlier else None)


def _grow(request: Request, graph: Graph, max_size: int) -> ExactHierarchy:
    net = graph.in_fixed_point()
    start = seeds.of_kind(graph, net, "auto", np.arange(graph.n_nodes, dtype=np.int32))
    work = run.job_for(
        graph, net, start.sets, job.Rules(False, 0.0, min(max_size, graph.n_nodes + 1))
    )
    return ExactHierarchy(graph, run.grow(work, request)[0], start.of_node, {})
