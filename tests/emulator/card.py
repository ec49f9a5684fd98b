"""What the CUDA runtime and driver do, in the methods that bear their functions' names.

It is as strict as a device: fresh memory holds garbage, memory runs out, launches have limits, and
after a fault every call fails. Streams run in the most adverse order that CUDA allows: nothing
happens until the host waits for that very stream. In the shuffled order, others may then run first.
"""

import ctypes
import itertools
import math
import random
import threading
import time
import weakref
from collections import Counter, defaultdict
from contextlib import contextmanager, nullcontext
from ctypes import c_int, c_size_t, c_void_p
from functools import partial

import numpy as np

from .kernels import FAULTS, ORDERS, build, counted, parameter_names
from .properties import fill_properties

# Status codes, from driver_types.h and cuda.h.
INVALID_VALUE, NO_MEMORY, NO_DEVICE, INVALID_DEVICE, INVALID_IMAGE = 1, 2, 100, 101, 200
INVALID_HANDLE, NOT_FOUND, NOT_READY, ILLEGAL_ADDRESS, LAUNCH_FAILED = 400, 500, 600, 700, 719
HOST_TO_DEVICE, NULL_STREAM = 1, 0

_libc = ctypes.CDLL(None)
_libc.malloc.restype = c_void_p
# CuPy's caches outlive a card, and so must these.
_handles, _allocations, _modules, _functions = itertools.count(16), {}, {}, {}
thread = threading.local()  # its current device, and the source that it is compiling


class Refusal(Exception):
    """With the status that the call returns."""


def _give(address, kind, value):
    kind.from_address(address).value = value


def _small(value):
    """An int or an unsigned fills only half of its register."""
    return value & 0xFFFFFFFF


