"""All that is asked of CuPy: allocate, copy and launch. Device arrays are flat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.support.arrays import Array

INSTALL = (
    "The cuda backend needs an NVIDIA GPU, its driver, and CuPy: in the project's folder run "
    "pip install '.[cuda13]', then monc doctor. Take '.[cuda12]' instead if nvidia-smi shows CUDA "
    "12, and for a card below sm_75 whatever it shows."
)
FIRST_IN_CUDA_13 = 75  # its compiler knows no earlier architecture
OPTIONS = ("--std=c++17", "--fmad=false")  # no fused multiply-add: the CPU has none either


class DeviceError(BackendError):
    """A call to the device failed. After most such errors it is lost to this process."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


def devices() -> list[Device]:
    try:
        import cupy
    except Exception as error:  # a CuPy for another CUDA version fails in several ways
        raise BackendError(f"CuPy cannot be imported ({_first_line(error)}). {INSTALL}") from None
    try:
        found = [Device(cupy, number) for number in range(cupy.cuda.runtime.getDeviceCount())]
    except RuntimeError as error:
        raise BackendError(f"CuPy finds no GPU ({_first_line(error)}). {INSTALL}") from None
    if not found:
        raise BackendError(f"CuPy finds no GPU. {INSTALL}")
    return found


def _first_line(error: Exception) -> str:
    lines = (line.strip("= ") for line in str(error).splitlines())
    return next(filter(None, lines), type(error).__name__)[:300].replace(". ", "; ")


class Device:
    """Allocation raises a MemoryError when the device is full, and any other failure a DeviceError."""

    def __init__(self, cupy: Any, number: int) -> None:
        self._cupy, self.number = cupy, number
        properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.architecture = 10 * properties["major"] + properties["minor"]
        self.name = f"{properties['name'].decode()} (sm_{self.architecture})"
        self.total_bytes = int(properties["totalGlobalMem"])
        self.multiprocessors = int(properties["multiProcessorCount"])

    @contextmanager
    def _current(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self.number):
                yield
        except MemoryError:
            raise
        except Exception as error:  # CuPy's compiler, loader and driver errors share no class
            cause = _first_line(error)
            raise DeviceError(
                f"{self.name} failed ({cause}). Use --backend cpu, and report the output of "
                "monc doctor.",
                cause,
            ) from error

    def how_to_install(self) -> str:
        if self.architecture >= FIRST_IN_CUDA_13:
            return INSTALL
        return (
            f"A card below sm_{FIRST_IN_CUDA_13} needs the cuda12 extra, whatever nvidia-smi shows: "
            "in a new environment run pip install '.[cuda12]', then monc doctor."
        )

    def versions(self) -> str:
        runtime = self._cupy.cuda.runtime
        with self._current():
            numbers = {"driver": runtime.driverGetVersion(), "runtime": runtime.runtimeGetVersion()}
        return ", ".join(f"CUDA {of} {n // 1000}.{n % 1000 // 10}" for of, n in numbers.items())

    def free_bytes(self) -> int:
        """Also hands back what CuPy's pool keeps of dropped arrays."""
        with self._current():
            self._cupy.get_default_memory_pool().free_all_blocks()
            return int(self._cupy.cuda.runtime.memGetInfo()[0])

    def empty(self, count: int, dtype: Any) -> Any:
        with self._current():
            return self._cupy.empty(max(count, 1), dtype)

    def write(self, target: Any, values: Array) -> Any:
        if values.size:
            with self._current():
                target[: values.size].set(np.ascontiguousarray(values).ravel())
        return target

    def read(self, source: Any, count: int) -> Array:
        with self._current():
            return source[:count].get()

    def holds(self, array: Any) -> bool:
        return isinstance(array, self._cupy.ndarray) and array.device.id == self.number

    def compile(self, source: str, name: str) -> Any:
        with self._current():
            return self._cupy.RawModule(code=source, options=OPTIONS).get_function(name)

    def launch(self, kernel: Any, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        with self._current():
            kernel((blocks,), (threads,), arguments)
