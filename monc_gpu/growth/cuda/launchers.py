"""One typed launcher a kernel. CuPy itself checks neither the number nor the types of arguments."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from .device import Device

BLOCK = 128
PAUSED, AT_MARK, ENDED, FULL = range(4)
STATE_WORDS, REPORT_WORDS = 8, 6

# name:dtype, in order; * marks a device array.
SIGNATURES = {
    "advance": """
        indptr:int64* indices:uint32* weights:int64* degree:int64* inverse_degree:float32*
        keys:int64* seed_offsets:int64* seed_members:int32* n:int64 one:float64
        all_ties:int64 min_alpha:float64 max_size:int64
        tables:int32* nodes:uint32* k_inters:int64* inverses:float32* states:int64*
        row_node:int32* row_alpha:float64* row_k_in:int64*
        capacity:int64 table_size:int64 row_capacity:int64
        orders:int64* work_limit:int64 reports:int64*""",
    "pack": """
        runs:int64* row_node:int32* row_alpha:float64* row_k_in:int64*
        out_node:int32* out_alpha:float64* out_k_in:int64*""",
}
FILES = {"advance": "growth.cu", "pack": "pack.cu"}


def source_of(kernel: str) -> str:
    package = Path(__file__).parents[2]
    folder = package / "kernels"  # in a wheel; a checkout has it beside the package
    folder = folder if folder.is_dir() else package.parent / "kernels"
    return (folder / FILES[kernel]).read_text(encoding="utf-8")


def parameters(kernel: str) -> dict[str, str]:
    return dict(item.split(":") for item in SIGNATURES[kernel].split())


class Launcher:
    def __init__(self, device: Device, name: str) -> None:
        self._device, self._name, self._parameters = device, name, parameters(name)
        self._kernel = device.compile(source_of(name), name)

    def __call__(self, blocks: int, values: dict[str, Any]) -> None:
        """Takes the kernel's arguments from `values`, by name."""
        if not 1 <= blocks < 2**31:  # CuPy would turn a grid of 0 into 1
            raise ValueError(f"{self._name} cannot run on {blocks} blocks")
        arguments = []
        for name, kind in self._parameters.items():
            value, dtype = values[name], np.dtype(kind.rstrip("*"))
            if not kind.endswith("*"):
                value = dtype.type(value)
            elif not (
                self._device.holds(value) and value.dtype == dtype and value.flags.c_contiguous
            ):
                raise TypeError(f"{self._name}: {name} must be a contiguous {dtype} device array")
            arguments.append(value)
        self._device.launch(self._kernel, blocks, BLOCK, tuple(arguments))
