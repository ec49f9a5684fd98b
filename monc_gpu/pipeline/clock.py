"""The times that a run reports."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")


class StageClock(dict[str, float]):
    """The seconds that each stage has taken."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self[name] = self.get(name, 0) + time.perf_counter() - started

    def time(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        with self.stage(name):
            return function(*arguments)
