"""A value that is computed when it is first needed."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from .executors.tasks import holding

Value = TypeVar("Value")


class Lazy(Generic[Value]):
    """Calling it gives the value, from any thread. It then lets go of the function and all that this holds.

    `functools.cached_property` does not, and in Python 3.11 it makes all instances share one lock.
    """

    def __init__(self, compute: Callable[[], Value] | None, value: Value | None = None) -> None:
        self._compute, self._value, self._lock = compute, value, threading.RLock()

    @staticmethod
    def of(value: Value) -> Lazy[Value]:
        return Lazy(None, value)

    @property
    def is_known(self) -> bool:
        return self._compute is None

    def __call__(self) -> Value:
        with holding(self._lock):
            if compute := self._compute:
                self._value, self._compute = compute(), None
        return self._value  # type: ignore[return-value]

    def __getstate__(self) -> tuple[Any, Any]:
        return self._compute, self._value

    def __setstate__(self, state: tuple[Any, Any]) -> None:
        Lazy.__init__(self, *state)
