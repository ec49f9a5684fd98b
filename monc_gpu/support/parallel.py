"""Runs work on several threads, within one limit, while the outermost caller stays interruptible.

That caller opens a pool with as many threads as the limit allows, and only waits. Parallel steps
that begin within the pool share it. Such a step also does its own tasks while it waits for them, so
it gets on even if every other thread is busy.
"""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from monc_gpu.errors import check_count

from . import cgroups, memory, progress
from .arrays import Array
from .process_settings import limit_arrow_threads

Item = TypeVar("Item")
Result = TypeVar("Result")
Worker = Callable[[int, int], Result]

BATCH_SECONDS = 0.08  # long beside the 5 ms that a thread may then wait for the GIL


class _Scope(NamedTuple):
    threads: int | None = None
    tasks: _Tasks[Any] | None = None  # those that the code at hand is one of


_scope = ContextVar("scope", default=_Scope())  # noqa: B039  # it cannot be changed


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    """Holds every stage that is called inside to this many threads. None changes nothing."""
    if threads is not None:
        check_count("threads", threads)
    is_new = threads is not None and threads != thread_count()
    token = _scope.set(_Scope(int(threads or 0)) if is_new else _scope.get())
    try:
        yield
    finally:
        _scope.reset(token)


def thread_count() -> int:
    """The limit in force, or else the number of cores that this process may use."""
    if threads := _scope.get().threads:
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *cgroups.core_limits()])


@contextmanager
def arrow_threads() -> Iterator[bool]:
    """Holds Arrow's own pool to the limit, and yields its `use_threads`."""
    with limit_arrow_threads(thread_count()):
        yield thread_count() > 1


def check_not_stopped() -> None:
    """Ends a task whose result is no longer wanted."""
    if (tasks := _scope.get().tasks) and tasks.stop[0]:
        raise CancelledError


class _Tasks(Generic[Result]):
    """Those of one parallel step. `stop[0]` becomes 1 when they are no longer wanted."""

    def __init__(self) -> None:
        self.threads, self._outer = thread_count(), _scope.get().tasks
        self._pool: ThreadPoolExecutor = (
            self._outer._pool if self._outer else ThreadPoolExecutor(self.threads)
        )
        self._context, self._inner = copy_context(), set[_Tasks[Any]]()
        self._context.run(_scope.set, _Scope(self.threads, self))
        self._waiting: deque[tuple[Future[Result], Callable[[], Result]]] = deque()
        self.pending: list[Future[Result]] = []
        self.stop = np.zeros(1, np.int64)
        if self._outer:
            self._outer._inner.add(self)
            self.stop |= self._outer.stop

    def submit(self, task: Callable[[], Result]) -> None:
        self.pending.append(future := Future[Result]())
        self._waiting.append((future, task))
        self._pool.submit(self._run_next)

    def _run_next(self) -> bool:
        """False if no task is waiting."""
        try:
            future, task = self._waiting.popleft()
        except IndexError:
            return False
        try:
            future.set_result(self._context.copy().run(self._run, task))
        except BaseException as error:
            future.set_exception(error)
        return True

    def _run(self, task: Callable[[], Result]) -> Result:
        check_not_stopped()
        result = task()
        check_not_stopped()  # a kernel that was stopped has left its work unfinished
        return result

    def next_result(self, in_order: bool) -> Result:
        wanted = self.pending[:1] if in_order else self.pending
        while not (done := next(filter(Future.done, wanted), None)):
            if not (self._outer and self._run_next()):
                wait(wanted, 1, FIRST_COMPLETED)  # Windows cannot interrupt an endless wait
        self.pending.remove(done)
        return done.result()

    def _set_stop(self) -> None:
        self.stop[0] = 1
        for inner in self._inner.copy():
            inner._set_stop()

    def close(self, waits: bool) -> None:
        self._set_stop()
        while self._run_next():  # each ends at once
            pass
        wait(self.pending if waits else [])
        self.pending.clear()
        if self._outer:
            self._outer._inner.discard(self)
        else:
            self._pool.shutdown(wait=waits)


