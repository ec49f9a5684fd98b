"""The hierarchy's file: a versioned .npz without pickle. The format is in docs/formats.md."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.couplings.papers import TEXT_COLUMNS, Papers
from monc_gpu.errors import MoncError, shorten
from monc_gpu.files.atomic import PathLike
from monc_gpu.graph.graph import Graph
from monc_gpu.growth.forest import Forest
from monc_gpu.hierarchy.exact import ExactHierarchy
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.version import __version__

VERSION = 1
FILE_NAME = "hierarchy.npz"

_TYPES = {
    "indptr": np.int64, "indices": np.int32, "weights": np.float64,
    "seed_offsets": np.int64, "seed_members": np.int32, "seed_of_node": np.int32,
    "offsets": np.int64, "join": np.int64, "node": np.int32, "alpha": np.float64, "k_in": np.int64,
    "cited_offsets": np.int64, "cited_members": np.int32,
}  # fmt: skip


def write(h: ExactHierarchy, path: Path) -> None:
    graph, forest, papers = h.graph, h.forest, h.graph.papers
    cited = papers.cited if papers else Sets.of([])
    values = (
        graph.indptr, graph.indices, graph.weights, *forest.seeds, h.seed_of_node, *forest[1:], *cited
    )  # fmt: skip
    arrays: dict[str, Any] = {
        name: np.asarray(array, dtype)
        for (name, dtype), array in zip(_TYPES.items(), values, strict=True)
    }
    if papers:
        arrays |= {"n_works": papers.n_works}
        arrays |= {"cites_offsets": papers.cites.offsets, "cites_members": papers.cites.members}
    meta = {
        "written_by": f"monc_gpu {__version__}",
        "options": h.options,
        "notes": graph.notes,
        "labels": [labels.to_json(label) for label in graph.labels],
        "names": graph.names,
        "attributes": graph.attributes,
        "papers": papers and {name: getattr(papers, name) for name in (*TEXT_COLUMNS, "works")},
    }
    text = np.frombuffer(json.dumps(meta, default=labels.to_json).encode(), np.uint8)
    with open(path, "wb") as file:
        np.savez(file, format_version=np.int64(VERSION), meta=text, **arrays)


def read(path: PathLike) -> ExactHierarchy:
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not path.exists():
        raise MoncError(f"{path}: there is no such file. Name the folder that monc run -o wrote.")
    try:
        with open(path, "rb") as file:
            if file.read(2) != b"PK":
                raise ValueError("it is not an .npz file")
            file.seek(0)
            stored = np.load(file, allow_pickle=False)
            version = int(stored["format_version"])
            if version > VERSION:
                raise MoncError(
                    f"{path}: it has format version {version}, from a newer monc_gpu; this one "
                    f"reads up to version {VERSION}. Upgrade monc_gpu."
                )
            meta = json.loads(stored["meta"].tobytes())
            return _built({name: stored[name] for name in stored.files}, meta)
    except (MoncError, MemoryError, PermissionError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        raise MoncError(
            f"{path}: it is damaged, or not a saved hierarchy ({shorten(str(error), 100)}). "
            "Restore it from a copy, or run monc again."
        ) from None


def _built(a: dict[str, Array], meta: dict[str, Any]) -> ExactHierarchy:
    for name, dtype in _TYPES.items():
        a[name] = a[name].astype(dtype, casting="equiv", copy=False)
        _expect(a[name].ndim == 1, name)
    nodes = [labels.from_json(label) for label in meta["labels"]]
    n, papers = len(nodes), None
    _check_sets(Sets(a["indptr"], a["indices"]), n, n, "links")
    weights = a["weights"]
    _expect(
        len(weights) == len(a["indices"]) and ((weights > 0) & (weights < np.inf)).all(), "weights"
    )
    if meta["papers"]:
        cited, cites = Sets(a["cited_offsets"], a["cited_members"]), Sets.of([[]] * n)
        if "cites_offsets" in a:
            cites = Sets(a["cites_offsets"], a["cites_members"])
        n_works = a.get("n_works", cited.sizes)
        papers = Papers(cited=cited, n_works=n_works, cites=cites, **meta["papers"])
        _check_sets(cites, n, n, "citations")
        _check_sets(papers.cited, n, len(papers.works), "cited works")
        _expect(all(len(getattr(papers, name)) == n for name in TEXT_COLUMNS), "papers")
    attributes = meta.get("attributes", {})
    _expect(all(len(values) == n for values in attributes.values()), "attributes")
    _expect(meta["names"] is None or len(meta["names"]) == n, "names")
    _expect(
        {"seeds", "ties", "min_alpha", "max_size", "backend"} <= set(meta["options"]), "options"
    )
    seeds = Sets(a["seed_offsets"], a["seed_members"])
    forest = Forest(seeds, a["offsets"], a["join"], a["node"], a["alpha"], a["k_in"])
    _check_forest(forest, n)
    _expect(len(a["seed_of_node"]) == n and _within(a["seed_of_node"], -1, seeds.n_sets), "seeds")
    csr = a["indptr"], a["indices"], weights
    graph = Graph.from_csr(
        nodes, csr, notes=meta["notes"], names=meta["names"], papers=papers, attributes=attributes
    )
    return ExactHierarchy(graph, forest, a["seed_of_node"], meta["options"])


def _expect(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(f"inconsistent {what}")


def _within(values: Array, low: int, end: int) -> bool:
    return not len(values) or bool(low <= values.min() and values.max() < end)


def _check_sets(sets: Sets, count: int, end: int, what: str, low: int = 0) -> None:
    _expect(sets.n_sets == count and sets.offsets[0] == 0 and (sets.sizes >= 0).all(), what)
    _expect(sets.offsets[-1] == len(sets.members) and _within(sets.members, low, end), what)


def _check_forest(f: Forest, n: int) -> None:
    """Compiled code does not check its indices, so a file must not lead it astray."""
    _check_sets(f.seeds, len(f.join), n, "seeds")
    _check_sets(Sets(f.offsets, f.node), len(f.join), n, "states", low=-1)
    _expect(len(f.node) == len(f.alpha) == len(f.k_in) and (f.alpha >= 0).all(), "states")
    end, linked = f.seeds.sizes + np.diff(f.offsets), f.join >= 0
    _expect((f.join >= -1).all() and (f.join < f.offsets[:-1]).all(), "merges")
    _expect((f.size_of(f.join[linked]) == end[linked]).all() and _within(end, 1, n + 2), "merges")
    last = f.offsets[1:][~linked] - 1
    _expect(
        np.array_equal(np.flatnonzero(f.node < 0), last) and (f.alpha[last] < np.inf).all(), "ends"
    )
