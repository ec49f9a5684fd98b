"""A stand-in for the few CuPy calls that the product makes, which runs the kernels on cuda.h.

It is as strict as a device: its arrays do not mix with NumPy's, fresh memory holds garbage, memory
runs out, and launches have limits. Unlike CuPy, it also checks the kernel's argument types.

Streams run in the most adverse order that CUDA allows: nothing happens until the host waits for that
very stream. In the shuffled order, other streams may then run first.
"""

import ctypes
import hashlib
import math
import os
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections import Counter
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

from monc_gpu.growth.backends import cuda

ORDERS = ("forward", "reverse", "shuffled")
FAULTS = {1: "a shuffle that not all lanes reach", 2: "a barrier that not all threads reach"}
_libc = ctypes.CDLL(None)
_libc.malloc.restype = ctypes.c_void_p


class KernelFault(RuntimeError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


class OutOfMemoryError(MemoryError):
    pass


@cache
def build(source, kernel, counting=False):
    """Built libraries are kept by a hash of their sources, for all test processes to share."""
    flags = ["-std=c++17", "-O2", "-shared", "-fPIC", "-ffp-contract=off", "-fcf-protection=none"]
    flags += ["-fno-threadsafe-statics"]
    if os.environ.get("MONC_EMULATOR_CHECKS"):
        flags += ["-fsanitize=address,undefined", "-fno-sanitize-recover", "--param=asan-stack=0"]
    here, text = Path(__file__).parent, f"{source}\nEXPORT_KERNEL({kernel})\n"
    hooks = ["-fsanitize=thread", "--param=tsan-instrument-func-entry-exit=0"] * counting
    counters = [here / "counters.cpp"] * counting
    sources = [text, *flags, *hooks, *(path.read_text() for path in (here / "cuda.h", *counters))]
    built = here / "__pycache__" / f"{hashlib.sha256(repr(sources).encode()).hexdigest()[:20]}.so"
    if not built.exists():
        built.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=built.parent) as folder:
            Path(folder, "kernel.cpp").write_text(text)
            for step in (
                [*hooks, "-include", here / "cuda.h", "-c", "kernel.cpp"],
                ["-Wl,-Bsymbolic", "kernel.o", *counters, "-o", "kernel.so"],
            ):
                subprocess.run(["g++", *flags, *step], cwd=folder, check=True)
            Path(folder, "kernel.so").replace(built)
    library = ctypes.CDLL(str(built))
    library.emu_signature.restype = ctypes.c_char_p
    return library


def parameter_names(source, kernel):
    listed = re.search(rf"\b{kernel}\((.*?)\)", source[source.index("__global__") :], re.DOTALL)[1]
    return [part.split()[-1] for part in listed.split(",")]


@contextmanager
def _counted(library, arguments, counts):
    """Adds a launch's barriers and sectors to `counts`, and the reads of each array by its name."""
    arrays = [name for name, _, _ in arguments]
    table = np.zeros((len(arrays), 3), np.int64)
    library.emu_watch_nothing()
    for own, (name, pointer, size) in zip(table, arguments, strict=True):
        library.emu_watch(
            *map(ctypes.c_size_t, (pointer, size, own.ctypes.data)), name == "row_node"
        )
    yield
    library.emu_barriers_since.restype = ctypes.c_longlong
    counts.update(dict(zip(arrays, table[:, 0].tolist(), strict=True)))
    _, sectors, distinct = table.sum(axis=0).tolist()
    counts.update(sectors=sectors, distinct_sectors=distinct, barriers=library.emu_barriers_since())


