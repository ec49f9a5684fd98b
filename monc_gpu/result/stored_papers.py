"""A graph's papers and items as the arrays and JSON of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from monc_gpu.networks.graph import NOUNS, Graph
from monc_gpu.networks.papers import OPTIONAL_COLUMNS, TEXT_COLUMNS, Items, Papers
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, bytes_of

from .checks import check_sets, expect

_AS_BYTES = "issues", "last_pages", "abstracts"  # as JSON, they would slow every load


def as_arrays(name: str, sets: Sets) -> dict[str, Array]:
    return {f"{name}_offsets": sets.offsets, f"{name}_members": sets.members}


def read_sets(a: Mapping[str, Array], name: str) -> Sets:
    return Sets(a[f"{name}_offsets"], a[f"{name}_members"])


def as_stored(graph: Graph) -> tuple[dict[str, Array], dict[str, Any]]:
    """Earlier releases take "papers" for the nodes, and fail on keys in it that they do not know."""
    if not (papers := graph.corpus):
        return {}, {"papers": None}
    arrays = as_arrays("cited", papers.cited) | as_arrays("cites", papers.cites)
    arrays["n_works"] = papers.n_works
    for name in _AS_BYTES:
        if (texts := getattr(papers, name)) is not None:
            arrays[f"{name}_offsets"], arrays[f"{name}_bytes"] = bytes_of(texts.arrow)
    columns = {name: getattr(papers, name) for name in (*TEXT_COLUMNS, "works", "times_cited")}
    meta: dict[str, Any] = {
        "places": {"volumes": papers.volumes, "pages": papers.pages},
        "thesaurus": papers.thesaurus,
        "papers": None if graph.items else columns,
    }
    if items := graph.items:
        arrays |= as_arrays("item", items.occurrences)
        ids = list(map(labels.to_json, items.paper_ids))
        meta["items"] = {"unit": items.unit, "paper_ids": ids, "papers": columns}
    return arrays, meta


def from_stored(
    a: Mapping[str, Array], meta: dict[str, Any], n_nodes: int, with_texts: bool
) -> tuple[Papers | None, Items | None]:
    """At most one of the two."""
    of_items = meta.get("items")
    if not (columns := of_items["papers"] if of_items else meta["papers"]):
        return None, None
    n, cited, stored = (
        len(of_items["paper_ids"]) if of_items else n_nodes,
        read_sets(a, "cited"),
        set(a),
    )
    whole = "n_works" in stored
    cites, n_works = (
        (read_sets(a, "cites"), a["n_works"]) if whole else (Sets.of([[]] * n), cited.sizes)
    )
    columns = columns | (meta.get("places") or {}) | {"thesaurus": meta.get("thesaurus", {})}
    columns |= {
        name: _read_texts(a, name) for name in _AS_BYTES if with_texts and f"{name}_bytes" in stored
    }
    papers = Papers(cited=cited, n_works=n_works, cites=cites, **columns)
    check_sets(cites, n, n, "citations")
    check_sets(cited, n, len(papers.works), "cited works")
    lists = (getattr(papers, name) for name in (*TEXT_COLUMNS, *OPTIONAL_COLUMNS))
    expect(all(own is None or len(own) == n for own in lists), "papers")
    if not of_items:
        return papers, None
    check_sets(occurrences := read_sets(a, "item"), n_nodes, n, "items")
    expect(of_items["unit"] in NOUNS, "unit")
    return None, Items(of_items["unit"], occurrences, papers, of_items["paper_ids"])


def _read_texts(a: Mapping[str, Array], name: str) -> Texts:
    offsets, text = a[f"{name}_offsets"], a[f"{name}_bytes"]
    texts = pa.LargeStringArray.from_buffers(len(offsets) - 1, *map(pa.py_buffer, (offsets, text)))
    texts.validate(full=True)
    return Texts(texts)
