"""Chooses a backend, and says why."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import NamedTuple

from monc_gpu.errors import BackendError, MoncError, shorten

from .job import Backend, Job

NAMES = ("auto", "cuda", "cpu", "numpy")
GPU_WORK = 10_000_000  # seeds x bound, more on a dense graph; below it a GPU's start costs too much


class Request(NamedTuple):
    backend: str = "auto"
    device: int | None = None
    device_memory: int | None = None


class Choice(NamedTuple):
    name: str
    reason: str
    grow: Backend


def check(request: Request, remote: bool = False) -> None:
    """Fails before any work is done if a backend that was asked for by name cannot run."""
    if request.backend not in NAMES:
        raise MoncError(
            f"backend must be one of {', '.join(NAMES)}, not {shorten(request.backend)}."
        )
    if request.backend != "auto" and not remote:
        _named(request.backend, request)


def stays_on_the_cpu(backend: str) -> bool:
    """Known before the job is."""
    has_cupy = "cupy" in sys.modules or find_spec("cupy") is not None
    return backend != "cuda" and not (backend == "auto" and has_cupy)


def choose(request: Request, job: Job) -> Choice:
    if request.backend != "auto":
        return Choice(request.backend, "asked for", _named(request.backend, request))
    reasons = []
    density = 1 + len(job.net.indices) / (100 * len(job.net.degree) + 1)
    if len(job.todo) * job.rules.max_size * density < GPU_WORK:
        reasons.append("the job is too small to gain from a GPU")
    else:
        try:
            from . import cuda

            cuda.check_room(job, request.device, request.device_memory)
            return Choice("cuda", "a GPU is usable and the job is large", _named("cuda", request))
        except BackendError as error:
            reasons.append(str(error).partition(". ")[0])
    try:
        return Choice("cpu", reasons[0], _named("cpu", request))
    except BackendError as error:
        reasons.append(str(error).partition(". ")[0])
    return Choice("numpy", "; ".join(reasons), _named("numpy", request))


def _named(name: str, request: Request) -> Backend:
    if name == "numpy":
        from . import numpy_backend

        return numpy_backend.grow
    if name == "cuda":
        from . import cuda

        return cuda.backend(request.device, request.device_memory)
    from monc_gpu.support.jit import NUMBA_PROBLEM

    if NUMBA_PROBLEM is not None:
        raise BackendError(
            f"Numba cannot be imported ({NUMBA_PROBLEM}). The cpu backend needs it: "
            "pip install numba, or use the numpy backend."
        )
    from . import cpu

    return cpu.grow
