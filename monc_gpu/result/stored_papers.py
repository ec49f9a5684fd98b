"""A graph's papers and items as the members of a saved hierarchy."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from monc_gpu.inputs.papers.record import Duplicate
from monc_gpu.inputs.papers.retractions import IN_TITLE
from monc_gpu.networks.graph import NOUNS, Graph
from monc_gpu.networks.identities.people import DROPPED, People
from monc_gpu.networks.papers import NUMBERS, TEXTS, FullRecords, Items, Papers
from monc_gpu.support import labels
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import Texts, as_arrow, matches
from monc_gpu.support.consistency import expect
from monc_gpu.support.numbers import Numbers

from .archive import Archive, Members, array_member, sets_members, telling_of_damage, text_members
from .checks import check_sets


def describe(graph: Graph) -> dict[str, Any]:
    """What goes into the graph's JSON."""
    if not (papers := graph.corpus):
        return {}
    meta: dict[str, Any] = {"thesaurus": papers.thesaurus, "duplicates": papers.duplicates}
    if items := graph.items:
        meta["items"] = {
            "unit": items.unit,
            "paper_ids": list(map(labels.to_json, items.paper_ids)),
        }
    return meta


def paper_members(graph: Graph) -> Members:
    if not (papers := graph.corpus):
        return
    for name in (*TEXTS, "works"):
        if (texts := getattr(papers, name)) is not None:
            yield from text_members(name, texts)
    for name in NUMBERS:
        if (numbers := getattr(papers, name)) is not None:
            yield from array_member(name, numbers.array, np.int64)
    yield from sets_members("cited", papers.cited)
    yield from sets_members("cites", papers.cites)
    yield from array_member("n_works", papers.n_works, np.int64)
    yield from array_member("retracted", papers.is_retracted, np.uint8)
    if papers.is_from_wos is not None:
        yield from array_member("from_wos", papers.is_from_wos, np.uint8)
    if full := papers.full_records:
        for name in FullRecords._fields[:-1]:
            yield from text_members(name, getattr(full, name))
        yield from sets_members("reference", full.references)
    yield from sets_members("item", graph.items.occurrences) if graph.items else ()
    people = papers.people
    yield from text_members("names", people.names)
    yield from sets_members("people", people.of_mention)
    yield from array_member("people_marks", people.by_initials + 2 * people.is_replaced, np.uint8)


def read_papers(
    a: Archive, meta: dict[str, Any], n_nodes: int, whole: bool
) -> tuple[Papers | None, Items | None]:
    """At most one of the two. Unless they are to be `whole`, they cite no works."""
    if "cited_offsets" not in a or not (a.version >= 3 or meta.get("items") or meta["papers"]):
        return None, None
    of_items, columns = meta.get("items"), _read_columns(a, meta, whole)
    n = len(of_items["paper_ids"]) if of_items else n_nodes
    expect(all(len(own) == n for name, own in columns.items() if name != "works"), "papers")
    nothing = Sets(np.zeros(n + 1, np.int64), np.zeros(0, np.int32))
    cited = a.sets("cited") if whole or "n_works" not in a else nothing
    cites = (
        a.sets("cites") if "n_works" in a and (whole or "times_cited" not in columns) else nothing
    )
    check_sets(cites, n, n, "citations")
    check_sets(cited, n, len(columns["works"]), "cited works")
    duplicates, people = (
        meta.get("duplicates"),
        partial(_read_people, a, n) if "people_marks" in a else None,
    )
    papers = Papers(
        cited=cited,
        n_works=a.array("n_works", np.int64) if "n_works" in a else cited.sizes,
        cites=cites,
        thesaurus=meta.get("thesaurus", {}),
        duplicates=None if duplicates is None else list(map(Duplicate._make, duplicates)),
        is_from_wos=a.array("from_wos", np.uint8) > 0 if "from_wos" in a else None,
        full_records=_read_full_records(a, n) if whole and "reference_offsets" in a else None,
        stored_people=None if whole else people,
        **columns,
    )
    expect(papers.is_from_wos is None or len(papers.is_from_wos) == n, "papers")
    if people and whole:
        vars(papers)["people"] = people()
    if not of_items:
        return papers, None
    check_sets(occurrences := a.sets("item"), n_nodes, n, "items")
    expect(of_items["unit"] in NOUNS, "unit")
    return None, Items(of_items["unit"], occurrences, papers, of_items["paper_ids"])


def _read_columns(a: Archive, meta: dict[str, Any], whole: bool) -> dict[str, Any]:
    """Those that the file has. Before version 3, most were lists in its JSON."""
    columns: dict[str, Any] = {
        name: a.texts(name, not whole) for name in (*TEXTS, "works") if f"{name}_bytes" in a
    }
    if a.version >= 3:
        columns |= {name: Numbers(a.array(name, np.int64)) for name in NUMBERS if name in a}
        return columns | {"is_retracted": a.array("retracted", np.uint8) > 0}
    lists = (meta.get("items") or meta)["papers"] | (meta.get("places") or {})
    for name, values in lists.items():
        if values is not None:
            columns[name] = Numbers.of(values) if name in NUMBERS else Texts(as_arrow(values))
    return columns | {"is_retracted": matches(columns["titles"].arrow, IN_TITLE)}


def _read_full_records(a: Archive, n_papers: int) -> FullRecords:
    full = FullRecords._make([*map(a.texts, FullRecords._fields[:-1]), a.sets("reference")])
    expect(all(len(column) == n_papers for column in full[:3]), "papers")
    check_sets(full.references, n_papers, len(full.spellings), "references")
    return full


def _read_people(a: Archive, n_papers: int) -> People:
    with telling_of_damage(a.path):
        marks, names = a.array("people_marks", np.uint8), a.texts("names")
        check_sets(of_mention := a.sets("people"), n_papers, len(names), "people", low=DROPPED)
        expect(len(marks) == len(names), "people")
        return People(names, of_mention, marks & 1 > 0, marks & 2 > 0)
