"""Compiles each stage's kernels by running it on a tiny input.

Numba compiles on one core. So when a run finds that it has to compile, further processes compile
its later stages meanwhile, and it finds them in the cache.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.outputs import report
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support import parallel
from monc_gpu.support.compiling import cache_folders

from .network import read_network
from .options import RunOptions
from .stages import Stages


def _grow_sample(seeds: str = "nodes", backend: str = "numpy") -> Hierarchy:
    """Eight cliques, in pairs. The numpy backend leaves the growth's kernels to their own stage."""
    nodes = np.arange(64, dtype=np.int64)
    same_clique, same_pair = (nodes[:, None] // size == nodes // size for size in (8, 16))
    links = same_clique | (same_pair & (nodes[:, None] % 4 == nodes % 4))
    graph, options = (
        Graph(links & (nodes[:, None] != nodes)),
        RunOptions.of({"seeds": seeds, "backend": backend}),
    )
    h = Hierarchy(Stages(graph, options, options.open_machine()).start())
    h.grow()
    return h


def _run_growth() -> None:
    from monc_gpu.growth.backends.cpu.visited_sets import VisitedSets

    _grow_sample(backend="auto")
    VisitedSets(1).make_room(1 << 16)


def _run_queries() -> None:
    h = _grow_sample()
    _ = h.cover(1.0), h.profile(), h.dendrogram()


def _read_large_input() -> None:
    from monc_gpu.inputs.links.formats.tables import FAST_FROM
    from monc_gpu.networks.locality import WORTHWHILE

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.txt")
        path.write_text("".join(f"{i} {i + 1}\n" for i in range(max(FAST_FROM // 6, WORTHWHILE))))
        read_network(path, RunOptions(), RunOptions().open_machine()).in_local_order()


STAGES: dict[str, Callable[[], object]] = {
    "large-inputs": _read_large_input,
    "greedy": partial(_grow_sample, "greedy-cliques"),
    "maximal": partial(_grow_sample, "maximal-cliques"),
    "growth": _run_growth,
    "topics": lambda: report.render_page(_grow_sample()),
    "queries": _run_queries,
}
# What each further process compiles, with no, one or more spare cores.
HELPER_STAGES = (
    (),
    [["growth", "topics", "greedy", "queries"]],
    [["topics", "queries"], ["growth", "greedy", "large-inputs"]],
)


def compile_stages(*names: str) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in names:
            STAGES[name]()


@contextmanager
def compile_in_background() -> Iterator[None]:
    """Starts the further processes if anything inside has to be compiled, and ends them after it."""
    if cache_folders.on_first_compile:  # an outer call helps already
        yield
        return
    helpers: list[subprocess.Popen[bytes]] = []
    spare = parallel.thread_count() - 1

    def start() -> None:
        for stages in HELPER_STAGES[min(spare, 2)] if cache_folders.folder_for(__name__) else ():
            quiet = subprocess.DEVNULL
            helpers.append(
                subprocess.Popen(helper_command(stages), stdin=quiet, stdout=quiet, stderr=quiet)
            )

    cache_folders.on_first_compile[:] = [start]
    try:
        yield
    finally:
        cache_folders.on_first_compile.clear()
        for helper in helpers:
            helper.kill()
            helper.wait()


def helper_command(stages: list[str]) -> list[str]:
    return [sys.executable, "-P", "-m", __name__, *stages]


if __name__ == "__main__":
    with parallel.limit_threads(1):
        compile_stages(*sys.argv[1:])
