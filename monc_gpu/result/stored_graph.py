"""A graph's nodes and links as the members of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets, concatenate_and_free, offsets_of, ranges_of_rows
from monc_gpu.support.coded_array import CodedArray, Weights
from monc_gpu.support.consistency import expect
from monc_gpu.support.version import __version__

from . import stored_papers
from .archive import Archive, Members, array_member, json_member, text_members
from .checks import check_sets, within


def graph_members(graph: Graph) -> Members:
    are_texts = all(
        type(label) is str and (label.isascii() or label.isprintable()) for label in graph.labels
    )
    meta = {
        "written_by": f"monc_gpu {__version__}",
        "notes": graph.notes,
        "labels": None if are_texts else list(map(labels.to_json, graph.labels)),
        "names": graph.names,
        "attributes": graph.attributes,
        **stored_papers.describe(graph),
    }
    yield from json_member("graph", meta)
    yield from text_members("labels", graph.labels) if are_texts else ()
    yield from stored_papers.paper_members(graph)
    yield from _link_members(graph)


def _link_members(graph: Graph) -> Members:
    """Each link once, under its first node. Coupling networks have few distinct weights."""
    counts, nodes, parts, weights = [], [], [], graph.link_weights
    for lo, hi in ranges_of_rows(graph.indptr):
        start, offsets = graph.indptr[lo], graph.indptr[lo : hi + 1]
        rows = np.repeat(np.arange(lo, hi, dtype=np.int32), np.diff(offsets))
        upper = start + np.flatnonzero(graph.indices[start : offsets[-1]] > rows)
        counts.append(np.diff(np.searchsorted(upper, offsets)))
        nodes.append(graph.indices[upper])
        parts.append(
            CodedArray(weights.codes[upper], weights.values)
            if isinstance(weights, CodedArray)
            else CodedArray.of(weights[upper])
        )
    yield from array_member("link_counts", concatenate_and_free(counts, np.int64), np.int64)
    yield from array_member(
        "link_steps", np.diff(concatenate_and_free(nodes, np.int32), prepend=np.int32(0)), np.int32
    )
    coded = CodedArray.joined(parts)
    yield from array_member("weight_codes", coded.codes, np.int32)
    yield from array_member("weight_values", coded.values, np.float64)


def read_graph(archive: Archive, meta: dict[str, Any], whole: bool = True) -> Graph:
    """Unless it is to be `whole`, it has no links, and its texts are read when they are asked for."""
    nodes: Sequence[Any]
    if meta["labels"] is not None:
        nodes = [labels.from_json(label) for label in meta["labels"]]
    else:
        nodes = archive.texts("labels", on_demand=True)
        nodes = nodes[:] if whole else nodes
    n = len(nodes)
    csr = (
        _read_links(archive, n)
        if whole
        else (np.zeros(n + 1, np.int64), np.zeros(0, np.int32), np.zeros(0))
    )
    papers, items = stored_papers.read_papers(archive, meta, n, whole)
    attributes, names = meta.get("attributes", {}), meta["names"]
    expect(all(len(values) == n for values in attributes.values()), "attributes")
    expect(names is None or len(names) == n, "names")
    return Graph.from_csr(
        cast(list[Any], nodes),
        csr,
        notes=meta["notes"],
        names=names,
        papers=papers,
        attributes=attributes,
        items=items,
    )


def _read_links(a: Archive, n: int) -> tuple[Array, Array, Weights]:
    from scipy.sparse import csr_array

    if a.version == 1:
        indptr, indices, values = (
            a.array("indptr", np.int64),
            a.array("indices", np.int32),
            a.array("weights", np.float64),
        )
        check_sets(Sets(indptr, indices), n, n, "links")
        expect(len(values) == len(indices) and _are_weights(values), "weights")
        return indptr, indices, values
    links = Sets(
        offsets_of(a.array("link_counts", np.int64)),
        np.cumsum(a.array("link_steps", np.int32), dtype=np.int32),
    )
    codes, values = a.array("weight_codes", np.int32), a.array("weight_values", np.float64)
    check_sets(links, n, n, "links")
    expect(within(codes, 0, len(values)) and _are_weights(values), "weights")
    offsets = links.offsets.astype(np.int32 if 2 * len(codes) < 2**31 else np.int64)
    upper = csr_array(
        (codes + 1, links.members, offsets), shape=(n, n)
    )  # SciPy takes 0 for no entry
    whole = upper + upper.T
    expect(whole.nnz == 2 * len(codes), "links")
    return whole.indptr, whole.indices, CodedArray(whole.data - 1, values)


def _are_weights(values: Array) -> bool:
    return bool(((values > 0) & (values < np.inf)).all())
