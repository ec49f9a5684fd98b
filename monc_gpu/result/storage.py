"""The hierarchy's file. The format is in docs/formats.md."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.topic import TopicList
from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.growth.forest import Forest
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array
from monc_gpu.support.consistency import expect
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import HIERARCHY

from .archive import (
    VERSION,
    Archive,
    Member,
    Members,
    archive_at,
    array_member,
    json_member,
    open_archive,
    sets_members,
    telling_of_damage,
    write_archive,
)
from .checks import check_forest, within
from .stored_graph import graph_members, read_graph
from .stored_topics import read_topic_table, topic_members

FILE_NAME = HIERARCHY
_FOREST = {"offsets": np.int64, "join": np.int64, "node": np.int32, "alpha": np.float64}


class StoredRun(NamedTuple):
    """A part is None if it was not asked for. Version 1 has neither topics nor a map."""

    graph: Graph
    options: dict[str, Any]
    growth: Growth | None = None
    topics: TopicTable | None = None
    positions: Array | None = None
    made_by: str | None = None  # the program that found the topics, if another than this
    evolution: Evolution | None = None
    stamp: str = ""  # of the file that it was read from
    numbers: dict[int, str] | None = None  # of the topics, which take long to work out
    is_evolution_outdated: bool = False  # the topics have been edited since it was traced


def write(run: StoredRun, path: Path, packed_graph: Iterable[Member] | None = None) -> None:
    """`packed_graph` spares the work of `graph_members`, where that has been done."""
    write_archive(path, chain(_run_members(run), packed_graph or graph_members(run.graph)))


def write_edits(run: StoredRun, path: Path, before: Path) -> bool:
    """Takes the graph and the growth as they are from the file `before`. False if that is of an older version."""
    with open_archive(before) as archive:
        if archive.version == VERSION:
            new = list(_editable_members(run))
            write_archive(path, chain(new, archive.members(but={"evolution", *dict(new)})))
        return archive.version == VERSION


def _editable_members(run: StoredRun) -> Members:
    assert run.topics and run.positions is not None
    meta = {"options": run.options, "made_by": run.made_by}
    yield from json_member(
        "meta", meta | ({"evolution_is_outdated": True} if run.is_evolution_outdated else {})
    )
    yield from json_member("evolution", run.evolution.as_json()) if run.evolution else ()
    yield from topic_members(run.topics, run.numbers or TopicList(run.topics).numbers)
    yield from array_member("positions", run.positions.ravel(), np.float32)


def _run_members(run: StoredRun) -> Members:
    assert run.growth
    yield from _editable_members(run)
    yield from array_member("seed_of_node", run.growth.seed_of_node, np.int32)
    yield from sets_members("seed", run.growth.forest.seeds)
    for name, dtype in _FOREST.items():
        yield from array_member(name, getattr(run.growth.forest, name), dtype)


def read(path: PathLike) -> StoredRun:
    with open_archive(path) as archive:
        run, meta = _read_nodes(archive, whole=True)
        run = run._replace(growth=_read_growth(archive, run.graph.n_nodes, whole=True))
        if archive.version == 1:
            return run
        topics, numbers = read_topic_table(archive, run.graph, meta, whole=True)
        return run._replace(
            topics=topics,
            numbers=numbers,
            positions=archive.array("positions", np.float32).reshape(run.graph.n_nodes, 2),
            made_by=meta.get("made_by") or meta.get("written_by"),
            evolution=_read_evolution(archive, meta),
            is_evolution_outdated=meta.get("evolution_is_outdated", False),
        )


def _read_evolution(archive: Archive, meta: dict[str, Any]) -> Evolution | None:
    stored = archive.json("evolution") if "evolution" in archive else meta.get("evolution")
    return Evolution.from_json(stored) if stored else None


@contextmanager
def open_topics(path: PathLike) -> Iterator[StoredRun]:
    """For a question about the topics. The graph has no links, and texts are read when they are used.

    The file is closed at the end of the block, because Windows cannot replace one that is open.
    """
    with closing(archive_at(path)) as archive:
        with telling_of_damage(archive.path):
            run, meta = _read_nodes(archive, whole=False)
            if archive.version > 1:
                topics, numbers = read_topic_table(archive, run.graph, meta, whole=False)
                run = run._replace(topics=topics, numbers=numbers)
        yield run


@contextmanager
def open_paths(path: PathLike) -> Iterator[StoredRun]:
    """Likewise for the growth of a few nodes."""
    with closing(archive_at(path)) as archive:
        with telling_of_damage(archive.path):
            run, _ = _read_nodes(archive, whole=False)
            growth = _read_growth(archive, run.graph.n_nodes, whole=False)
        yield run._replace(growth=growth)


def read_own_work(path: PathLike) -> StoredRun:
    """The topics' columns and the evolution, without keeping the file open."""
    with open_archive(path) as archive:
        run, meta = _read_nodes(archive, whole=False)
        if archive.version == 1:
            return run
        topics = read_topic_table(archive, run.graph, meta, whole=True)[0]
        return run._replace(topics=topics, evolution=_read_evolution(archive, meta))


def _read_nodes(archive: Archive, whole: bool) -> tuple[StoredRun, dict[str, Any]]:
    meta = archive.json("meta") | (archive.json("graph") if archive.version >= 3 else {})
    expect({"seeds", "ties", "min_alpha", "max_size", "backend"} <= set(meta["options"]), "options")
    return StoredRun(read_graph(archive, meta, whole), meta["options"], stamp=archive.stamp), meta


def _read_growth(archive: Archive, n: int, whole: bool) -> Growth:
    """What is not `whole` is unchecked, and must not reach compiled code."""
    arrays = (
        archive.array(name, dtype, not whole and name in ("node", "alpha"))
        for name, dtype in _FOREST.items()
    )
    k_in = archive.array("k_in", np.int64) if archive.version == 1 else np.zeros(0, np.int64)
    offsets, join, node, alpha = arrays
    forest = Forest(archive.sets("seed", on_demand=not whole), offsets, join, node, alpha, k_in)
    seed_of_node = archive.array("seed_of_node", np.int32)
    expect((join < offsets[:-1]).all(), "merges")
    if whole:
        check_forest(forest, n)
    expect(len(k_in) == (archive.version == 1) * len(node), "states")
    expect(len(seed_of_node) == n and within(seed_of_node, -1, forest.seeds.n_sets), "seeds")
    return Growth(forest, seed_of_node)