def _run_tasks(
    tasks: Iterable[Callable[[], Result]], in_order: bool, ahead: int = 2
) -> Generator[Result, None, None]:
    """`ahead` tasks a thread are under way. If one fails, the others are stopped."""
    running, waits = _Tasks[Result](), True
    try:
        for task in tasks:
            running.submit(task)
            if len(running.pending) >= ahead * running.threads:
                yield running.next_result(in_order)
        while running.pending:
            yield running.next_result(in_order)
    except KeyboardInterrupt:
        waits = False  # a thread that is compiling cannot be hurried
        raise
    finally:
        running.close(waits)


def run_together(*functions: Callable[[], Any]) -> list[Any]:
    """The results of independent functions, which are begun in their order."""

    def numbered(place: int) -> tuple[int, Any]:
        return place, functions[place]()

    places = range(len(functions))
    results = dict(_run_tasks([partial(numbered, i) for i in places], False, len(functions)))
    return [results[place] for place in places]


def map_lazily(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Like `map`, for items that are too many to hold: only a few are ahead.

    An error, also one in getting an item, is raised at its place among the results.
    """

    def call(item: Item) -> Result:
        with progress.hide_bars():
            return function(item)

    def fail(error: Exception) -> Result:
        raise error

    def list_tasks() -> Iterator[Callable[[], Result]]:
        try:
            for item in items:
                yield partial(call, item)
        except Exception as error:
            yield partial(fail, error)

    return _run_tasks(list_tasks(), in_order=True)


def iterate_ranges(
    new_worker: Callable[[Array], Worker[Result]], total: int, label: str = ""
) -> Generator[tuple[int, Result], None, None]:
    """Yields `(lo, worker(lo, hi))` for ranges that cover `range(total)`, as they finish.

    `new_worker(stop)` is called at most once for each thread. `stop[0]` becomes 1 when the results are
    no longer wanted; a kernel that can run for long looks at it. The ranges follow the clock, so no
    result may depend on them.
    """
    threads, lock, idle = thread_count(), threading.Lock(), list[Worker[Result]]()
    taken, size = 0, 1

    def work_on_a_range() -> tuple[int, int, Result] | None:
        nonlocal taken, size
        with lock:
            lo = taken
            hi = taken = min(total, lo + min(size, 1 + (total - lo) // (2 * threads)))
            if lo == hi:
                return None
            worker = idle.pop() if idle else None
        tasks = _scope.get().tasks
        assert tasks
        worker = worker or new_worker(tasks.stop)
        started, result = time.perf_counter(), worker(lo, hi)
        speed = BATCH_SECONDS / max(time.perf_counter() - started, 1e-6)
        size = max(1, int((hi - lo) * min(speed, 4)))
        idle.append(worker)
        return lo, hi, result

    def list_tasks() -> Iterator[Callable[[], tuple[int, int, Result] | None]]:
        while taken < total:
            yield work_on_a_range

    memory.release_free_memory()
    with progress.bar(label, total) as advance, closing(_run_tasks(list_tasks(), False)) as done:
        for lo, hi, result in filter(None, done):
            advance(hi - lo)
            memory.release_free_memory()
            yield lo, result


def map_ranges_with_state(
    new_worker: Callable[[Array], Worker[Result]], total: int, label: str = ""
) -> list[Result]:
    """The results of `iterate_ranges`, in the order of their ranges."""
    finished = sorted(iterate_ranges(new_worker, total, label), key=lambda pair: pair[0])
    return [result for _, result in finished]


def map_ranges(worker: Worker[Result], total: int, label: str = "") -> list[Result]:
    """`map_ranges_with_state` for a worker that needs no state of its own."""
    return map_ranges_with_state(lambda stop: worker, total, label)
