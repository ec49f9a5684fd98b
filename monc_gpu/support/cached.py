"""A cached property that threads may share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload
from weakref import WeakKeyDictionary

Value = TypeVar("Value")


class cached(Generic[Value]):
    """Like `functools.cached_property`, but threads that ask at once wait for one computation.

    That one has no lock from Python 3.12, and before it one lock for all instances.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__
        self._locks: WeakKeyDictionary[object, threading.RLock] = WeakKeyDictionary()

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> Value: ...
    def __get__(self, instance: object, owner: type) -> Self | Value:
        if instance is None:
            return self
        known, name = vars(instance), self._compute.__name__
        with self._locks.setdefault(instance, threading.RLock()):
            return known[name] if name in known else known.setdefault(name, self._compute(instance))
