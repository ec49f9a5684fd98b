"""Chooses a backend, says why, and lets the CPU take over from a GPU that fails."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from monc_gpu.errors import BackendError, warn
from monc_gpu.growth.job import Backend, Blocks, Job
from monc_gpu.support.gpu.device import first_sentence
from monc_gpu.support.hardware import Hardware, rules_out_gpu

GPU_WORK = 10_000_000  # seeds x bound, more on a dense graph; below it a GPU's start costs too much


@dataclass
class BackendChoice:
    """`name` and `reason` are final once `grow` has ended."""

    name: str
    reason: str
    backend: Backend
    fallback: BackendChoice | None = None  # takes over if the backend fails

    def grow(self, job: Job) -> Blocks:
        backend, fallback, left = self.backend, self.fallback, np.ones(job.seeds.n_sets, bool)
        try:
            with closing(backend(job)) as blocks:
                for block in blocks:
                    left[block.seed] = False
                    yield block
            return
        except BackendError as error:
            if fallback is None:
                raise
            cause = first_sentence(error)
        todo = job.todo[left[job.todo]]
        done = len(job.todo) - len(todo)
        warn(f"{cause}. The CPU grows the rest, and the {done:,} finished paths are kept.")
        self.name = f"cuda+{fallback.name}" if done else fallback.name
        self.reason = f"{cause} after {done:,} of {len(job.todo):,} paths"
        self.backend, self.fallback = fallback.backend, None
        yield from fallback.backend(job._replace(todo=todo))


def check_backend(hardware: Hardware) -> None:
    """Fails before any work is done if a backend that was asked for by name cannot run."""
    if hardware.backend != "auto" and hardware.client is None:
        _load_backend(hardware.backend, hardware)


def choose_backend(hardware: Hardware, job: Job) -> BackendChoice:
    if hardware.backend != "auto":
        return BackendChoice(
            hardware.backend, "asked for", _load_backend(hardware.backend, hardware)
        )
    try:
        on_cpu = BackendChoice("cpu", "", _load_backend("cpu", hardware))
    except BackendError as error:
        on_cpu = BackendChoice("numpy", first_sentence(error), _load_backend("numpy", hardware))
    try:
        wins, reason = _gpu_wins(hardware, job, has_rival=on_cpu.name == "cpu")
    except BackendError as error:
        wins, reason = False, first_sentence(error)
    if wins:
        return BackendChoice("cuda", reason, _load_backend("cuda", hardware), fallback=on_cpu)
    return BackendChoice(
        on_cpu.name, "; ".join(filter(None, [reason, on_cpu.reason])), on_cpu.backend
    )


def _gpu_wins(hardware: Hardware, job: Job, has_rival: bool) -> tuple[bool, str]:
    if rules_out_gpu("auto"):
        return False, "the fastest that is installed"
    density = 1 + len(job.net.indices) / (100 * len(job.net.degree) + 1)
    if len(job.todo) * job.rules.max_size * density < GPU_WORK:
        return False, "the job is too small to gain from a GPU"
    from . import cuda, race

    cuda.check_room(job, hardware.device, hardware.device_memory)
    if not has_rival:
        return True, "a GPU is usable, and Numba is not"
    rates = race.time_backends(job, cuda.verified_driver(hardware.device), hardware.device_memory)
    return rates.gpu > rates.cpu, f"a sample grew at {rates}"


def _load_backend(name: str, hardware: Hardware) -> Backend:
    if name == "numpy":
        from . import numpy_backend

        return numpy_backend.grow
    if name == "cuda":
        from . import cuda

        return cuda.backend(hardware.device, hardware.device_memory)
    from monc_gpu.support.compiling.jit import NUMBA_PROBLEM

    if NUMBA_PROBLEM is not None:
        raise BackendError(
            f"Numba cannot be imported ({NUMBA_PROBLEM}). The cpu backend needs it: "
            "pip install numba, or use the numpy backend."
        )
    from .cpu import backend

    return backend.grow
