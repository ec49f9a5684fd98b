"""Arrays and links in few bytes, without loss."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from monc_gpu.networks.graph import Graph
from monc_gpu.support import labels
from monc_gpu.support.arrays import Array, Sets, offsets_of
from monc_gpu.support.arrow_texts import Texts

from .checks import check_sets, expect

JSON_PIECE = 10_000  # items


def pack_array(array: Array) -> Array:
    """The first byte of every value, then the second and so on, compressed, after their size.

    Neighbouring values differ little in their high bytes, which then lie side by side.
    """
    little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    out = pa.BufferOutputStream()
    out.write(little.nbytes.to_bytes(8, "little"))
    with pa.CompressedOutputStream(out, "zstd") as frame:
        for plane in little.view(np.uint8).reshape(-1, array.itemsize).T:
            frame.write(np.ascontiguousarray(plane))
    return np.frombuffer(out.getvalue(), np.uint8)


def unpack_array(data: Array, dtype: Any) -> Array:
    size, kind = int.from_bytes(data[:8].tobytes(), "little"), np.dtype(dtype).newbyteorder("<")
    planes = np.frombuffer(pa.Codec("zstd").decompress(data[8:], size), np.uint8)
    values = np.empty((size // kind.itemsize, kind.itemsize), np.uint8)
    for byte, plane in enumerate(planes.reshape(kind.itemsize, -1)):
        values[:, byte] = plane
    return values.view(kind).ravel().astype(dtype, copy=False)


def as_json(value: Any) -> Array:
    """The bytes of `json.dumps`. Long lists go in pieces, so that no text is held twice."""
    text = bytearray()

    def add(value: Any) -> None:
        if isinstance(value, dict) and value and all(isinstance(key, str) for key in value):
            for i, (key, item) in enumerate(value.items()):
                text.extend(f"{', ' if i else '{'}{json.dumps(key)}: ".encode())
                add(item)
            text.extend(b"}")
        elif isinstance(value, list | Texts):
            text.extend(b"[")
            for lo in range(0, len(value), JSON_PIECE):
                items = json.dumps(value[lo : lo + JSON_PIECE], default=labels.to_json)[1:-1]
                text.extend(f"{', ' if lo else ''}{items}".encode())
            text.extend(b"]")
        else:
            text.extend(json.dumps(value, default=labels.to_json).encode())

    add(value)
    return np.frombuffer(text, np.uint8)


def link_arrays(graph: Graph) -> dict[str, Array]:
    """Each link once, under its first node. Coupling networks have few distinct weights."""
    rows = np.repeat(np.arange(graph.n_nodes, dtype=np.int32), np.diff(graph.indptr))
    upper = np.flatnonzero(graph.indices > rows)
    weights = pa.array(graph.weights[upper]).dictionary_encode()
    return {
        "link_counts": np.diff(np.searchsorted(upper, graph.indptr)),
        "link_steps": np.diff(graph.indices[upper], prepend=np.int32(0)),
        "weight_codes": weights.indices.to_numpy(),
        "weight_values": weights.dictionary.to_numpy(),
    }


def unpack_links(a: Mapping[str, Array], n: int) -> tuple[Array, Array, Array]:
    from scipy.sparse import csr_array

    links = Sets(offsets_of(a["link_counts"]), np.cumsum(a["link_steps"], dtype=np.int32))
    weights = a["weight_values"][a["weight_codes"]]
    check_sets(links, n, n, "links")
    upper = csr_array((weights, links.members, links.offsets), shape=(n, n))
    whole = upper + upper.T
    expect(whole.nnz == 2 * len(weights), "links")
    return whole.indptr, whole.indices, whole.data
