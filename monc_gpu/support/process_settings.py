"""Settings of the whole process that a library offers no argument for.

Each is changed only while it is needed, and is put back however many threads have used it at once.
"""

from __future__ import annotations

import csv
import gc
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import ParamSpec

Arguments = ParamSpec("Arguments")


def _shared_by_threads(
    change: Callable[Arguments, Iterator[None]],
) -> Callable[Arguments, AbstractContextManager[None]]:
    """Like `contextmanager`, but the first thread to enter makes the change and the last undoes it."""
    lock, undo, users = threading.RLock(), ExitStack(), 0

    @contextmanager
    def use(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Iterator[None]:
        nonlocal users
        with lock:
            if not users:
                undo.enter_context(contextmanager(change)(*arguments, **keywords))
            users += 1
        try:
            yield
        finally:
            with lock:
                users -= 1
                if not users:
                    undo.close()

    return use


@_shared_by_threads
def pause_garbage_collection() -> Iterator[None]:
    """For loops that keep millions of objects, which the collector would visit again and again."""
    was_running = gc.isenabled()
    gc.disable()
    yield
    if was_running:
        gc.enable()


@_shared_by_threads
def allow_csv_fields_of(size: int) -> Iterator[None]:
    before = csv.field_size_limit(max(csv.field_size_limit(), size))
    yield
    csv.field_size_limit(before)


@_shared_by_threads
def limit_arrow_threads(count: int) -> Iterator[None]:
    import pyarrow

    before = pyarrow.cpu_count()
    pyarrow.set_cpu_count(min(before, count))
    yield
    pyarrow.set_cpu_count(before)


@_shared_by_threads
def ignore_openpyxl_warnings() -> Iterator[None]:
    """They are about styles and extensions."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield
