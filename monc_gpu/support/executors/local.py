"""What a team does, and how the threads of this machine do it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import Any, TypeVar

from . import parallel

Result = TypeVar("Result")


class Team:
    """Calls `function(*shared, item)`. For a cluster, the function must be one of a module."""

    def __init__(self, shared: tuple[Any, ...]) -> None:
        self._shared, self.size = shared, parallel.thread_count()

    def each(
        self, function: Callable[..., Result], items: Iterable[Any], count: int | None = None
    ) -> Generator[Result, None, None]:
        """The results in order. `count` is that of items which have no length."""
        return parallel.map_lazily(partial(function, *self._shared), items)

    def call(self, function: Callable[..., Result], item: Any) -> Result:
        return function(*self._shared, item)

    def in_ranges(self, function: Callable[..., Result], total: int) -> Iterable[Result]:
        """For slices that cover `range(total)`. The function spreads its own over the threads."""
        return [self.call(function, slice(0, total))]

    def on_each_worker(self, function: Callable[..., Result], *arguments: Any) -> dict[str, Result]:
        """By the worker's address. The function does not get what is shared."""
        return {"": function(*arguments)}
