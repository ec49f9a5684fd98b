"""The hardware that the user has asked for. Every stage that can use it takes it as an argument."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Any, NamedTuple

from monc_gpu.errors import MoncError, shorten

from . import memory

BACKENDS = ("auto", "cuda", "cpu", "numpy")


class Hardware(NamedTuple):
    backend: str = "auto"
    device: int | None = None
    device_memory: int | None = None  # bytes
    client: Any = None  # of a Dask cluster

    @staticmethod
    def of(
        backend: str, device: int | None, device_memory: int | str | None, client: Any = None
    ) -> Hardware:
        if backend not in BACKENDS:
            raise MoncError(
                f"backend must be one of {', '.join(BACKENDS)}, not {shorten(backend)}."
            )
        return Hardware(backend, device, memory.parse_bytes(device_memory), client)

    @property
    def on_one_machine(self) -> Hardware:
        """What a worker of the cluster is to use."""
        return self._replace(client=None)


def rules_out_gpu(backend: str) -> bool:
    """Known before the job is."""
    if backend != "auto":
        return backend != "cuda"
    return sys.modules["cupy"] is None if "cupy" in sys.modules else find_spec("cupy") is None
