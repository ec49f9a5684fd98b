"""The one copy of a graph on the card, which seeding, growth and the topic search share.

It is uploaded whole or not at all. If it does not fit, every stage gets the same error, upon which
`auto` stays on the CPU and `cuda` stops.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from monc_gpu.support.arrays import Array

from .device import FREE_SHARE, Device, device_lock, pooled_bytes
from .launchers import BLOCK, Launcher

_ARRAYS = "indptr", "indices", "weights", "degree", "inverse_degree", "keys"


class HostGraph(Protocol):
    """A graph in fixed point. Its other arrays are fetched by their names."""

    @property
    def indices(self) -> Array: ...


@dataclass
class _Copy:
    device: Device | None = None
    arrays: dict[str, Any] = field(default_factory=dict)


_copies: dict[int, _Copy] = {}  # by the id of the graph, which lives as long as its entry


def size_of(net: HostGraph) -> int:
    """In bytes on the card, where each link entry also has 1 / degree of its far end."""
    return pooled_bytes([*(getattr(net, name).nbytes for name in _ARRAYS), 4 * len(net.indices)])


@contextmanager
def keep_on_device(net: HostGraph) -> Iterator[None]:
    """Inside, the first stage that runs on the card uploads the graph, and the others find it there."""
    copy = _Copy()
    if _copies.setdefault(id(net), copy) is not copy:
        yield
        return
    try:
        yield
    finally:
        del _copies[id(net)]
        if copy.device:
            with device_lock, copy.device.released_after():
                copy.arrays.clear()


@contextmanager
def on_device(
    net: HostGraph, device: Device, limit: int | None
) -> Iterator[tuple[dict[str, Any], int]]:
    """The graph's arrays, and the room beside them. The card is this stage's alone meanwhile."""
    with device_lock, keep_on_device(net), ExitStack() as stack:
        copy = _copies[id(net)]
        stack.enter_context(device.released_after())
        if not copy.arrays:
            copy.device, copy.arrays = device, _upload(net, device, room_on(device, limit))
        values = dict(copy.arrays)
        stack.callback(values.clear)
        yield values, room_on(device, limit)


def room_on(device: Device, limit: int | None) -> int:
    """The graphs of stages that run side by side count towards the limit too."""
    copies = [copy for copy in list(_copies.values()) if copy.device]
    here = (copy for copy in copies if copy.device and copy.device.number == device.number)
    held = pooled_bytes(array.nbytes for copy in here for array in copy.arrays.values())
    return min(int(FREE_SHARE * device.free_bytes()), (limit or device.total_bytes) - held)


def _upload(net: HostGraph, device: Device, room: int) -> dict[str, Any]:
    if size_of(net) > room:
        raise device.no_room("The graph", size_of(net), max(room, 0))
    entries = len(net.indices)
    arrays = device.upload("The graph", {name: getattr(net, name) for name in _ARRAYS}, room)[0]
    arrays |= device.allocate("The graph", {"link_inverse": entries}, {"link_inverse": np.float32})
    blocks = min(1 + entries // BLOCK, 32 * device.multiprocessors)
    Launcher(device, "gather")(blocks, arrays | {"entries": entries})
    return arrays
