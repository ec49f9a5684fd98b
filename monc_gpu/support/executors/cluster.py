"""Hands work to a Dask cluster. Dask itself is imported only when there is a client."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from monc_gpu.errors import MoncError, require

if TYPE_CHECKING:
    from .dask_executor import DaskExecutor

Result = TypeVar("Result")


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """Gives a client for a scheduler's address. The caller's own client, or None, is passed on."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoncError(
            f"{scheduler}: no Dask scheduler answers ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from None
    try:
        yield client
    finally:
        client.close()


def open_executor(client: Any, *shared: Any) -> AbstractContextManager[DaskExecutor]:
    """Sends `shared` to every worker once. It is passed to each task before the task's own item."""
    require("distributed", "A Dask cluster")
    from .dask_executor import share_with_workers

    return share_with_workers(client, shared)


def call(client: Any, function: Callable[..., Result], *arguments: Any) -> Result:
    """Runs one whole task on a worker, or here if `client` is None."""
    if client is None:
        return function(*arguments)
    with open_executor(client) as executor:
        (result,) = executor.map(_apply, [(function, arguments)])
    return result


def _apply(task: tuple[Callable[..., Result], tuple[Any, ...]]) -> Result:
    return task[0](*task[1])