class Stream:
    def __init__(self, gpu):
        self.gpu, self.pending, self.outer = gpu, [], None
        gpu.streams.add(self)

    def __enter__(self):
        self.outer, self.gpu.local.stream = self.gpu.current_stream(), self

    def __exit__(self, *_):
        self.gpu.local.stream = self.outer

    def put(self, action, *arrays):
        """The stream does not keep its arrays alive."""
        with self.gpu.call():
            self.pending.append((action, [weakref.ref(array.base or array) for array in arrays]))

    def synchronize(self):
        try:
            with self.gpu.call():
                others = [
                    s for s in self.gpu.streams if self.gpu.order == "shuffled" and s is not self
                ]
                for stream in (*(s for s in others if self.gpu.dice.random() < 0.3), self):
                    stream.run()
        finally:
            self.pending.clear()

    def run(self):
        while self.pending:
            action, arrays = self.pending.pop(0)
            if not all(array() for array in arrays):
                if self is self.gpu.null_stream:  # CuPy's pool reuses memory in that stream's order
                    continue
                raise KernelFault("memory was freed while a stream still needed it")
            action()


class DeviceArray:
    __array_ufunc__ = None
    flags = SimpleNamespace(c_contiguous=True)

    def __init__(self, gpu, number, pointer, size, dtype, base=None):
        self.gpu, self.pointer, self.size, self.dtype, self.base = gpu, pointer, size, dtype, base
        self.device, self.nbytes = SimpleNamespace(id=number), int(size) * dtype.itemsize

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __getitem__(self, part):
        assert part.start is None and part.step is None and 0 <= part.stop <= self.size
        return DeviceArray(self.gpu, self.device.id, self.pointer, part.stop, self.dtype, self)

    @property
    def data(self):
        def memset_async(value, size, stream=None):
            assert self.gpu.current == self.device.id and size <= self.nbytes
            action = partial(ctypes.memset, self.pointer, value, size)
            (stream or self.gpu.current_stream()).put(action, self)

        return SimpleNamespace(memset_async=memset_async)

    def set(self, values):
        assert self.gpu.current == self.device.id
        assert values.dtype == self.dtype and values.shape == (self.size,)
        assert values.flags.c_contiguous
        with self.gpu.timed():  # the driver takes a copy of memory that is not pinned
            action = partial(ctypes.memmove, self.pointer, values.tobytes(), values.nbytes)
        self.gpu.current_stream().put(action, self)

    def get(self, stream=None, out=None, blocking=True):
        assert self.gpu.current == self.device.id
        stream, out = (
            stream or self.gpu.current_stream(),
            np.empty(self.size, self.dtype) if out is None else out,
        )
        assert out.dtype == self.dtype and out.shape == (self.size,)
        pointer = self.pointer
        stream.put(lambda: ctypes.memmove(out.ctypes.data, pointer, out.nbytes), self)
        if blocking:
            stream.synchronize()
        return out


