"""How a stage offers its heavy work, without knowing where it will run. The pipeline decides that."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from .arrays import Array

Part = TypeVar("Part")
# Some of the items, and their results.
Parts = Generator[tuple[Array, Part], None, None]


class Work(NamedTuple, Generic[Part]):
    """Independent items, such as rows of the coupling or seeds. It must be possible to pickle it."""

    name: str
    items: Array
    data: tuple[Any, ...]
    on_cpu: Callable[..., Parts[Part]]  # takes the data and some items
    on_gpu: Callable[..., Parts[Part]]  # likewise, and then a device and a limit on its memory


class Runner(Protocol):
    @property
    def backend(self) -> str:
        """Its name, as the result reports it."""

    def run(self, work: Work[Part]) -> Generator[Part, None, None]:
        """The results. They keep the order of the items if the work's two functions do."""


class OnCpu(NamedTuple):
    backend: str = "cpu"

    def run(self, work: Work[Part]) -> Generator[Part, None, None]:
        if len(work.items):
            with closing(work.on_cpu(*work.data, work.items)) as parts:
                yield from (part for _, part in parts)


ON_CPU = OnCpu()
