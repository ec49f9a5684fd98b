"""Matrix Market and SciPy's .npz."""

from __future__ import annotations

import io
import re

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.files import delimited, limits
from monc_gpu.files.source import Source
from monc_gpu.graph.links import Links

from .table_shape import Layout
from .tables import edge_list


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
    links = edge_list(source, Layout("edge-list", " ", start, None, width, re.compile(r"\s*%")))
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


def read_npz(source: Source) -> Links:
    from scipy import sparse

    try:
        with np.load(io.BytesIO(source.data)) as stored:
            if "shape" not in stored:
                raise source.error(
                    None,
                    "this .npz is not from scipy.sparse.save_npz. If it is a saved hierarchy, give "
                    "it to the other commands, or to load().",
                )
            _check_square(source, None, *stored["shape"].tolist())
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        cells = matrix.tocoo()
        cells.sum_duplicates()
        cells.eliminate_zeros()
        weights = cells.data.astype(np.float64, casting="same_kind")
    except MoncError:
        raise
    except Exception as error:  # NumPy, SciPy and zipfile each have their own
        reason = shorten(str(error), 120)
        raise source.error(None, f"the matrix cannot be read ({reason}). Save it again.") from None
    return Links(
        list(range(cells.shape[0])), cells.row, cells.col,
        weights if source.options.weight else None,
        lambda i: f"{source.name}, row {cells.row[i]}, column {cells.col[i]}", True,
    )  # fmt: skip
