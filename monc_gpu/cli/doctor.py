"""monc doctor: a text for bug reports, without any path or name of the user's."""

from __future__ import annotations

import platform
import re
from argparse import Namespace
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from monc_gpu.errors import BackendError
from monc_gpu.pipeline.parity import checked_card
from monc_gpu.support import memory, parallel
from monc_gpu.support.compiling.jit import NUMBA_PROBLEM
from monc_gpu.support.gpu.device import Device, devices
from monc_gpu.support.version import __version__, build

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
        found = devices()
    except BackendError as error:
        print(f"cuda backend:  not available, so no parity check was run. {error}")
        return 0
    passed = [_check_device(device) for device in found]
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
        device = checked_card(device.number)
        print(f"  {check}: passed, for coupling, seeding, growth and the topic search")
        check = "comparison with the CPU"
        if not NUMBA_PROBLEM:
            _compare(device)
    except BackendError as error:
        print(f"  {check}: FAILED. {error}")
        return False
    return True


def _compare(device: Device) -> None:
    """The race by which `auto` chooses for a large job."""
    from monc_gpu.pipeline.race import time_backends

    rates = time_backends(device, None)
    ratio, faster = rates.gpu / rates.cpu, "cuda" if rates.gpu > rates.cpu else "cpu"
    print(f"  a sample grew at {rates}")
    print(f"  GPU / CPU is {ratio:.2f}, so for a large job auto takes {faster}", flush=True)
