"""Runs a stage of independent items, such as rows of the coupling, on the GPU or on the CPU.

Both begin with the same few items. That checks the card on the user's own data, and under `auto`
the faster of the two takes the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing
from time import perf_counter
from typing import Generic, NamedTuple, TypeVar

from monc_gpu.errors import BackendError, warn

from .device import Device, first_sentence, get_device
from .hardware import Hardware, in_force, stays_on_the_cpu

Part = TypeVar("Part")

SAMPLE = 4096  # items; enough to fill a card
WORTHWHILE = 100_000_000  # entries read; below it, a GPU's start costs too much

# Uploads what the stage needs, and gives the function that yields (items done, their results).
OnGpu = Callable[
    [Device, int | None],
    AbstractContextManager[Callable[[slice], Generator[tuple[int, Part], None, None]]],
]


class Stage(NamedTuple, Generic[Part]):
    name: str
    items: int
    work: float
    on_cpu: Callable[[slice], Part]
    on_gpu: OnGpu[Part]
    agree: Callable[[list[Part], Part], bool]


def run_stage(stage: Stage[Part]) -> list[Part]:
    request, parts, done = in_force(), list[Part](), 0
    wanted = request.backend == "cuda" or stage.work >= WORTHWHILE
    if stage.items and wanted and not stays_on_the_cpu(request.backend):
        try:
            with closing(_run_with_gpu(stage, request)) as results:
                for count, part in results:
                    parts.append(part)
                    done += count
        except BackendError as error:
            if request.backend == "cuda":
                raise
            if done:  # a machine without a usable card is no news
                warn(f"{first_sentence(error)}. The CPU does the rest of the {stage.name}.")
    return [*parts, stage.on_cpu(slice(done, stage.items))] if done < stage.items else parts


def _run_with_gpu(stage: Stage[Part], request: Hardware) -> Generator[tuple[int, Part], None, None]:
    device, sample = get_device(request.device), slice(0, min(SAMPLE, stage.items))
    with stage.on_gpu(device, request.device_memory) as on_gpu:
        stage.on_cpu(slice(0, 1))  # loads or compiles its kernel
        started = perf_counter()
        expected = stage.on_cpu(sample)
        halfway = perf_counter()
        yield sample.stop, expected
        found = [part for _, part in on_gpu(sample)]
        is_faster = perf_counter() - halfway < halfway - started
        if not stage.agree(found, expected):
            raise BackendError(
                f"{device.name} failed the parity check of the {stage.name}. Use --backend cpu, and "
                "report the output of monc doctor."
            )
        if is_faster or request.backend == "cuda":
            yield from on_gpu(slice(sample.stop, stage.items))
        del on_gpu
