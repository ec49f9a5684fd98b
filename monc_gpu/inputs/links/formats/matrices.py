"""Matrices: Matrix Market, NumPy's .npy, SciPy's .npz and MATLAB's .mat."""

from __future__ import annotations

import io
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.inputs.files import delimited, limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import looks_like_adjacency
from monc_gpu.inputs.links.from_tables import from_matrix
from monc_gpu.inputs.links.link_list import Links

from .table_shape import TableShape
from .tables import edge_list, links_of_rows


def _check_square(source: Source, line: int | None, height: int, width: int) -> None:
    if height != width:
        raise source.error(
            line,
            f"the matrix is {height} x {width}, but an adjacency matrix is square. For papers by "
            "references, write a citing/cited table and use --citations.",
        )
    limits.check_nodes(source.place(line), height, len(source.data))


def read_matrix_market(source: Source) -> Links:
    """Nodes are numbered from 1, as in the file."""
    banner = source.head.lstrip().partition("\n")[0].lower().split()
    if len(banner) < 5 or "complex" in banner or banner[4] not in ("general", "symmetric"):
        raise source.error(
            1, "only real, integer or pattern matrices, general or symmetric, hold link weights. "
            "Save the matrix as one of those.",
        )  # fmt: skip
    body = (row for row in delimited.rows(source, " ") if not row[1][0].startswith("%"))
    start, sizes = next(body, (1, []))
    dense = banner[2] == "array"
    if len(sizes) != 3 - dense or not all(s.isdecimal() and len(s) < 30 for s in sizes):
        raise source.error(
            start, "the line with the matrix's size is missing. Save the file again."
        )
    n, general = int(sizes[0]), banner[4] == "general"
    _check_square(source, start, n, int(sizes[1]))
    ids = list(range(1, n + 1))
    if dense:
        cells = [(line, cell) for line, row in body for cell in row]
        _check_count(source, start, len(cells), n * n if general else n * (n + 1) // 2)
        values = delimited.numbers(
            source, [c for _, c in cells], lambda i: source.place(cells[i][0])
        )
        columns, rows = (
            np.divmod(np.arange(n * n, dtype=np.int64), n) if general else np.triu_indices(n)
        )
        at = np.flatnonzero(values)
        weights = values[at] if source.options.weight else None
        return Links(
            ids, rows[at], columns[at], weights, lambda i: source.place(cells[at[i]][0]), general
        )
    width = 2 if banner[3] == "pattern" else 3
    source.options = replace(
        source.options,
        source="1",
        target="2",
        weight=source.options.weight and ("3" if width == 3 else None),
    )
    links = edge_list(source, TableShape("edge-list", " ", start, None, width, re.compile(r"\s*%")))
    source.read_as = ""
    _check_count(source, start, len(links.sources), int(sizes[2]))
    texts = [str(id) for id in links.ids]
    number = np.array([int(t) if t.isdecimal() and len(t) < 12 else 0 for t in texts], np.int64)
    rows, columns = number[links.sources] - 1, number[links.targets] - 1
    outside = np.flatnonzero((np.minimum(rows, columns) < 0) | (np.maximum(rows, columns) >= n))
    if len(outside) and links.place:
        place = links.place(int(outside[0]))
        raise MoncError(f"{place}: an index is not between 1 and {n}. Correct it or the size.")
    return Links(ids, rows, columns, links.weights, links.place, general)


def _check_count(source: Source, line: int, found: int, declared: int) -> None:
    if found != declared:
        raise source.error(
            line,
            f"{declared:,} entries are declared, but there are {found:,}. The file may be cut "
            "off: download or save it again.",
        )


@contextmanager
def _own_errors(source: Source) -> Iterator[None]:
    try:
        yield
    except MoncError:
        raise
    except Exception as error:  # NumPy, SciPy and zipfile each have their own
        reason = shorten(str(error), 120)
        raise source.error(None, f"the matrix cannot be read ({reason}). Save it again.") from None


def read_npz(source: Source) -> Links:
    from scipy import sparse

    with _own_errors(source), np.load(io.BytesIO(source.data)) as stored:
        if len(stored.files) == 1:
            return links_of_array(source, stored[stored.files[0]])
        if "shape" not in stored:
            raise source.error(
                None,
                "this .npz is not from scipy.sparse.save_npz. If it is a saved hierarchy, give "
                "it to the other commands, or to load().",
            )
        _check_square(source, None, *stored["shape"].tolist())
        return _links_of_matrix(source, sparse.load_npz(io.BytesIO(source.data)))


def read_npy(source: Source) -> Links:
    with _own_errors(source):
        file = io.BytesIO(source.data)
        version = np.lib.format.read_magic(file)
        header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = header(file)
        if math.prod(shape) * kind.itemsize > len(source.data):
            raise source.cut_off(None, "inside its array")
        return links_of_array(source, np.load(io.BytesIO(source.data)))


def read_mat(source: Source) -> Links:
    """MATLAB's one square matrix, also within a structure such as SuiteSparse's `Problem`."""
    from scipy.io import loadmat

    with _own_errors(source):
        _check_mat_size(source)
        matrices = dict(_matrices_in(loadmat(io.BytesIO(source.data), simplify_cells=True), ""))
        square = [name for name, matrix in matrices.items() if matrix.shape[0] == matrix.shape[1]]
        wanted = [source.options.sheet] if source.options.sheet else square or list(matrices)
        if len(wanted) != 1 or wanted[0] not in matrices:
            raise source.error(
                None, f"its matrices are {shorten(list(matrices), 200)}. Choose one with --sheet."
            )
        links = links_of_array(source, matrices[wanted[0]])
    source.read_as = f"MATLAB's {wanted[0]!r}, {source.read_as}"
    return links


def _check_mat_size(source: Source) -> None:
    """Each variable may be compressed by itself."""
    at, size, allowed = 128, 0, limits.most_unpacked_bytes(len(source.data))
    order: Any = "little" if source.data[126:128] == b"IM" else "big"
    while at < len(source.data):
        kind, length = (int.from_bytes(source.data[i : i + 4], order) for i in (at, at + 4))
        unpacker, rest = zlib.decompressobj(), source.data[at + 8 : at + 8 + length] * (kind == 15)
        while rest:
            size += len(unpacker.decompress(rest, 1 << 22))
            limits.check_unpacked(source.name, size, allowed)
            rest = unpacker.unconsumed_tail
        at += 8 + length


def _matrices_in(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _matrices_in(value, f"{prefix}{name}.")
        elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf":
            yield prefix + name, value


def links_of_array(source: Source, array: Any) -> Links:
    """An adjacency matrix, or links as its rows or, as in PyTorch Geometric, its two long rows."""
    if array.ndim != 2:
        raise source.error(
            None, f"the array has shape {array.shape}. Save a matrix, or one link a row."
        )
    height, width = array.shape
    numeric = isinstance(array, np.ndarray) and (
        array.dtype.kind in "biuf" or all(type(v) in (int, float) for v in array.flat)
    )
    square = height == width and numeric and not (width <= 3 and source.options.source)
    if square and width <= 3 and not looks_like_adjacency(array):
        source.warn(
            "the array was read as an adjacency matrix. If its rows are links, use --source 1 --target 2."
        )
    if not isinstance(array, np.ndarray) or square or min(height, width) > 3:
        _check_square(source, None, height, width)
        with _own_errors(source):
            return _links_of_matrix(source, array.astype(np.float64) if numeric else array)
    rows = (array.T if height == 2 and width > 3 else array).tolist()
    shape = TableShape("edge-list", ",", 0, None, len(rows[0]) if rows else 2, re.compile("$^"))
    return links_of_rows(source, rows, shape)


def _links_of_matrix(source: Source, matrix: Any) -> Links:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    links = from_matrix(matrix, weighted=bool(source.options.weight), origin=source.name)
    weights = "weights from its cells" if source.options.weight else "no weights"
    source.read_as = f"an adjacency matrix, {weights}"
    return links
