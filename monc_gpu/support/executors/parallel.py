"""Runs kernels that release the GIL on several threads, while the caller stays interruptible."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

import numpy as np

from monc_gpu.errors import check_count
from monc_gpu.support import cgroups, memory, progress
from monc_gpu.support.arrays import Array
from monc_gpu.support.process_settings import limit_arrow_threads

Item = TypeVar("Item")
Result = TypeVar("Result")
Worker = Callable[[int, int], Result]

BATCH_SECONDS = 0.08  # long beside the 5 ms that a thread may then wait for the GIL
POLL_SECONDS = 0.02  # every wait is short, as Windows cannot interrupt an endless one


_limit: ContextVar[int | None] = ContextVar("limit", default=None)
# The part of the limit that is a task's at the moment, while others run beside it.
_share: ContextVar[Callable[[], int] | None] = ContextVar("share", default=None)
# The `stop` flags of the groups of tasks that this one runs in.
_stops: ContextVar[tuple[Array, ...]] = ContextVar("stops", default=())


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    """Holds every stage that is called inside to this many threads. None changes nothing."""
    if threads is None:
        yield
        return
    check_count("threads", threads)
    token = _limit.set(int(threads))
    try:
        yield
    finally:
        _limit.reset(token)


def thread_count() -> int:
    """The limit in force, or else the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _limit.get() or min([cores or 1, *cgroups.core_limits()])


@contextmanager
def arrow_threads() -> Iterator[bool]:
    """Holds Arrow's own pool to the limit, and yields its `use_threads`."""
    with limit_arrow_threads(thread_count()):
        yield thread_count() > 1


def check_not_stopped() -> None:
    """Ends a task whose result is no longer wanted."""
    if any(outer[0] for outer in _stops.get()):
        raise CancelledError


def iterate_ranges(
    new_worker: Callable[[Array], Worker[Result]], total: int, label: str = ""
) -> Generator[tuple[int, Result], None, None]:
    """Yields `(lo, worker(lo, hi))` for ranges that cover `range(total)`, as they finish.

    Each thread calls `new_worker(stop)` once. `stop[0]` becomes 1 when the results are no longer
    wanted; a kernel that can run for long polls it. The ranges follow the clock, so no result may
    depend on them.
    """
    stop, threads = np.zeros(1, np.int64), thread_count()
    results: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock, drained = threading.Lock(), threading.Event()
    taken, share = 0, _share.get() or (lambda: threads)

    def serve(number: int) -> None:
        nonlocal taken
        try:
            worker, size = None, 1
            while not stop[0] and taken < total:
                if number >= share():
                    drained.wait(POLL_SECONDS)
                    continue
                worker = worker or new_worker(stop)
                with lock:
                    lo = taken
                    hi = taken = min(total, lo + min(size, 1 + (total - lo) // (2 * threads)))
                if lo == hi:
                    return
                started = time.perf_counter()
                results.put((lo, hi, worker(lo, hi)))
                speed = BATCH_SECONDS / max(time.perf_counter() - started, 1e-6)
                size = max(1, int((hi - lo) * min(speed, 4)))
        except BaseException as error:
            results.put(error)

    pool = [
        threading.Thread(target=copy_context().run, args=[serve, i], daemon=True)
        for i in range(min(threads, total))
    ]
    memory.release_free_memory()
    try:
        for thread in pool:
            thread.start()
        with progress.bar(label, total) as advance:
            done = 0
            while done < total:
                check_not_stopped()
                try:
                    item = results.get(timeout=0.1)
                except queue.Empty:
                    continue
                if isinstance(item, BaseException):
                    raise item
                lo, hi, result = item
                done += hi - lo
                advance(hi - lo)
                memory.release_free_memory()
                yield lo, result
    finally:
        stop[0] = 1
        drained.set()
        join_briefly(pool)


def map_ranges_with_state(
    new_worker: Callable[[Array], Worker[Result]], total: int, label: str = ""
) -> list[Result]:
    """The results of `iterate_ranges`, in the order of their ranges."""
    finished = sorted(iterate_ranges(new_worker, total, label), key=lambda pair: pair[0])
    return [result for _, result in finished]


def map_ranges(worker: Worker[Result], total: int, label: str = "") -> list[Result]:
    """`map_ranges_with_state` for a worker that needs no state of its own."""
    return map_ranges_with_state(lambda stop: worker, total, label)


@contextmanager
def share_threads(share: Callable[[], int], stop: Array) -> Iterator[None]:
    """Inside, parallel steps take `share()` threads, and are cancelled once `stop[0]` is set."""
    tokens = _share.set(share), _stops.set((*_stops.get(), stop))
    try:
        yield
    finally:
        _share.reset(tokens[0])
        _stops.reset(tokens[1])


def map_lazily(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Like `map`, for items that take long to make or are too many to hold: only a few are ahead.

    The threads take turns in getting an item. An error is raised at its place among the results.
    """
    threads, outer, waiting = thread_count(), _share.get(), iter(items)
    futures: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    room, turn, ended = threading.Semaphore(2 * threads), threading.Lock(), threading.Event()
    stop, context = np.zeros(1, np.int64), copy_context()
    pool, running = list[threading.Thread](), set[int]()

    def allowed() -> int:
        return outer() if outer else threads

    def add_a_thread() -> None:
        pool.append(
            threading.Thread(target=context.copy().run, args=[serve, len(pool)], daemon=True)
        )
        pool[-1].start()

    def serve(number: int) -> None:
        _share.set(lambda: max(1, allowed() // max(len(running), 1)))
        _stops.set((*_stops.get(), stop))
        while not ended.is_set():
            if number >= allowed():
                ended.wait(POLL_SECONDS)
            elif room.acquire(timeout=POLL_SECONDS):
                work_on_one(number, Future())

    def work_on_one(number: int, future: Future[Result]) -> None:
        try:
            with turn:
                futures.put(future)
                item = next(waiting)
                if len(pool) < threads:
                    add_a_thread()
            running.add(number)
            with progress.hide_bars():
                future.set_result(function(item))
        except BaseException as error:  # also the end of the items
            ended.set()
            future.set_exception(error)
        running.discard(number)

    add_a_thread()
    try:
        while not isinstance(_await_exception(future := futures.get()), StopIteration):
            room.release()
            yield future.result()
    finally:
        stop[0] = 1
        ended.set()
        join_briefly(pool)


def _await_exception(future: Future[Any]) -> BaseException | None:
    while not wait([future], timeout=0.1).done:
        check_not_stopped()
    return future.exception()


def join_briefly(pool: list[threading.Thread]) -> None:
    deadline = time.monotonic() + 0.5  # a thread that is compiling cannot be hurried
    for thread in pool:
        if thread.is_alive():
            thread.join(max(0.0, deadline - time.monotonic()))
