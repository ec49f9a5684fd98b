"""Independent tasks on shared data: on this machine's threads, or on the workers of a cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

from monc_gpu.errors import require

from .local import Result, Team

__all__ = ["Team", "call", "has_workers", "on", "team"]

_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def on(client: Any) -> Iterator[None]:
    """The teams that are formed inside are the workers of this Dask client. None changes nothing."""
    token = _client.set(_client.get() if client is None else client)
    try:
        yield
    finally:
        _client.reset(token)


def has_workers() -> bool:
    return _client.get() is not None


def team(*shared: Any) -> AbstractContextManager[Team]:
    if not has_workers():
        return nullcontext(Team(shared))
    require("distributed", "A Dask cluster")
    from .dask_executor import team_of_workers

    return team_of_workers(_client.get(), shared)


def call(function: Callable[..., Result], *arguments: Any) -> Result:
    """One whole task: on a worker if there are any, and else here."""
    with team() as members:
        return members.call(_applied, (function, arguments))


def _applied(task: tuple[Callable[..., Result], tuple[Any, ...]]) -> Result:
    return task[0](*task[1])
