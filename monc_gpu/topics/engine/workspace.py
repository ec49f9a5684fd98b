"""The memory of the topic search on the card. Arrays stay there from one pass to the next."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.support.arrays import Array
from monc_gpu.support.gpu.device import Device, bytes_of, pooled_bytes

WHAT = "The topic search"


class Copy(NamedTuple):
    original: weakref.ref[Array]
    values: Any
    volumes: Any = None  # of the communities, if the values are labels that a move has left


class Workspace:
    """A copy lasts as long as its original on the host, unless a pass needs its room."""

    def __init__(self, device: Device, room: int) -> None:
        self.device, self._room, self._turn = device, room, threading.Lock()
        self._copies: dict[int, Copy] = {}  # by the id of the original
        self._in_use: list[Any] = []  # by the present pass
        self._taken = 0  # bytes since CuPy's pool was emptied, which keeps what is dropped

    @contextmanager
    def one_pass(self) -> Iterator[None]:
        """The threads of the draws take turns."""
        with self._turn:
            self._copies = {key: c for key, c in self._copies.items() if c.original() is not None}
            try:
                yield
            finally:
                self._in_use.clear()

    def clear(self) -> None:
        self._copies.clear()

    @property
    def free_bytes(self) -> int:
        """Beside what the present pass has."""
        return self._room - pooled_bytes(array.nbytes for array in self._in_use)

    def copies_of(self, arrays: Mapping[str, Array]) -> dict[str, Any]:
        """For reading only."""
        there = {}
        for name, array in arrays.items():
            copy = self._copies.get(id(array))
            if copy and copy.original() is array:
                self._in_use.append(copy.values)
            else:
                copy = self._copies[id(array)] = Copy(weakref.ref(array), self.upload(array))
            there[name] = copy.values
        return there

    def take_labels(self, labels: Array) -> tuple[Any, Any]:
        """A copy that may be changed, and the volumes if they are on the card too, or else None."""
        values = self.copies_of({"labels": labels})["labels"]
        volumes = self._copies.pop(id(labels)).volumes
        self._in_use += [] if volumes is None else [volumes]
        return values, volumes

    def keep_labels(self, labels: Array, values: Any, volumes: Any) -> None:
        self._copies[id(labels)] = Copy(weakref.ref(labels), values, volumes)

    def upload(self, array: Array) -> Any:
        return self.device.write(self.empty(array.size, array.dtype), array)

    def filled(self, count: int, dtype: Any, byte: int = 0) -> Any:
        self.device.fill(array := self.empty(count, dtype), byte)
        return array

    def empty(self, count: int, dtype: Any) -> Any:
        lengths, types = {"array": count}, {"array": dtype}
        if (size := bytes_of(lengths, types)) > self.free_bytes:
            raise self.device.no_room(WHAT, self._room - self.free_bytes + size, max(self._room, 0))
        if self._taken + size > self._room:
            self._make_room()
        try:
            array = self.device.allocate(WHAT, lengths, types)["array"]
        except BackendError:  # another program took it
            self._make_room()
            array = self.device.allocate(WHAT, lengths, types)["array"]
        self._taken += size
        self._in_use.append(array)
        return array

    def as_large_as_fits(self, dtype: Any, least: int, wanted: int, share: float) -> Any:
        """An array of `least` to `wanted` values, which tries to keep to a share of the free bytes."""
        count = max(least, min(wanted, int(share * self.free_bytes) // np.dtype(dtype).itemsize))
        while True:
            try:
                return self.empty(count, dtype)
            except BackendError:
                if count <= least:
                    raise
                count = max(least, count // 2)

    def _make_room(self) -> None:
        used = set(map(id, self._in_use))
        self._copies = {
            key: copy._replace(volumes=None)
            for key, copy in self._copies.items()
            if id(copy.values) in used
        }
        self.device.free_bytes()
        self._taken = self._room - self.free_bytes
