"""What the page shows only of a chosen node: a paper's abstract and keywords, or another node's links."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyarrow import compute as pc

from monc_gpu.describing.layout import nearest
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.papers import Items, Papers
from monc_gpu.support.arrays import Array
from monc_gpu.support.safe_text import one_line

from .compression import deflate_json
from .content import places_of

LINKS = 12  # of a node
PAPERS = 30  # behind a link
MOST_NODES_WITH_PAPERS = 5_000  # the largest
SHRINKS_TO = 0.55  # of its bytes, an abstract that is deflated and in base64


def pack_particulars(graph: Graph, nodes: Array, room: float) -> str:
    """`room` is in bytes, for the abstracts."""
    return deflate_json(
        _describe_papers(graph.papers, nodes, room)
        if graph.papers
        else _describe_links(graph, nodes)
    )


def _describe_papers(papers: Papers, nodes: Array, room: float) -> dict[str, Any]:
    """The abstracts of the most cited, as far as there is room. null stands for one that is left out."""
    described = {"keywords": papers.keywords.arrow.take(nodes).to_pylist()}
    if papers.abstracts is None:
        return described
    lengths = pc.binary_length(papers.abstracts.arrow).to_numpy()[nodes]
    order, is_left_out = np.argsort(-papers.citations[nodes], kind="stable"), lengths > 0
    is_left_out[order[SHRINKS_TO * np.cumsum(lengths[order], dtype=np.int64) <= room]] = False
    kept = iter(papers.abstracts.arrow.take(nodes[~is_left_out]).to_pylist())
    return described | {
        "abstracts": [None if gone else next(kept) for gone in is_left_out.tolist()]
    }


def _describe_links(graph: Graph, nodes: Array) -> dict[str, Any]:
    """For each node, its strongest links: the other end and the weight, then the count and list of papers."""
    strongest, place = nearest.strongest_links(graph, LINKS), places_of(nodes, graph.n_nodes)
    items, listed = graph.items, dict[int, int]()
    with_papers = set(
        np.argsort(-items.counts, kind="stable")[:MOST_NODES_WITH_PAPERS].tolist() if items else ()
    )
    links = []
    for node in nodes.tolist():
        row, own = slice(*strongest.indptr[node : node + 2]), slice(*graph.indptr[node : node + 2])
        others = strongest.indices[row][
            np.lexsort((strongest.indices[row], -strongest.data[row].round(9)))
        ]
        weights = graph.link_weights[own.start + np.searchsorted(graph.indices[own], others)]
        entries = [
            [at, float(f"{weight:.3g}")]
            for at, weight in zip(place[others].tolist(), weights.tolist(), strict=True)
        ]
        if items and node in with_papers:
            for entry, rows in zip(entries, items.papers_behind(node, others), strict=True):
                first = rows[
                    np.argsort(-items.papers.citations[rows], kind="stable")[:PAPERS]
                ].tolist()
                entry.extend(
                    [len(rows), [listed.setdefault(paper, len(listed)) for paper in first]]
                )
        links.append(entries)
    return {"links": links, "papers": [_cite(items, row) for row in listed] if items else []}


def _cite(items: Items, row: int) -> list[Any]:
    papers = items.papers
    authors = "; ".join(papers.shown_authors[row].split("; ", 2)[:2])
    return [
        one_line(papers.titles[row] or items.paper_ids[row], 200),
        one_line(authors),
        papers.years[row],
        papers.dois[row],
    ]
