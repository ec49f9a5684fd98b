"""monc doctor."""

from __future__ import annotations

import platform
from argparse import Namespace
from importlib import metadata

from monc_gpu.errors import BackendError
from monc_gpu.growth import cuda
from monc_gpu.support import memory, parallel
from monc_gpu.support.jit import NUMBA_PROBLEM
from monc_gpu.support.version import __version__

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
    print(f"monc_gpu {__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(f"{parallel.thread_count()} cores, {memory.in_words(memory.limit())} of memory")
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
    status = 0
    for device in devices:
        print(f"GPU {device.number}: {device.name}, {memory.in_words(device.total_bytes)}")
        try:
            cuda.verified_driver(device.number)
            print("  parity check against the CPU: passed")
        except BackendError as error:
            print(f"  parity check against the CPU: FAILED. {error}")
            status = 1
    return status
