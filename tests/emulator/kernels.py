"""Builds a kernel with g++ on cuda.h, and runs it."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

ORDERS = ("forward", "reverse", "shuffled")
FAULTS = {1: "a shuffle that not all lanes reach", 2: "a barrier that not all threads reach"}


@cache
def build(source, kernel, counting=False):
    """Built libraries are kept by a hash of their sources, for all test processes to share."""
    flags = ["-std=c++17", "-O2", "-shared", "-fPIC", "-ffp-contract=off", "-fcf-protection=none"]
    flags += ["-fno-threadsafe-statics"]
    if os.environ.get("MONC_EMULATOR_CHECKS"):
        flags += [
            "-O1",
            "-fsanitize=address,undefined",
            "-fno-sanitize-recover",
            "--param=asan-stack=0",
        ]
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
def counted(library, arguments, counts):
    """Adds a launch's barriers and sectors to `counts`, and the reads of each array by its name.

    "slowest" is the number of accesses to global memory of the thread that makes most.
    """
    arrays = [name for name, _, _ in arguments]
    table = np.zeros((len(arrays), 3), np.int64)
    library.emu_watch_nothing()
    for own, (name, pointer, size) in zip(table, arguments, strict=True):
        library.emu_watch(
            *map(ctypes.c_size_t, (pointer, size, own.ctypes.data)), name == "row_node"
        )
    yield
    library.emu_barriers_since.restype = library.emu_slowest_since.restype = ctypes.c_longlong
    counts.update(slowest=library.emu_slowest_since())
    counts.update(dict(zip(arrays, table[:, 0].tolist(), strict=True)))
    _, sectors, distinct = table.sum(axis=0).tolist()
    counts.update(sectors=sectors, distinct_sectors=distinct, barriers=library.emu_barriers_since())


@cache
def build_library(source, *flags):
    name = hashlib.sha256(repr((source, flags)).encode()).hexdigest()[:20]
    built = Path(__file__).parent / "__pycache__" / f"{name}.so"
    if not built.exists():
        built.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=built.parent) as folder:
            command = ["g++", "-shared", "-fPIC", *flags, "-xc++", "-", "-o", "built.so"]
            subprocess.run(command, input=source, text=True, cwd=folder, check=True)
            Path(folder, "built.so").replace(built)
    return ctypes.CDLL(str(built), ctypes.RTLD_GLOBAL)
