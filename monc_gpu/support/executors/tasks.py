"""Stages that run side by side, within the limit of threads."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, Generic, TypeVar

import numpy as np

from . import parallel
from .parallel import POLL_SECONDS

Result = TypeVar("Result")


class _ThreadSlots:
    """A task needs a slot in order to run, and gives it up while it waits for another task."""

    def __init__(self) -> None:
        self.count = parallel.thread_count()
        self._taken, self._changed = 1, threading.Condition()  # the first is the caller's

    def share(self) -> int:
        """The threads that each running task may use for its parallel steps."""
        return max(1, self.count // max(self._taken, 1))

    def take(self) -> None:
        with self._changed:
            try:
                while self._taken >= self.count:
                    parallel.check_not_stopped()
                    self._changed.wait(POLL_SECONDS)
            finally:
                self._taken += 1

    def give_up(self) -> None:
        with self._changed:
            self._taken -= 1
            self._changed.notify()


_slots: ContextVar[_ThreadSlots | None] = ContextVar("slots", default=None)


def _wait_until(succeeds_within: Callable[[float], bool]) -> None:
    """The caller's slot is free for others meanwhile."""
    if succeeds_within(0):
        return
    if slots := _slots.get():
        slots.give_up()
    try:
        while not succeeds_within(POLL_SECONDS):
            parallel.check_not_stopped()
    finally:
        if slots:
            slots.take()


@contextmanager
def holding(lock: threading.RLock) -> Iterator[None]:
    """Like `with lock`, for a lock whose holder may wait for tasks that need this caller's slot."""
    with ExitStack() as held:

        def acquire(seconds: float) -> bool:
            return lock.acquire(timeout=seconds) and bool(held.callback(lock.release))

        _wait_until(acquire)
        yield


class Task(Generic[Result]):
    def __init__(self, group: TaskGroup, work: Callable[[], Result]) -> None:
        self._group, self._work, self._results = group, [work], list[Result]()
        self._has_ended = threading.Event()
        self.thread = threading.Thread(target=copy_context().run, args=[self._run], daemon=True)

    def _run(self) -> None:
        try:
            self._group.slots.take()
            parallel.check_not_stopped()
            self._results.append(self._work.pop()())  # popping frees what the work holds
        except BaseException as error:
            self._group.fail(error)
        finally:
            self._group.slots.give_up()
            self._has_ended.set()

    def wait(self) -> None:
        _wait_until(self._has_ended.wait)

    def result(self) -> Result:
        self.wait()
        if not self._results:
            raise CancelledError  # the group raises the cause
        return self._results[0]

    def pop_result(self) -> Result:
        """The result, which the task then forgets so that its memory can be freed."""
        self.result()
        return self._results.pop()


class TaskGroup:
    def __init__(self, slots: _ThreadSlots) -> None:
        self.slots, self.stop = slots, np.zeros(1, np.int64)
        self.started: list[Task[Any]] = []
        self.errors: list[BaseException] = []

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        task = Task(self, lambda: function(*arguments))
        self.started.append(task)
        task.thread.start()
        return task

    def fail(self, error: BaseException) -> None:
        self.errors.append(error)
        self.stop[0] = 1


@contextmanager
def task_group() -> Iterator[TaskGroup]:
    """The block and the tasks that it submits share the threads. It ends when all of them have.

    If one fails, the others are stopped at their next parallel step, and then its error is raised.
    """
    slots = _slots.get()
    tasks = TaskGroup(slots if slots and slots.count == parallel.thread_count() else _ThreadSlots())
    token = _slots.set(tasks.slots)
    try:
        with parallel.share_threads(tasks.slots.share, tasks.stop):
            yield tasks
            for task in tasks.started:
                task.wait()
    except BaseException as error:
        tasks.fail(error)
        threads = [task.thread for task in tasks.started]
        if not isinstance(error, Exception):  # Ctrl-C must not wait for the compiler
            parallel.join_briefly(threads)
            raise
        for thread in threads:
            thread.join()
    finally:
        _slots.reset(token)
    if tasks.errors:
        raise tasks.errors[0]


def run_together(*functions: Callable[[], Any]) -> list[Any]:
    """The results of independent tasks."""
    with task_group() as tasks:
        others = [tasks.submit(function) for function in functions[1:]]
        results = [functions[0](), *(task.result() for task in others)]
    return results