class Card:
    """`claimed` is the free memory that the driver reports, which may be more than it can give.

    Once `calls` has reached `fails_at`, every call to the device fails. `edit` changes a kernel's
    source before it runs. With `counting`, `counts` tells what the kernels did.
    """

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
        self.order, self.memory, self.claimed, self.count = order, memory, claimed, count
        self.edit, self.counting, self.sm, self.multiprocessors = (
            edit,
            counting,
            sm,
            multiprocessors,
        )
        self.used = self.peak = self.refusals = self.calls = 0
        self.fails_at, self.fault, self.refuses_code = math.inf, None, False
        self.seconds = 0.0  # spent on the device's side
        self.launched_on, self.counts = set(), Counter()
        self.arrays = weakref.WeakValueDictionary()  # what CuPy's pool has lent, by address
        self._pending, self._events = defaultdict(list), {}
        self._dice, self._running, self._libraries = random.Random(1), threading.RLock(), {}

    @property
    def current(self):
        return getattr(thread, "device", 0)

    def is_busy(self):
        """Whether a launch is under way."""
        actions = (action for own in self._pending.values() for action, _ in own)
        return any(getattr(action, "func", None) == self._run_kernel for action in actions)

    @contextmanager
    def timed(self):
        started = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - started

    @contextmanager
    def _call(self):
        self.calls += 1
        self._check_health()
        with self.timed():
            yield

    def _check_health(self):
        if self.fault or self.calls >= self.fails_at:
            self._pending.clear()
            raise Refusal(LAUNCH_FAILED if self.fault else ILLEGAL_ADDRESS)

    def _put(self, stream, action, *addresses):
        """The stream does not keep its arrays alive."""
        with self._call():
            arrays = [weakref.ref(own) for own in map(self.arrays.get, addresses) if own]
            self._pending[stream].append((action, arrays))

    def _drain(self, stream):
        with self._running:
            while self._pending.get(stream) and not self.fault:
                action, arrays = self._pending[stream].pop(0)
                # CuPy's pool reuses memory in the order of the null stream.
                if stream != NULL_STREAM and not all(array() for array in arrays):
                    self.fault = "memory was freed while a stream still needed it"
                else:
                    action()

    def _run_kernel(self, library, cells, blocks, threads, watched):
        addresses = (c_void_p * len(cells))(*map(ctypes.addressof, cells))
        with counted(library, watched, self.counts) if watched else nullcontext():
            fault = library.emu_launch(addresses, blocks, threads, ORDERS.index(self.order))
        self.fault = FAULTS.get(fault)

    # The runtime: devices.

    def cudaGetDeviceCount(self, count):
        _give(count, c_int, self.count)
        return NO_DEVICE * (not self.count)

    def cudaGetDevice(self, number):
        _give(number, c_int, self.current)

    def cudaSetDevice(self, number):
        if _small(number) >= max(self.count, 1):
            raise Refusal(INVALID_DEVICE)
        thread.device = _small(number)

    def cudaGetDeviceProperties(self, properties, _):
        fill_properties(properties, self.sm, self.claimed or self.memory, self.multiprocessors)

    def cudaDeviceGetAttribute(self, value, attribute, _):
        major, minor = 75, 76  # of the compute capability
        _give(value, c_int, {major: self.sm // 10, minor: self.sm % 10}.get(_small(attribute), 0))

    def cudaDriverGetVersion(self, version):
        _give(version, c_int, 13000)

    def cudaGetLastError(self):
        return 0

    # The runtime: memory.

    def cudaMemGetInfo(self, free, total):
        with self._call():
            _give(free, c_size_t, max((self.claimed or self.memory) - self.used, 0))
            _give(total, c_size_t, self.memory)

    def cudaMalloc(self, address, size):
        with self._call():
            if self.used + size > self.memory:
                self.refusals += 1
                raise Refusal(NO_MEMORY)
            self.used += size
            self.peak = max(self.peak, self.used)
            _allocations[self._allocate(address, size)] = self, size

    def cudaHostAlloc(self, address, size, _):
        with self._call():
            self._allocate(address, size)

    def _allocate(self, address, size):
        _give(address, c_void_p, memory := _libc.malloc(c_size_t(size)))
        return ctypes.memset(memory, 0x5A, size)

    def cudaFree(self, address):
        owner, size = _allocations.pop(address, (self, 0))
        owner.used -= size
        self.cudaFreeHost(address)
        self._check_health()

    def cudaFreeHost(self, address):
        """Either call waits for the whole device."""
        with self.timed():
            for stream in list(self._pending):
                self._drain(stream)
        _libc.free(c_void_p(address))

    def cudaMemsetAsync(self, target, value, size, stream):
        self._put(stream, partial(ctypes.memset, target, _small(value), size), target)

    def cudaMemcpyAsync(self, target, source, size, kind, stream):
        values = source
        if _small(kind) == HOST_TO_DEVICE:  # the driver takes a copy of memory that is not pinned
            with self.timed():
                values = ctypes.string_at(source, size)
        self._put(stream, partial(ctypes.memmove, target, values, size), target, source)

    def cudaMemcpy(self, target, source, size, kind):
        """An upload may return before the values have arrived."""
        self.cudaMemcpyAsync(target, source, size, kind, NULL_STREAM)
        if _small(kind) != HOST_TO_DEVICE:
            self.cudaStreamSynchronize(NULL_STREAM)

    # The runtime: streams.

    def cudaStreamCreateWithFlags(self, stream, _):
        with self._call():
            _give(stream, c_void_p, next(_handles))

    def cudaStreamCreateWithPriority(self, stream, flags, _):
        self.cudaStreamCreateWithFlags(stream, flags)

    def cudaStreamIsCapturing(self, _, status):
        _give(status, c_int, 0)

    def cudaStreamSynchronize(self, stream):
        with self._call():
            others = [
                own for own in list(self._pending) if self.order == "shuffled" and own != stream
            ]
            for own in (*(own for own in others if self._dice.random() < 0.3), stream):
                self._drain(own)
        self._check_health()

    def cudaStreamDestroy(self, _):
        self._check_health()

    # The driver.

    def cuCtxGetCurrent(self, context):
        _give(context, c_void_p, 1 + self.current)

    def cuModuleLoadData(self, module, image):
        """The image is NVRTC's machine code. What runs is g++'s build of the same source."""
        if ctypes.string_at(image, 4) != b"\x7fELF" or self.refuses_code:
            raise Refusal(INVALID_IMAGE)
        _give(module, c_void_p, handle := next(_handles))
        _modules[handle] = thread.source, self.current

    def cuModuleGetFunction(self, function, module, name):
        (source, device), name = _modules[module], ctypes.string_at(name).decode()
        if f" {name}(" not in source:
            raise Refusal(NOT_FOUND)
        _give(function, c_void_p, handle := next(_handles))
        _functions[handle] = source, name, device
        self._build(handle)

    def cuModuleUnload(self, _):
        self._check_health()

    def _build(self, function):
        if function not in self._libraries:
            source, name, _ = _functions[function]
            counting = self.counting and name != "gather"  # which only prepares the graph
            library = build(self.edit(source) if self.edit else source, name, counting)
            kinds = library.emu_signature().decode().split()
            self._libraries[function] = library, kinds, parameter_names(source, name) * counting
        return self._libraries[function]

    def cuLaunchKernel(self, function, gx, gy, gz, bx, by, bz, shared, stream, arguments, _):
        (library, kinds, names), (blocks, threads) = self._build(function), map(_small, (gx, bx))
        is_plain = [*map(_small, (gy, gz, by, bz, shared))] == [1, 1, 1, 1, 0]
        if not (
            is_plain
            and 0 < blocks < 2**31
            and threads in range(32, library.emu_most_threads() + 1, 32)
        ):
            raise Refusal(INVALID_VALUE)
        if _functions[function][2] != self.current:
            raise Refusal(INVALID_HANDLE)
        given = zip(kinds, (c_void_p * len(kinds)).from_address(arguments), strict=True)
        cells = [
            ctypes.create_string_buffer(
                ctypes.string_at(at, 8 if "*" in kind else np.dtype(kind).itemsize), 8
            )
            for kind, at in given
        ]
        addresses = [
            c_size_t.from_buffer(cell).value * ("*" in kind)
            for kind, cell in zip(kinds, cells, strict=True)
        ]
        watched = [
            (name, at, self._bytes_from(at))
            for name, at in zip(names, addresses, strict=False)
            if at
        ]
        self.launched_on.add(self.current)
        self._put(
            stream, partial(self._run_kernel, library, cells, blocks, threads, watched), *addresses
        )

    def _bytes_from(self, address):
        """To the end of the array that it lies in."""
        start = max(own for own in self.arrays if own <= address)
        return start + self.arrays[start].size - address
