"""Where the work of a run is done. On one machine, this is its one choice of the card and its one fallback."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator
from contextlib import closing
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np

from monc_gpu.errors import BackendError, warn
from monc_gpu.inputs.file_contents import FileContents, read_files_here
from monc_gpu.support import memory
from monc_gpu.support.arrays import Array
from monc_gpu.support.gpu.device import Device, first_sentence
from monc_gpu.support.options import BackendOptions
from monc_gpu.support.work import ON_CPU, Part, Work

Result = TypeVar("Result")

FEWEST_NODES = 10_000  # for a GPU; with fewer, its start costs more than it saves


class Machine:
    """A backend that was asked for by name runs or fails, and is checked at once."""

    def __init__(self, options: BackendOptions) -> None:
        self._options, self._limit = options, memory.parse_bytes(options.device_memory)
        self.backend, self.reason = options.backend, "asked for"
        self._card_has_worked = False
        if options.backend == "cuda":
            self._checked_card()
        elif options.backend == "cpu" and (problem := _numba_problem()):
            raise BackendError(
                f"{problem}. The cpu backend needs it: pip install numba, or use the numpy backend."
            )

    def decide(self, n_nodes: int) -> None:
        """Settles `auto` for the whole run. The first stage that knows the size calls it."""
        if self.backend != "auto":
            return
        try:
            card_wins, reason = self._compare_backends(n_nodes)
        except BackendError as error:
            card_wins, reason = False, first_sentence(error)
        self.backend = "cuda" if card_wins else _best_on_cpu()
        self.reason = "; ".join(filter(None, [reason, _numba_problem()]))

    def _compare_backends(self, n_nodes: int) -> tuple[bool, str]:
        if rules_out_gpu("auto"):
            return False, "the fastest that is installed"
        if n_nodes < FEWEST_NODES:
            return False, "the job is too small to gain from a GPU"
        device = self._checked_card()
        if _numba_problem():
            return True, "a GPU is usable"
        from .race import time_backends

        rates = time_backends(device, self._limit)
        return rates.gpu > rates.cpu, f"a sample grew at {rates}"

    def _checked_card(self) -> Device:
        from .parity import checked_card

        return checked_card(self._options.device)

    def run(self, work: Work[Part]) -> Generator[Part, None, None]:
        """Under `auto`, the CPU does what a failing card has left, and all later work."""
        if self.backend != "cuda" or not len(work.items):
            yield from ON_CPU.run(work)
            return
        done: list[Array] = [work.items[:0]]
        try:
            on_gpu = work.on_gpu(*work.data, work.items, self._checked_card(), self._limit)
            with closing(on_gpu) as parts:
                for items, part in parts:
                    done.append(items)
                    self._card_has_worked = True
                    yield part
            return
        except BackendError as error:
            if self._options.backend == "cuda":
                raise
            cause = first_sentence(error)
        self.backend = "cuda+" * self._card_has_worked + _best_on_cpu()
        self.reason = f"{cause} in the {work.name}"
        warn(f"{cause}. The CPU does the rest of the {work.name}, and all that follows.")
        left = work.items[~np.isin(work.items, np.concatenate(done))]
        yield from ON_CPU.run(work._replace(items=left))

    def read_files(self, *arguments: Any) -> Generator[FileContents, None, None]:
        return read_files_here(*arguments)

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """For a stage that a cluster could take as a whole."""
        return function(*arguments)

    def close(self) -> None:
        """Ends what was opened for the run. Later work is done on this machine."""


def rules_out_gpu(backend: str) -> bool:
    """Known before the job is."""
    if backend != "auto":
        return backend != "cuda"
    return sys.modules["cupy"] is None if "cupy" in sys.modules else find_spec("cupy") is None


def _numba_problem() -> str:
    from monc_gpu.support.compiling.jit import NUMBA_PROBLEM

    return f"Numba cannot be imported ({NUMBA_PROBLEM})" if NUMBA_PROBLEM else ""


def _best_on_cpu() -> str:
    return "numpy" if _numba_problem() else "cpu"
