"""All that is asked of CuPy: allocate, copy and launch. Device arrays are flat."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from typing import Any

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.support.arrays import Array
from monc_gpu.support.memory import format_bytes
from monc_gpu.support.progress import notify

INSTALL = (
    "The cuda backend needs an NVIDIA GPU, its driver, and CuPy: in the project's folder run "
    "pip install '.[cuda13]', then monc doctor. Take '.[cuda12]' instead if nvidia-smi shows CUDA "
    "12, and for a card below sm_75 whatever it shows."
)
DRIVER = (
    "CuPy is installed, so what is missing is the card or NVIDIA's driver: nvidia-smi must list the "
    "card. If it shows a lower CUDA version than CuPy's, update the driver or take '.[cuda12]'. A "
    "container needs --gpus all."
)
FREE_SHARE = 0.8  # leaves room for the display and the driver
POOL_UNIT = 512  # bytes; CuPy rounds each array up to a multiple
PATIENCE = 1.0  # seconds of compiling before the user is told
FIRST_IN_CUDA_13 = 75  # its compiler knows no earlier architecture
OPTIONS = ("--std=c++17", "--fmad=false")  # no fused multiply-add: the CPU has none either

device_lock = threading.RLock()  # stages that run side by side take turns on the card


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
        raise BackendError(f"CuPy finds no GPU ({_first_line(error)}). {DRIVER}") from None
    if not found:
        raise BackendError(f"CuPy finds no GPU. {DRIVER}")
    return found


def get_device(number: int | None) -> Device:
    found, number = devices(), number or 0
    if not isinstance(number, int) or not 0 <= number < len(found):
        listed = ", ".join(f"{device.number}: {device.name}" for device in found)
        raise BackendError(f"There is no GPU {number}. Choose --device from {listed}.")
    return found[number]


def first_sentence(error: Exception) -> str:
    return str(error).partition(". ")[0]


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
    def current(self) -> Iterator[None]:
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
        with self.current():
            numbers = {"driver": runtime.driverGetVersion(), "runtime": runtime.runtimeGetVersion()}
        return ", ".join(f"CUDA {of} {n // 1000}.{n % 1000 // 10}" for of, n in numbers.items())

    def free_bytes(self) -> int:
        """Also hands back what CuPy's pool keeps of dropped arrays."""
        with self.current():
            self._cupy.get_default_memory_pool().free_all_blocks()
            return int(self._cupy.cuda.runtime.memGetInfo()[0]) + self._free_in_rmm()

    def _free_in_rmm(self) -> int:
        """cuDF has CuPy allocate from RMM, whose pool looks used to the driver.

        Only with its statistics on does RMM tell what is in use. An allocation that then fails is
        made smaller.
        """
        rmm = sys.modules.get("rmm")
        if not rmm or not str(self._cupy.cuda.get_allocator().__module__).startswith("rmm"):
            return 0
        resource, used = rmm.mr.get_current_device_resource(), 0
        while resource is not None and not hasattr(resource, "pool_size"):
            used = getattr(getattr(resource, "allocation_counts", None), "current_bytes", used)
            resource = getattr(resource, "upstream_mr", None)
        return 0 if resource is None else max(0, int(resource.pool_size()) - used)

    @contextmanager
    def released_after(self) -> Iterator[None]:
        try:
            yield
        finally:
            with suppress(DeviceError):  # it would hide the first error, or spoil a finished job
                self.free_bytes()

    def empty(self, count: int, dtype: Any) -> Any:
        with self.current():
            return self._cupy.empty(max(count, 1), dtype)

    def upload(
        self, what: str, arrays: Mapping[str, Array], room: int
    ) -> tuple[dict[str, Any], int]:
        """The arrays on the device, and the room that is left beside them."""
        size = pooled_bytes(array.nbytes for array in arrays.values())
        if size > room:
            raise self.no_room(what, size, max(room, 0))
        lengths, types = (
            {n: getattr(a, key) for n, a in arrays.items()} for key in ("size", "dtype")
        )
        there = self.allocate(what, lengths, types)
        return {name: self.write(there[name], arrays[name]) for name in arrays}, room - size

    def allocate(
        self, what: str, lengths: Mapping[str, int], types: Mapping[str, Any]
    ) -> dict[str, Any]:
        with suppress(MemoryError):
            return {name: self.empty(length, types[name]) for name, length in lengths.items()}
        raise self.no_room(what, bytes_of(lengths, types), self.free_bytes())

    def most_slots(
        self,
        what: str,
        lengths: Callable[[int], Mapping[str, int]],
        types: Mapping[str, Any],
        wanted: int,
        room: int,
    ) -> tuple[dict[str, Any], int]:
        """The arrays for as many of the `wanted` slots as fit, and their number."""
        slots = wanted
        self.free_bytes()  # what the pool keeps of smaller arrays would count against the limit
        while slots and (size := bytes_of(lengths(slots), types)) > room:
            slots = max(0, min(slots - 1, slots * room // size + 1))
        while slots:
            with suppress(MemoryError):  # another program took it, or it is in pieces
                return {
                    n: self.empty(length, types[n]) for n, length in lengths(slots).items()
                }, slots
            slots //= 2
            self.free_bytes()
        raise self.no_room(what, bytes_of(lengths(1), types), max(room, 0))

    def no_room(self, what: str, needed: int, room: int) -> BackendError:
        return BackendError(
            f"{what} needs {format_bytes(needed)} on {self.name}, which has {format_bytes(room)} to give. "
            "Raise --device-memory, close other programs on the GPU, or use --backend cpu."
        )

    def write(self, target: Any, values: Array) -> Any:
        if values.size:
            with self.current():
                target[: values.size].set(np.ascontiguousarray(values).ravel())
        return target

    def fill(self, target: Any, byte: int) -> None:
        with self.current():
            target.data.memset_async(byte, target.nbytes)

    def read(self, source: Any, count: int) -> Array:
        with self.current():
            return source[:count].get()

    def wait(self) -> None:
        """For all that was asked for outside a `Stream`."""
        with self.current():
            self._cupy.cuda.get_current_stream().synchronize()

    def new_stream(self) -> Stream:
        with self.current():
            return Stream(self, self._cupy.cuda.Stream(non_blocking=True))

    def pinned_like(self, array: Any) -> Array:
        """On the host, in memory that the card can copy to while the host works."""
        with self.current():
            return np.frombuffer(
                self._cupy.cuda.alloc_pinned_memory(array.nbytes), array.dtype, array.size
            )

    def holds(self, array: Any) -> bool:
        return isinstance(array, self._cupy.ndarray) and array.device.id == self.number

    def compile(self, source: str, name: str) -> Any:
        notice = threading.Timer(PATIENCE, _tell_of_compiling)
        notice.start()
        try:
            with self.current():
                return self._cupy.RawModule(code=source, options=OPTIONS).get_function(name)
        finally:
            notice.cancel()

    def launch(
        self,
        kernel: Any,
        blocks: int,
        threads: int,
        arguments: tuple[Any, ...],
        stream: Stream | None,
    ) -> None:
        with self.current(), stream.handle if stream else nullcontext():
            kernel((blocks,), (threads,), arguments)


class Stream:
    """Its calls return at once, and take effect in their order by the end of `wait`."""

    def __init__(self, device: Device, stream: Any) -> None:
        self._device, self.handle = device, stream

    def zero(self, target: Any) -> None:
        with self._device.current():
            target.data.memset_async(0, target.nbytes, self.handle)

    def read_into(self, pinned: Array, source: Any) -> Array:
        if len(pinned):
            with self._device.current():
                source[: len(pinned)].get(stream=self.handle, out=pinned, blocking=False)
        return pinned

    def wait(self) -> None:
        with self._device.current():
            self.handle.synchronize()


def bytes_of(lengths: Mapping[str, int], types: Mapping[str, Any]) -> int:
    return pooled_bytes(length * np.dtype(types[name]).itemsize for name, length in lengths.items())


def pooled_bytes(sizes: Iterable[int]) -> int:
    """What arrays of these sizes take from the card."""
    return sum(-(-max(size, 1) // POOL_UNIT) * POOL_UNIT for size in sizes)


@cache
def _tell_of_compiling() -> None:
    notify("Compiling for this GPU. This takes about ten seconds; later runs reuse it.")
