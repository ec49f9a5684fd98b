"""Edge lists, adjacency lists, adjacency matrices and node tables in delimited text; Parquet."""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from monc_gpu.errors import shorten
from monc_gpu.files import delimited, limits
from monc_gpu.files.source import Source
from monc_gpu.graph.columns import find_endpoints
from monc_gpu.graph.links import Links
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.jit import kernel

from .collector import Collector
from .table_shape import Layout, columns, layout_of

FAST_FROM = 1 << 16  # bytes; for less, Arrow is not worth importing
_DICT_WEIGHT = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""")


def read_table(source: Source) -> Links:
    layout = layout_of(source)
    if skipped := source.notes.get("title_rows_skipped"):
        source.warn(f"{skipped} title rows above the table were skipped.")
    if layout.kind == "matrix":
        return _matrix(source, layout)
    if layout.kind == "adjacency-list":
        return _adjacency_list(source, layout)
    return edge_list(source, layout)


def edge_list(source: Source, layout: Layout) -> Links:
    a, b, w = columns(source, layout.names, layout.width)
    links = _with_arrow(source, layout, a, b, w) if len(source.utf8) >= FAST_FROM else None
    links = links or _row_by_row(source, layout, a, b, w)
    links.directed = re.search(r"(?i)(?<!un)directed|^citing", source.head[:4096]) is not None
    return links


def _row_by_row(source: Source, layout: Layout, a: int, b: int, w: int | None) -> Links:
    found = Collector(source)
    for line, cells in layout.rows(source):
        if layout.names and delimited.column_names(cells[:1]) == layout.names[:1]:
            repeated_header = delimited.column_names(cells) == layout.names
            if repeated_header:
                continue
        if len(cells) > max(layout.width, 2) and (source.options.weight or layout.names):
            raise source.error(
                line,
                f"the row has {len(cells)} fields, but the others have {layout.width}. Correct it "
                "or quote its labels, or say how to read the file with --delimiter or "
                "--format adjacency-list.",
            )
        if len(cells) <= max(a, b):
            raise source.error(
                line,
                f"{shorten(layout.delimiter.join(cells))} is not a link between two nodes. Complete "
                "or remove the row, or say how to read the file with --delimiter or --format.",
            )
        weight = None if w is None else cells[w] if w < len(cells) else ""
        if weight and weight[0] == "{":  # NetworkX's write_edgelist
            given = _DICT_WEIGHT.search(weight)
            weight = given[1] if given else None
        found.link(line, cells[a], cells[b], weight)
    return found.finish(layout.delimiter)


def _with_arrow(source: Source, layout: Layout, a: int, b: int, w: int | None) -> Links | None:
    """The fast way, for a regular file. Anything irregular is left to `_row_by_row`."""
    import pyarrow as pa
    from pyarrow import csv

    source.check_line_length()
    data, start, line = source.utf8, 0, 0
    while start < len(data):
        end = data.find(b"\n", start) + 1 or len(data)
        line += 1
        if line > layout.start and not layout.comment.match(data[start:end].decode()):
            break
        start = end
    spaced = layout.delimiter == " "
    if data.find(b'"', start) >= 0 and data.count(b'"', start) % 2:
        return None
    if source.options.decimal == "," or (spaced and data.find(b"\t", start) >= 0):
        return None
    if any(data.find(mark, start) >= 0 for mark in (b"#", b"%", b"// ") if mark[:1] in data):
        return None
    names = [str(i) for i in range(layout.width)]
    body, delimiter = np.frombuffer(data, np.uint8), np.uint8(ord(layout.delimiter) % 256)
    plain = not re.match(rb"0\w|\+|-0", data[start : start + 2])
    plain = plain and not _spelled_oddly(body[start:], delimiter)
    for id_type in (pa.int32(), pa.string()) if plain else (pa.string(),):
        wanted = {str(a): id_type, str(b): id_type} | ({} if w is None else {str(w): "double"})
        with suppress(pa.ArrowException, ValueError), parallel.arrow_threads() as threaded:
            table = csv.read_csv(
                pa.py_buffer(data)[start:],
                csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=threaded),
                csv.ParseOptions(delimiter=layout.delimiter),
                csv.ConvertOptions(
                    column_types=wanted, include_columns=list(wanted), null_values=[]
                ),
            )
            break
    else:
        return None

    def place(i: int) -> str:
        return source.place(next(itertools.islice(layout.rows(source), i, None))[0])

    weights = None if w is None else table[str(w)].to_numpy()
    links = _arrow_links(table[str(a)], table[str(b)], weights, place)
    irregular = re.compile(r'^$|["\n]').search
    if links.ids and isinstance(links.ids[0], str):
        header = layout.names[a] if layout.names else None
        if any(irregular(id) or id.lower() == header for id in links.ids):
            return None
    return links


def _arrow_links(a: Any, b: Any, weights: Array | None, place: Callable[[int], str]) -> Links:
    import pyarrow as pa
    from pyarrow import compute as pc

    ends = pa.chunked_array(a.chunks + b.chunks, a.type)
    if not pa.types.is_integer(ends.type):
        ends = pc.utf8_trim_whitespace(ends.cast(pa.string()))
    if pa.types.is_integer(ends.type) and len(ends):
        values = ends.to_numpy()
        if values.min() >= 0 and values.max() < 4 * len(values):
            used = np.zeros(int(values.max()) + 1, bool)
            codes = np.empty(len(values), np.int32)
            _number_densely(values, used, np.empty(len(used), np.int32), codes)
            sources, targets = np.split(codes, 2)
            return Links(np.flatnonzero(used).tolist(), sources, targets, weights, place)
    encoded = ends.dictionary_encode().combine_chunks()
    sources, targets = np.split(encoded.indices.to_numpy(), 2)
    return Links(encoded.dictionary.to_pylist(), sources, targets, weights, place)


@kernel
def _spelled_oddly(text: Array, delimiter: np.uint8) -> bool:
    """Whether a field begins like 007, 0x1, -0 or +1, which Arrow would read as plain numbers."""
    found = False
    for i in range(len(text) - 2):
        before, first, second = text[i], text[i + 1], text[i + 2]
        starts = (before == delimiter) | (before <= 34)  # white space or a quote
        padded = (first == 48) & (second >= 48) & (second != delimiter)
        found |= starts & (padded | (first == 43) | ((first == 45) & (second == 48)))
    return found


@kernel
def _number_densely(values: Array, used: Array, number: Array, codes: Array) -> None:
    for value in values:
        used[np.uint64(value)] = True
    count = 0
    for value in range(len(used)):
        number[value] = count
        count += int(used[value])
    for i in range(len(values)):
        codes[i] = number[np.uint64(values[i])]


def read_parquet(source: Source) -> Links:
    import pyarrow as pa
    from pyarrow import compute as pc
    from pyarrow import parquet

    def place(i: int) -> str:
        return f"{source.name}, row {i + 1}"

    try:
        file = parquet.ParquetFile(io.BytesIO(source.data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 16 * file.metadata.num_rows)
        limits.check_unpacked(source.name, size, limits.unpacked(len(source.data)))
        stored = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
        if len(stored) < 2:
            raise source.error(None, "a table of links needs two columns, source and target.")
        a, b, w = columns(source, delimited.column_names(stored), len(stored))
        with parallel.arrow_threads() as threaded:
            table = file.read([stored[i] for i in (a, b, w) if i is not None], use_threads=threaded)
        for name in table.column_names:
            if table[name].null_count:
                row = pc.index(pc.is_null(table[name]), True).as_py() + 1
                raise source.error(None, f"row {row} has no {name!r}. Fill or drop such rows.")
        first, second = table[stored[a]], table[stored[b]]
        if first.type != second.type:
            first, second = first.cast(pa.string()), second.cast(pa.string())
        weights = None if w is None else table[stored[w]].cast(pa.float64(), safe=False).to_numpy()
        return _arrow_links(first, second, weights, place)
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        reason = shorten(str(error), 120)
        raise source.error(
            None, f"the Parquet file cannot be read ({reason}). Write it again."
        ) from None


def _adjacency_list(source: Source, layout: Layout) -> Links:
    if not source.options.format:
        source.warn(
            "its rows differ in length, so each was read as a node and its neighbours. If it is "
            "an edge list, use --format edge-list."
        )
    found = Collector(source)
    for line, (node, *neighbours) in layout.rows(source):
        if node:
            found.node(node)
        for neighbour in filter(None, neighbours):
            found.link(line, node, neighbour)
    return found.finish()


def _matrix(source: Source, layout: Layout) -> Links:
    body = list(layout.rows(source))
    top = body[0][1] if body else []
    if len(top) == len(body) and all(map(delimited.is_number, top)):  # no labels
        labels = [str(i) for i in range(len(top))]
        body = [(line, [label, *cells]) for label, (line, cells) in zip(labels, body, strict=True)]
    else:
        body = body[1:]
        labels = top if len(top) == len(body) and top[0] else top[1:]
    firsts = [cells[0] for _, cells in body]
    if list(map(str.lower, labels)) == list(map(str.lower, firsts)):
        labels = firsts
    if sorted(labels) != sorted(firsts):
        raise source.error(
            layout.start + 1,
            f"the matrix has {len(body)} rows and {len(labels)} columns, but an adjacency matrix "
            "is square, with the same labels on both sides. Correct it, or use --format edge-list.",
        )
    found = Collector(source)
    found.directed = True
    for label in labels:
        found.declare(layout.start + 1, label, None)
    for line, (label, *cells) in body:
        if len(cells) > len(labels):
            raise source.error(line, "the row has more cells than there are columns. Correct it.")
        for other, cell in zip(labels, cells, strict=False):
            if cell.strip("0.,"):
                found.link(line, label, other, cell)
    return found.finish(layout.delimiter)


def is_node_header(names: list[str]) -> bool:
    return "id" in names and not find_endpoints(names) and bool({"label", "x"} & set(names))


def read_nodes(source: Source) -> Links:
    """A VOSviewer map or a Gephi node table."""
    header = delimited.find_header(source, is_node_header)
    if not header:
        raise source.error(1, "a node table needs the columns id and label. Check --format.")
    delimiter, (start, names) = header
    found = Collector(source)
    for line, cells in delimited.after(start, delimited.rows(source, delimiter)):
        row = dict(zip(names, cells, strict=False))
        found.declare(line, row.get("id"), row.get("label"))
    return found.finish()
