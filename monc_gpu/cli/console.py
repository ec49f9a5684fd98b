"""The process while a command runs: its streams, its messages and Ctrl-C."""

from __future__ import annotations

import contextvars
import errno
import logging
import os
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from monc_gpu.errors import MoncWarning
from monc_gpu.support import paths, progress
from monc_gpu.support.memory import STACK_BYTES
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing import atomic

INTERRUPTED = 130


def print_message(message: object) -> None:
    over_a_bar = f"\r{' ' * (shutil.get_terminal_size().columns - 1)}\r" * sys.stderr.isatty()
    print(over_a_bar + one_line(message), file=sys.stderr, flush=True)


def is_a_closed_pipe(error: OSError) -> bool:
    """Windows calls that an invalid argument, and names no file."""
    return error.errno == errno.EPIPE or (
        paths.ON_WINDOWS and error.errno == errno.EINVAL and not error.filename
    )


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_message(record.getMessage())


def _interrupt(advice: str, *_: Any) -> None:
    """Exits at once: an exception would wait for the compiler, or be swallowed by it."""
    atomic.remove_drafts()
    os.write(2, f"\nmonc: interrupted. No result is half written.{advice}\n".encode())
    os._exit(INTERRUPTED)


def run_interruptibly(command: Callable[[], int | None]) -> int | None:
    """Only the main thread handles Ctrl-C, and it could not while inside a long compiled call."""
    with ExitStack() as undo, ThreadPoolExecutor(1) as pool:
        undo.callback(threading.stack_size, threading.stack_size(STACK_BYTES))
        running = pool.submit(contextvars.copy_context().run, command)
        while not running.done():
            wait([running], timeout=0.1)
        return running.result()


@contextmanager
def hide_errors_of_a_lost_card() -> Iterator[None]:
    """After a fault, CuPy prints a traceback for each array that it frees, up to the process's end."""
    hooks, hidden = (sys.excepthook, sys.unraisablehook), False

    def hides(kind: type[BaseException]) -> bool:
        nonlocal hidden
        is_of_cuda = kind.__name__ in ("CUDARuntimeError", "CUDADriverError")
        hidden |= is_of_cuda
        return is_of_cuda

    sys.excepthook = lambda kind, *rest: hides(kind) or hooks[0](kind, *rest)
    sys.unraisablehook = lambda error: hides(error.exc_type) or hooks[1](error)
    try:
        yield
    finally:
        if not hidden:
            sys.excepthook, sys.unraisablehook = hooks


@contextmanager
def capture_console(quiet: bool, advice: str) -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a file or a pipe in its local code page, which lacks most scripts.
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")
    log, notices = logging.getLogger("monc_gpu"), _Notices(logging.ERROR if quiet else 0)
    log.addHandler(notices)
    in_main = threading.current_thread() is threading.main_thread()
    keys = [
        getattr(signal, name)
        for name in ("SIGINT", "SIGBREAK")
        if in_main and hasattr(signal, name)
    ]
    before = {key: signal.signal(key, partial(_interrupt, advice)) for key in keys}
    try:
        with warnings.catch_warnings(), progress.show_bars(sys.stderr.isatty() and not quiet):
            warnings.simplefilter("always", MoncWarning)
            warnings.showwarning = lambda message, *_, **__: print_message(
                f"monc: warning: {message}"
            )
            yield
    finally:
        log.removeHandler(notices)
        for key, handler in before.items():
            signal.signal(key, handler)
