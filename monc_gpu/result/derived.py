"""The topics and the map, which are derived from a graph by further growth."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from monc_gpu import seeds
from monc_gpu.atlas import layout, regions
from monc_gpu.graph.graph import Graph
from monc_gpu.growth import backends, job, run
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support.arrays import Array
from monc_gpu.topics import search
from monc_gpu.topics.topic import Found


def topics_of(h: ExactHierarchy, request: backends.Request | None, client: Any) -> Found:
    """Still without labels."""
    if client is not None and client.status != "running":  # its workers had the backend
        request, client = None, None
    return search.find_topics(h, partial(_grow, request or backends.Request(), client))


def topics_begun(graph: Graph, request: backends.Request) -> Callable[[], Found] | None:
    """What finishes the same topics, where they need not wait for the graph's own growth."""
    return search.begun_without_own_growth(graph, partial(_grow, request, None))


def map_of(graph: Graph, found: Found) -> Array:
    return layout.positions(graph, [regions.homes(level, graph.n_nodes) for level in found.levels])


def _grow(request: backends.Request, client: Any, graph: Graph, max_size: int) -> ExactHierarchy:
    start = seeds.of_kind(graph, "auto", np.arange(graph.n_nodes, dtype=np.int32))
    work = run.job_for(graph, start.sets, job.Rules(False, 0.0, min(max_size, graph.n_nodes + 1)))
    return ExactHierarchy(graph, run.grow(work, request, client)[0], start.of_node, {})
