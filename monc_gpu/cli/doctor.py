"""monc doctor: a text for bug reports, without any path or name of the user's."""

from __future__ import annotations

import platform
import re
from argparse import Namespace
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.growth.backends import cuda
from monc_gpu.growth.backends.cuda.driver import Driver
from monc_gpu.growth.job import Job, Rules
from monc_gpu.growth.run import make_job
from monc_gpu.growth.seeds import seeding
from monc_gpu.networks.graph import Graph
from monc_gpu.support import memory
from monc_gpu.support.compiling.jit import NUMBA_PROBLEM
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu.device import Device
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.version import __version__, build
from monc_gpu.topics.engine.cuda import check_parity

PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "pyarrow",
    "distributed",
    "cupy",
    "cudf",
    "cugraph",
)
# Nodes, links a node, and the size of groups: like a large sparse graph, and a coupling network.
SAMPLE_GRAPHS = (100_000, 20, 100), (10_000, 250, 1_000)


def doctor(args: Namespace) -> int:
    """Exits with 1 if there is a GPU that fails its check."""
    python = f"Python {platform.python_version()}, {platform.platform()}"
    print(f"monc_gpu {__version__} ({build()}), {python}")
    print(
        f"{_processor()}, {parallel.thread_count()} cores, {memory.format_bytes(memory.total_memory())} of memory"
    )
    installed = {dist.name.lower(): dist.version for dist in metadata.distributions() if dist.name}
    for package in PACKAGES:
        names = [name for name in installed if name == package or name.startswith(f"{package}-cu")]
        for name in names or [package]:
            print(f"  {name:14}{installed.get(name, 'not installed')}")
    print("numpy backend: ready")
    print(
        "cpu backend:  ",
        f"Numba cannot be imported ({NUMBA_PROBLEM})" if NUMBA_PROBLEM else "ready",
    )
    try:
        devices = cuda.devices()
    except BackendError as error:
        print(f"cuda backend:  not available, so no parity check was run. {error}")
        return 0
    passed = [_check_device(device) for device in devices]
    return 0 if all(passed) else 1


def benchmark(args: Namespace) -> int:
    """Exits with 1 if any stage differs."""
    from monc_gpu.pipeline import benchmarking

    result = benchmarking.benchmark(
        args.works, device=args.device, device_memory=args.device_memory
    )
    print(f"monc_gpu {__version__} ({build()}), {_processor()}, {result}")
    return 0 if result.agrees else 1


def _processor() -> str:
    with suppress(OSError):
        if name := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return name[1]
    return platform.processor() or platform.machine()


def _check_device(device: Device) -> bool:
    print(f"GPU {device.number}: {device.name}, {memory.format_bytes(device.total_bytes)}")
    check = "parity check against the CPU"
    try:
        print(f"  {device.multiprocessors} multiprocessors, {device.versions()}")
        driver = cuda.verified_driver(device.number)
        check_parity(device)
        print(f"  {check}: passed, for growth and for the topic search")
        check = "comparison with the CPU"
        if not NUMBA_PROBLEM:
            _compare(driver)
    except BackendError as error:
        print(f"  {check}: FAILED. {error}")
        return False
    return True


def _compare(driver: Driver) -> None:
    """The race that `auto` runs on a sample of each large job."""
    from monc_gpu.growth.backends import race

    line = "  {:34}{:>14}{:>14}{:>11}  {}".format
    print(
        line(
            "steps a second", "GPU", f"{parallel.thread_count()} threads", "GPU / CPU", "auto takes"
        )
    )
    for nodes, links, group in SAMPLE_GRAPHS:
        rates = race.time_backends(_job_on_groups(nodes, links, group), driver, None)
        ratio = rates.gpu / rates.cpu
        cells = (
            f"{rates.gpu:,.0f}",
            f"{rates.cpu:,.0f}",
            f"{ratio:.2f}",
            "cuda" if ratio > 1 else "cpu",
        )
        print(line(f"{nodes:,} nodes, about {links} links each", *cells), flush=True)


def _job_on_groups(nodes: int, links: int, group: int) -> Job:
    """A weighted random graph, in which two thirds of the links stay within groups of one size."""
    rng = np.random.default_rng(1)
    a, b = rng.integers(0, nodes, (2, nodes * links // 2))
    b = np.where(rng.random(len(a)) < 2 / 3, a - a % group + b % group, b)
    shuffled = rng.permutation(nodes)
    graph = Graph.from_pairs(nodes, shuffled[a], shuffled[b], 0.5 + rng.random(len(a)))
    net = graph.in_fixed_point()
    seeds = seeding.find_seeds(
        graph, net, "nodes", np.arange(nodes, dtype=np.int32), Hardware()
    ).sets
    return make_job(graph, net, seeds, Rules(False, 0.0, nodes))
