"""The hierarchy's file: a versioned .npz without pickle. The format is in docs/formats.md."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.describing.evolution import Evolution
from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth.forest import Forest
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.papers import FURTHER_TEXTS
from monc_gpu.support import labels, parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.paths import as_path
from monc_gpu.support.version import __version__
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.run_folder import HIERARCHY, stamp_of

from . import packing, stored_papers, stored_topics
from .checks import check_forest, check_sets, expect, within
from .stored_papers import as_arrays, read_sets

VERSION = 2
FILE_NAME = HIERARCHY

_TYPES = {
    "meta": np.uint8,
    "indptr": np.int64, "indices": np.int32, "weights": np.float64, "k_in": np.int64,  # version 1
    "link_counts": np.int64, "link_steps": np.int32, "weight_codes": np.int32, "weight_values": np.float64,
    "seed_offsets": np.int64, "seed_members": np.int32, "seed_of_node": np.int32,
    "offsets": np.int64, "join": np.int64, "node": np.int32, "alpha": np.float64,
    "cited_offsets": np.int64, "cited_members": np.int32,
    "cites_offsets": np.int64, "cites_members": np.int32, "n_works": np.int64,
    "topic_offsets": np.int64, "topic_members": np.int32, "topic_grades": np.float64,
    "topic_numbers": np.float64, "positions": np.float32, "new_nodes": np.int32,
    "item_offsets": np.int64, "item_members": np.int32,
    "people_offsets": np.int64, "people_members": np.int32, "people_marks": np.uint8,
    **{f"{name}_offsets": np.int64 for name in (*FURTHER_TEXTS, "names")},
    **{f"{name}_bytes": np.uint8 for name in (*FURTHER_TEXTS, "names")},
}  # fmt: skip

Packed = dict[str, Array]


class StoredRun(NamedTuple):
    graph: Graph
    options: dict[str, Any]
    growth: Growth | None  # None if only the topics were read
    topics: TopicTable | None  # neither these nor the map are in version 1
    positions: Array | None
    made_by: str | None = None  # the program that found the topics, if another than this
    evolution: Evolution | None = None
    stamp: str = ""  # of the file that it was read from


def write(run: StoredRun, path: Path, packed_graph: Packed | None = None) -> None:
    """`packed_graph` spares the work of `pack_graph`, where that has been done."""
    graph, options, growth, topics, positions, made_by, evolution, _ = run
    assert growth and topics and positions is not None
    arrays, meta = stored_topics.as_stored(topics)
    arrays |= {"positions": positions.ravel(), "seed_of_node": growth.seed_of_node}
    arrays |= {name: getattr(growth.forest, name) for name in ("offsets", "join", "node", "alpha")}
    arrays |= as_arrays("seed", growth.forest.seeds)
    meta |= {
        "options": options,
        "made_by": made_by,
        "evolution": evolution and evolution.as_json(),
    }
    _write_with(packed_graph or pack_graph(graph), arrays, meta, path)


def write_graph(packed_graph: Packed, origin: str, path: Path) -> None:
    """The graph alone. `origin` stands for what it was made from."""
    _write_with(packed_graph, {}, {"origin": origin}, path)


def read_graph(path: Path, origin: str) -> Graph | None:
    """None if it has another origin."""
    with _open_file(path) as (a, meta):
        if meta["origin"] != origin:
            return None
        return _restore_graph(a, meta, packing.unpack_links(a, len(meta["labels"])))


def pack_graph(graph: Graph) -> Packed:
    """Its members of the file. Its "meta" is the end of a JSON object, which other keys precede."""
    arrays, of_papers = stored_papers.as_stored(graph)
    arrays |= packing.link_arrays(graph)
    meta = {
        "written_by": f"monc_gpu {__version__}",
        "notes": graph.notes,
        "labels": [labels.to_json(label) for label in graph.labels],
        "names": graph.names,
        "attributes": graph.attributes,
        **of_papers,
    }
    return _pack(arrays | {"meta": packing.as_json(meta)[1:]})


def _pack(arrays: dict[str, Array]) -> Packed:
    packed = parallel.map_lazily(
        lambda n: packing.pack_array(np.asarray(arrays[n], _TYPES[n])), arrays
    )
    return dict(zip(arrays, packed, strict=True))


def _write_with(graph: Packed, arrays: dict[str, Array], meta: dict[str, Any], path: Path) -> None:
    parts = (
        packing.as_json(meta)[:-1],
        np.frombuffer(b",", np.uint8),
        packing.unpack_array(graph["meta"], np.uint8),
    )
    members: dict[str, Any] = graph | _pack(arrays | {"meta": np.concatenate(parts)})
    with open(path, "wb") as file:
        np.savez(file, format_version=np.int64(VERSION), **members)


class _Arrays(Mapping[str, Array]):
    """The arrays of an open file, each unpacked when it is asked for."""

    def __init__(self, file: Any, stamp: str) -> None:
        self._file, self.version, self.stamp = file, int(file["format_version"]), stamp

    def __getitem__(self, name: str) -> Array:
        array = self._file[name]
        expect(array.ndim == 1, name)
        if self.version == 1:
            return array.astype(_TYPES[name], casting="equiv", copy=False)
        return packing.unpack_array(array, _TYPES[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._file.files)

    def __len__(self) -> int:
        return len(self._file.files)


@contextmanager
def _open_file(path: PathLike) -> Iterator[tuple[_Arrays, dict[str, Any]]]:
    path = as_path(path)
    path = path / FILE_NAME if path.is_dir() else path
    if not path.exists():
        raise MoncError(f"{path}: there is no such file. Name the folder that monc run -o wrote.")
    try:
        with open(path, "rb") as file:
            if file.read(2) != b"PK":
                raise ValueError("it is not an .npz file")
            stamp = stamp_of(file)
            file.seek(0)
            arrays = _Arrays(np.load(file, allow_pickle=False), stamp)
            if (version := arrays.version) > VERSION:
                raise MoncError(
                    f"{path}: it has format version {version}, from a newer monc_gpu; this one "
                    f"reads up to version {VERSION}. Upgrade monc_gpu."
                )
            yield arrays, json.loads(arrays["meta"].tobytes())
    except (MoncError, MemoryError, PermissionError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        raise MoncError(
            f"{path}: it is damaged, or not a saved hierarchy ({shorten(str(error), 100)}). "
            "Restore it from a copy, or run monc again."
        ) from None


def read(path: PathLike) -> StoredRun:
    with _open_file(path) as (a, meta):
        n, first_version = len(meta["labels"]), a.version == 1
        csr = (
            (a["indptr"], a["indices"], a["weights"])
            if first_version
            else packing.unpack_links(a, n)
        )
        graph, seed_of_node = _restore_graph(a, meta, csr), a["seed_of_node"]
        k_in = a["k_in"] if first_version else np.zeros(0, np.int64)
        forest = Forest(read_sets(a, "seed"), a["offsets"], a["join"], a["node"], a["alpha"], k_in)
        check_forest(forest, n)
        expect(len(k_in) == first_version * len(forest.node), "states")
        expect(len(seed_of_node) == n and within(seed_of_node, -1, forest.seeds.n_sets), "seeds")
        expect(
            {"seeds", "ties", "min_alpha", "max_size", "backend"} <= set(meta["options"]), "options"
        )
        growth = Growth(forest, seed_of_node)
        if first_version:
            return StoredRun(graph, meta["options"], growth, None, None, stamp=a.stamp)
        topics, positions = stored_topics.from_stored(graph, a, meta), a["positions"].reshape(n, 2)
        made_by = meta.get("made_by") or meta.get("written_by")
        evolution = Evolution.from_json(meta["evolution"]) if meta.get("evolution") else None
        return StoredRun(
            graph, meta["options"], growth, topics, positions, made_by, evolution, a.stamp
        )


def read_topics(path: PathLike) -> StoredRun:
    """The graph has its nodes, but no links."""
    with _open_file(path) as (a, meta):
        no_links = np.zeros(len(meta["labels"]) + 1, np.int64), np.zeros(0, np.int32), np.zeros(0)
        graph = _restore_graph(a, meta, no_links, with_texts=False)
        topics = stored_topics.from_stored(graph, a, meta) if a.version > 1 else None
        return StoredRun(graph, meta["options"], None, topics, None)


def _restore_graph(
    a: _Arrays, meta: dict[str, Any], csr: tuple[Array, Array, Array], with_texts: bool = True
) -> Graph:
    nodes = [labels.from_json(label) for label in meta["labels"]]
    n, weights = len(nodes), csr[2]
    check_sets(Sets(*csr[:2]), n, n, "links")
    expect(len(weights) == len(csr[1]) and ((weights > 0) & (weights < np.inf)).all(), "weights")
    papers, items = stored_papers.from_stored(a, meta, n, with_texts)
    attributes, names = meta.get("attributes", {}), meta["names"]
    expect(all(len(values) == n for values in attributes.values()), "attributes")
    expect(names is None or len(names) == n, "names")
    return Graph.from_csr(
        nodes,
        csr,
        notes=meta["notes"],
        names=names,
        papers=papers,
        attributes=attributes,
        items=items,
    )
