"""Which backend the user has asked for."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.util import find_spec
from typing import NamedTuple

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support import memory

BACKENDS = ("auto", "cuda", "cpu", "numpy")


class Hardware(NamedTuple):
    backend: str = "auto"
    device: int | None = None
    device_memory: int | None = None

    @staticmethod
    def of(backend: str, device: int | None, device_memory: int | str | None) -> Hardware:
        if backend not in BACKENDS:
            raise MoncError(
                f"backend must be one of {', '.join(BACKENDS)}, not {shorten(backend)}."
            )
        return Hardware(backend, device, memory.parse_bytes(device_memory))


_in_force: ContextVar[Hardware | None] = ContextVar("request", default=None)


@contextmanager
def requested(request: Hardware) -> Iterator[None]:
    """For the coupling and the seeding that are called inside. Elsewhere they run on the CPU."""
    token = _in_force.set(request)
    try:
        yield
    finally:
        _in_force.reset(token)


def in_force() -> Hardware:
    return _in_force.get() or Hardware("cpu")


def stays_on_the_cpu(backend: str) -> bool:
    """Known before the job is."""
    if backend != "auto":
        return backend != "cuda"
    return sys.modules["cupy"] is None if "cupy" in sys.modules else find_spec("cupy") is None
