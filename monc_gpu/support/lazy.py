"""A value that is computed when it is first needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Lazy(Generic[Value]):
    """Calling it gives the value. It then lets go of the function, and of all that this holds.

    `functools.cached_property` does not, and in Python 3.11 it makes all instances share one lock.
    """

    def __init__(self, compute: Callable[[], Value] | None, value: Value | None = None) -> None:
        self._compute, self._value = compute, value

    @staticmethod
    def of(value: Value) -> Lazy[Value]:
        return Lazy(None, value)

    @property
    def is_known(self) -> bool:
        return self._compute is None

    def __call__(self) -> Value:
        if compute := self._compute:
            self._value, self._compute = compute(), None
        return self._value  # type: ignore[return-value]
