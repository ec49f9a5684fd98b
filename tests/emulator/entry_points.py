"""Leads the real CuPy's calls of the CUDA runtime and driver to a `Card`, in this process only.

CuPy opens the driver by its name, so a small libcuda.so.1 can take its place. The runtime is linked
into CuPy, and speaks to the driver through tables that NVIDIA does not document. So it does not run:
each of its public functions is made to begin with a jump to the card. This needs Linux on x86-64.
"""

import atexit
import ctypes
import gc
import inspect
import mmap
import os
import subprocess
import traceback
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from .card import Card, Refusal, thread
from .kernels import build_library

NOT_SUPPORTED = 801
LEFT_ALONE = (
    "cudaGetErrorName",
    "cudaGetErrorString",
    "cudaRuntimeGetVersion",
)  # they need no driver
ERROR_NAMES = """
extern "C" int cuGetErrorName(int status, const char** text) {
    *text = status == 700 ? "CUDA_ERROR_ILLEGAL_ADDRESS" : status == 719 ? "CUDA_ERROR_LAUNCH_FAILED"
        : status == 1 ? "CUDA_ERROR_INVALID_VALUE" : "CUDA_ERROR_UNKNOWN";
    return 0;
}
extern "C" int cuGetErrorString(int, const char** text) { return *text = "on the emulator", 0; }
"""
_libc = ctypes.CDLL(None, use_errno=True)
_slot = SimpleNamespace(card=Card(count=0), surprises=[], callbacks=[])


def _address_of(function):
    return ctypes.cast(function, ctypes.c_void_p).value


def _write_jump(address, target):
    code = b"\x48\xb8" + target.to_bytes(8, "little") + b"\xff\xe0"  # mov rax, target; jmp rax
    page, rights = (
        address - address % mmap.PAGESIZE,
        mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC,
    )
    if _libc.mprotect(ctypes.c_void_p(page), ctypes.c_size_t(address + len(code) - page), rights):
        raise OSError(ctypes.get_errno(), "mprotect")
    ctypes.memmove(address, code, len(code))


def _lead_to_the_card(name, address):
    """A call that the card does not know, or a mistake in the card, fails the test."""
    method = getattr(Card, name.removesuffix("_v2"), None)

    def call(*arguments):
        try:
            if not method:
                raise NotImplementedError(name)
            return method(_slot.card, *arguments) or 0
        except Refusal as refusal:
            return refusal.args[0]
        except Exception:
            _slot.surprises.append(traceback.format_exc())
            return NOT_SUPPORTED

    count = len(inspect.signature(method).parameters) - 1 if method else 0
    _slot.callbacks.append(ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_size_t] * count)(call))
    _write_jump(address, _address_of(_slot.callbacks[-1]))
    # CuPy frees memory even when Python can no longer be called. This function returns 0.
    atexit.register(_write_jump, address, _address_of(_libc.sched_yield))


def _find_runtime_functions(path):
    listed = subprocess.check_output(["nm", "--defined-only", path], text=True).splitlines()
    offsets = {name: int(at, 16) for at, kind, name in map(str.split, listed) if kind in "tT"}
    start = _address_of(ctypes.CDLL(path).PyInit_runtime) - offsets["PyInit_runtime"]
    return {
        name: start + offset
        for name, offset in offsets.items()
        if name[:4] == "cuda" and name[4].isupper() and name not in LEFT_ALONE
    }


@cache
def _redirect_cupy():
    names = [name for name in vars(Card) if name[:2] == "cu" and name[2].isupper()]
    stubs = "".join(f'extern "C" void {name}() {{ asm(".skip 16"); }}\n' for name in names)
    driver = build_library(ERROR_NAMES + stubs, "-Wl,-soname,libcuda.so.1")
    os.environ["CUPY_CACHE_DIR"] = str(Path(__file__).parent / "__pycache__" / "cupy")
    import cupy
    from cupy_backends.cuda.api import runtime

    functions = {name: _address_of(getattr(driver, name)) for name in names}
    for name, address in (functions | _find_runtime_functions(runtime.__file__)).items():
        _lead_to_the_card(name, address)
    with mock.patch.object(_slot, "card", Card(count=2)):  # CuPy counts the devices only once
        cupy.get_default_memory_pool().free_all_blocks()
    return cupy


class _Loan:
    """Lives as long as the array that has this memory from CuPy's pool."""

    def __init__(self, memory, size):
        self.memory, self.size = memory, size


@contextmanager
def plug_in(card):
    cupy = _redirect_cupy()
    pool, make_module = cupy.get_default_memory_pool(), cupy.RawModule
    # The pool rounds sizes up, which would hide an overrun from the bounds checker.
    exact = os.environ.get("MONC_EMULATOR_CHECKS")

    def allocate(size):
        given = cupy.cuda.MemoryPointer(cupy.cuda.Memory(size), 0) if exact else pool.malloc(size)
        card.arrays[given.ptr] = loan = _Loan(given, size)
        return cupy.cuda.MemoryPointer(
            cupy.cuda.UnownedMemory(given.ptr, size, loan, card.current), 0
        )

    def note_source(*, code, **options):
        thread.source = code
        return make_module(code=code, **options)

    def empty_the_pools():
        with mock.patch.object(_slot, "card", Card(count=2)):
            for number in range(2):
                with cupy.cuda.Device(number):
                    pool.free_all_blocks()

    empty_the_pools()
    cupy.cuda.set_allocator(allocate)
    gc.freeze()  # CuPy collects all garbage whenever memory runs out, which takes long in a large process
    try:
        with (
            mock.patch.object(_slot, "card", card),
            mock.patch.object(cupy, "RawModule", note_source),
        ):
            yield card
    finally:
        gc.unfreeze()
        cupy.cuda.set_allocator(pool.malloc)
        surprises, _slot.surprises = _slot.surprises, []
        assert not surprises, surprises[0]
