"""Runs a stage of independent items, such as rows of the coupling, on a cluster, a GPU or the CPU.

GPU and CPU both begin with the same few items. That checks the card on the user's own data, and under `auto`
the faster of the two takes the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing
from time import perf_counter
from typing import Any, Generic, NamedTuple, TypeVar

from monc_gpu.errors import BackendError, warn
from monc_gpu.support.executors import cluster
from monc_gpu.support.hardware import Hardware, rules_out_gpu

from .device import first_sentence, get_device

Part = TypeVar("Part")

SAMPLE = 4096  # items; enough to fill a card
WORTHWHILE = 100_000_000  # entries read; below it, a GPU's start costs too much

# Uploads what the stage needs, and gives the function that yields (items done, their results).
OnGpu = Callable[
    ..., AbstractContextManager[Callable[[slice], Generator[tuple[int, Part], None, None]]]
]


class Stage(NamedTuple, Generic[Part]):
    name: str
    items: int
    work: float  # entries that it reads
    data: tuple[Any, ...]
    on_cpu: Callable[..., Part]  # takes the data and a slice of the items
    on_gpu: OnGpu[Part]  # takes the data, the device and a limit on its memory
    agree: Callable[[list[Part], Part], bool]


def run_stage(stage: Stage[Part], hardware: Hardware) -> list[Part]:
    """The results for consecutive slices of the items."""
    if hardware.client is not None:
        with cluster.open_executor(hardware.client, *stage.data) as executor:
            return list(executor.map_ranges(stage.on_cpu, stage.items))
    parts, done = list[Part](), 0
    wanted = hardware.backend == "cuda" or stage.work >= WORTHWHILE
    if stage.items and wanted and not rules_out_gpu(hardware.backend):
        try:
            with closing(_run_with_gpu(stage, hardware)) as results:
                for count, part in results:
                    parts.append(part)
                    done += count
        except BackendError as error:
            if hardware.backend == "cuda":
                raise
            if done:  # a machine without a usable card is no news
                warn(f"{first_sentence(error)}. The CPU does the rest of the {stage.name}.")
    return (
        [*parts, stage.on_cpu(*stage.data, slice(done, stage.items))]
        if done < stage.items
        else parts
    )


def _run_with_gpu(
    stage: Stage[Part], hardware: Hardware
) -> Generator[tuple[int, Part], None, None]:
    device, sample = get_device(hardware.device), slice(0, min(SAMPLE, stage.items))
    with stage.on_gpu(*stage.data, device, hardware.device_memory) as on_gpu:
        stage.on_cpu(*stage.data, slice(0, 1))  # loads or compiles its kernel
        started = perf_counter()
        expected = stage.on_cpu(*stage.data, sample)
        halfway = perf_counter()
        yield sample.stop, expected
        found = [part for _, part in on_gpu(sample)]
        is_faster = perf_counter() - halfway < halfway - started
        if not stage.agree(found, expected):
            raise BackendError(
                f"{device.name} failed the parity check of the {stage.name}. Use --backend cpu, and "
                "report the output of monc doctor."
            )
        if is_faster or hardware.backend == "cuda":
            yield from on_gpu(slice(sample.stop, stage.items))
        del on_gpu