class EmulatedCuPy:
    """`claimed` is the free memory that the driver reports, which may be more than it can give.

    Once `calls` has reached `fails_at`, every call to the device fails, as after a real fault.
    With `counting`, `counts` tells what the kernels did.
    """

    __version__ = "emulated"
    ndarray = DeviceArray

    def __init__(
        self,
        order="forward",
        memory=2**30,
        claimed=None,
        count=1,
        edit=None,
        counting=False,
        sm=75,
        multiprocessors=1,
    ):
        self.order, self.memory, self.claimed, self.edit = order, memory, claimed, edit
        self.used = self.peak = self.refusals = self.calls = 0
        self.local, self.streams, self.dice = threading.local(), weakref.WeakSet(), random.Random(1)
        self.null_stream = Stream(self)
        self.fails_at = math.inf
        self.seconds = 0.0  # spent on the device's side
        self.launched_on = set()
        self.counting, self.counts = counting, Counter()
        properties = {"name": b"Emulator", "major": sm // 10, "minor": sm % 10}
        properties |= {"totalGlobalMem": memory, "multiProcessorCount": multiprocessors}
        runtime = SimpleNamespace(
            getDeviceCount=lambda: count,
            getDeviceProperties=lambda number: properties,
            memGetInfo=self._memory_info,
            driverGetVersion=lambda: 13000,
            runtimeGetVersion=lambda: 13000,
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            Device=self._device,
            Stream=lambda non_blocking: Stream(self),
            get_current_stream=self.current_stream,
            alloc_pinned_memory=lambda size: np.full(size, 0x5A, np.uint8),
            get_allocator=lambda: self.empty,
        )

    @property
    def current(self):
        return getattr(self.local, "device", 0)

    def is_busy(self):
        """Whether a launch is under way."""
        actions = (action for stream in self.streams for action, _ in stream.pending)
        return any(getattr(action, "__name__", "") == "run" for action in actions)

    def current_stream(self):
        return getattr(self.local, "stream", self.null_stream)

    def _memory_info(self):
        with self.call():
            return (self.claimed or self.memory) - self.used, self.memory

    @contextmanager
    def call(self):
        self.calls += 1
        if self.calls >= self.fails_at:
            raise CUDARuntimeError("cudaErrorIllegalAddress: an illegal memory access was met")
        with self.timed():
            yield

    @contextmanager
    def timed(self):
        started = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - started

    @contextmanager
    def _device(self, number):
        before, self.local.device = self.current, number
        try:
            yield
        finally:
            self.local.device = before

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def empty(self, count, dtype):
        size = int(count) * np.dtype(dtype).itemsize
        if self.used + size > self.memory:
            self.refusals += 1
            raise OutOfMemoryError(size)
        self.used += size
        self.peak = max(self.peak, self.used)
        with self.call():
            pointer = _libc.malloc(ctypes.c_size_t(size))  # exact, for the bounds checker
            ctypes.memset(pointer, 0x5A, size)
        array = DeviceArray(self, self.current, pointer, count, np.dtype(dtype))
        weakref.finalize(array, self._free, pointer, size)
        return array

    def _free(self, pointer, size):
        self.used -= size
        _libc.free(ctypes.c_void_p(pointer))

    def RawModule(self, *, code, options):
        source = self.edit(code) if self.edit else code
        return SimpleNamespace(get_function=lambda name: self._kernel(source, name))

    def _kernel(self, source, name):
        counting = self.counting and name != "gather"  # which only prepares the graph
        library, loaded_on = build(source, name, counting), self.current
        most = library.emu_most_threads()

        def launch(grid, block, arguments):
            if not (
                1 <= grid[0] < 2**31 and 1 <= block[0] <= min(most, 1024) and block[0] % 32 == 0
            ):
                raise KernelFault(f"invalid launch: {grid} x {block}")
            kinds, cells = [], []
            for value in arguments:
                if isinstance(value, DeviceArray) and value.device.id == self.current == loaded_on:
                    kinds.append(f"{value.dtype}*")
                    cells.append(np.array([value.pointer % 2**64], np.uint64))
                elif isinstance(value, np.generic):
                    kinds.append(str(value.dtype))
                    cells.append(np.array([value]))
                else:
                    raise KernelFault(f"{type(value).__name__} is not memory of this device")
            if kinds != library.emu_signature().decode().split():
                raise KernelFault(f"{name} takes {library.emu_signature()}, not {kinds}")
            addresses = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
            self.launched_on.add(self.current)
            arrays = [value for value in arguments if isinstance(value, DeviceArray)]
            names = parameter_names(source, name) if counting else ()
            watched = [
                (n, a.pointer, a.nbytes)
                for n, a in zip(names, arguments, strict=False)
                if isinstance(a, DeviceArray)
            ]

            def run(cells=cells):  # keeps the arguments alive
                with _counted(library, watched, self.counts) if watched else nullcontext():
                    fault = library.emu_launch(
                        addresses, grid[0], block[0], ORDERS.index(self.order)
                    )
                if fault:
                    raise KernelFault(FAULTS[fault])

            self.current_stream().put(run, *arrays)

        return launch


@contextmanager
def emulated(**options):
    """Inside, `backend="cuda"` runs on the emulator, through all of the product's own code."""
    gpu, real = EmulatedCuPy(**options), sys.modules.get("cupy")
    sys.modules["cupy"] = gpu
    try:
        with mock.patch.object(cuda, "_checked", {}):
            yield gpu
    finally:
        del sys.modules["cupy"]
        if real is not None:
            sys.modules["cupy"] = real
