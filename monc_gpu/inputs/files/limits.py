"""Limits that real files stay far below, and that stop a damaged or hostile one quickly."""

from __future__ import annotations

from monc_gpu.errors import MoncError

UNPACKED_FLOOR = 256 * 2**20  # an archive may always unpack to this
UNPACKED_RATIO = 100  # and beyond it, to this many times its own size
ARCHIVE_DEPTH = 3
NESTING = 100
FIELD = 16 * 2**20
NODES_FLOOR = 2_000_000  # a file may always declare this many nodes
NODES_PER_BYTE = 10


def most_unpacked_bytes(packed: int) -> int:
    return max(UNPACKED_FLOOR, UNPACKED_RATIO * packed)


def check_unpacked(name: str, size: int, allowed: int) -> None:
    if size > allowed:
        raise MoncError(
            f"{name}: it unpacks to more than {allowed // 2**20:,} MiB, the limit for a packed "
            "file of this size. If it is genuine, unpack it or save it as plain text first."
        )


def check_nodes(place: str, declared: int, file_bytes: int) -> None:
    allowed = min(max(NODES_FLOOR, NODES_PER_BYTE * file_bytes), 2**31 - 2)
    if not 0 <= declared <= allowed:
        raise MoncError(
            f"{place}: it declares {declared:,} nodes; the limit for a file of this size is "
            f"{allowed:,}. Correct the count, or give the links as an edge list."
        )


def too_deep(place: str) -> MoncError:
    return MoncError(
        f"{place}: the nesting is deeper than the limit of {NESTING} levels. Export the file again."
    )
