"""Runs a search on the backend that has grown its candidates."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from monc_gpu.errors import BackendError, warn
from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array
from monc_gpu.support.gpu.device import first_sentence
from monc_gpu.support.hardware import Hardware

from .cpu import CpuEngine
from .interface import Engine, Links

Result = TypeVar("Result")


def run_with_engine(
    search: Callable[[Engine], Result],
    net: FixedPointGraph,
    tags: Array,
    hardware: Hardware,
    grown_by: str,
) -> Result:
    """Under `auto`, a search that fails on the GPU is done again on the CPU."""
    if grown_by == "cuda":
        from .cuda import engine_on_gpu

        try:
            with engine_on_gpu(net, tags, hardware.device, hardware.device_memory) as engine:
                return search(engine)
        except BackendError as error:
            if hardware.backend == "cuda":
                raise
            warn(f"{first_sentence(error)}. The CPU searches for the topics.")
    return search(CpuEngine(Links.of(net), tags))
