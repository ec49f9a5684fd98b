"""Compiles each stage's kernels by running it on a tiny input.

Numba compiles on one core. So when a run finds that it has to compile, further processes compile
its later stages meanwhile, and it finds them in the cache.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from monc_gpu.api import monc
from monc_gpu.support import jit, machine_code, memory, parallel

from .examples import karate_club


def _topics() -> None:
    """Eight cliques, in pairs. The numpy backend leaves the growth's kernels to the other stage."""
    nodes = np.arange(64, dtype=np.int64)
    same_clique, same_pair = (nodes[:, None] // size == nodes // size for size in (8, 16))
    links = same_clique | (same_pair & (nodes[:, None] % 4 == nodes % 4))
    h = monc(links & (nodes[:, None] != nodes), seeds="nodes", backend="numpy")
    _ = h.positions, h.modules(), h.cover(1.0)


def _growth() -> None:
    from monc_gpu.growth.marks import Marks

    for seeds in ("greedy-cliques", "maximal-cliques"):
        monc(karate_club(), seeds=seeds)
    Marks(1).make_room(1 << 16)


def _large_inputs() -> None:
    from monc_gpu.graph.readers.tables import FAST_FROM
    from monc_gpu.reading import read_graph

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.txt")
        path.write_text("".join(f"{i} {i + 1}\n" for i in range(FAST_FROM // 6)))
        read_graph(path)


STAGES = {"growth": _growth, "topics": _topics, "large-inputs": _large_inputs}


def compile_stages(*names: str) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in names:
            STAGES[name]()


@contextmanager
def helped() -> Iterator[None]:
    """Starts the further processes if anything inside has to be compiled, and ends them after it."""
    helpers: list[subprocess.Popen[bytes]] = []
    spare = parallel.thread_count() - 1

    def start() -> None:
        shares = [["topics", "growth"]] if spare == 1 else [["topics"], ["growth"]][:spare]
        for stages in shares if machine_code.folder_for(__name__) else ():
            command = [sys.executable, "-m", __name__, *stages]
            quiet = subprocess.DEVNULL
            helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    jit.on_first_compile[:] = [start]
    try:
        yield
    finally:
        jit.on_first_compile.clear()
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    with parallel.limited(1), memory.rare_gc():
        compile_stages(*sys.argv[1:])
