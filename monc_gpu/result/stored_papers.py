"""A graph's papers and items as the arrays and JSON of a saved hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.networks.graph import NOUNS, Graph
from monc_gpu.networks.identities.people import DROPPED, People
from monc_gpu.networks.papers import FURTHER_TEXTS, OPTIONAL_COLUMNS, TEXT_COLUMNS, Items, Papers
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, as_arrow, bytes_of

from .checks import check_sets, expect

_NEEDED_AT_ONCE = "issns", "doc_types"  # of the FURTHER_TEXTS, for a question about the topics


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
    people = papers.people
    arrays |= as_arrays("people", people.of_mention)
    arrays["people_marks"] = people.by_initials + 2 * people.is_replaced
    further = {name: getattr(papers, name) for name in FURTHER_TEXTS} | {"names": people.names}
    for name, texts in further.items():
        if texts is not None:
            arrays[f"{name}_offsets"], arrays[f"{name}_bytes"] = bytes_of(as_arrow(texts))
    columns = {name: getattr(papers, name) for name in (*TEXT_COLUMNS, "works", "times_cited")}
    meta: dict[str, Any] = {
        "places": {"volumes": papers.volumes, "pages": papers.pages},
        "thesaurus": papers.thesaurus,
        "duplicates": papers.duplicates,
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
    wanted = FURTHER_TEXTS if with_texts else _NEEDED_AT_ONCE
    columns |= {name: _read_texts(a, name) for name in wanted if f"{name}_bytes" in stored}
    if (duplicates := meta.get("duplicates")) is not None:
        columns["duplicates"] = list(map(Duplicate._make, duplicates))
    papers = Papers(cited=cited, n_works=n_works, cites=cites, **columns)
    check_sets(cites, n, n, "citations")
    check_sets(cited, n, len(papers.works), "cited works")
    lists = (getattr(papers, name) for name in (*TEXT_COLUMNS, *OPTIONAL_COLUMNS))
    expect(all(own is None or len(own) == n for own in lists), "papers")
    if "people_marks" in stored:
        vars(papers)["people"] = _read_people(a, n)
    if not of_items:
        return papers, None
    check_sets(occurrences := read_sets(a, "item"), n_nodes, n, "items")
    expect(of_items["unit"] in NOUNS, "unit")
    return None, Items(of_items["unit"], occurrences, papers, of_items["paper_ids"])


def _read_people(a: Mapping[str, Array], n_papers: int) -> People:
    marks, names = a["people_marks"], _read_texts(a, "names")
    check_sets(of_mention := read_sets(a, "people"), n_papers, len(names), "people", low=DROPPED)
    expect(len(marks) == len(names), "people")
    return People(names, of_mention, marks & 1 > 0, marks & 2 > 0)


def _read_texts(a: Mapping[str, Array], name: str) -> Texts:
    offsets, text = a[f"{name}_offsets"], a[f"{name}_bytes"]
    texts = pa.LargeStringArray.from_buffers(len(offsets) - 1, *map(pa.py_buffer, (offsets, text)))
    texts.validate(full=True)
    return Texts(texts)
