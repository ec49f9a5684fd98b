"""The `monc` command. Results go to standard output; progress and warnings to standard error."""

from __future__ import annotations

import contextvars
import importlib
import logging
import os
import signal
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from monc_gpu.errors import MoncError, MoncWarning
from monc_gpu.support import progress
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing import atomic
from monc_gpu.support.writing.run_folder import check_not_an_input

from .arguments import build_parser

BAD_INPUT, INTERRUPTED = 2, 130
_AFTER_AN_INTERRUPTION = {"running.fetch": " The same command goes on from here."}
STACK_BYTES = 16 << 20  # the compiler recurses deeply, and some systems give threads little


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    try:
        with _capture_console(args.quiet, _AFTER_AN_INTERRUPTION.get(args.handler, "")):
            status = _run_interruptibly(lambda: _run_command(args))
            sys.stdout.flush()
            return status or 0
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MoncError as error:
        message = str(error)
    except MemoryError:
        message = "Out of memory. Lower --max-size, or thin a coupling network with --top-k."
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        remedy = "Check the path, the rights and the free space; earlier results are unchanged."
        message = f"{place}{error.strerror or error}. {remedy}"
    _print_message(f"monc: error: {message}")
    return BAD_INPUT


def _run_command(args: Namespace) -> int | None:
    from monc_gpu.support.executors import parallel

    if getattr(args, "results", None):
        inputs = args.results, os.path.join(args.results, "hierarchy.npz")
        check_not_an_input(getattr(args, "output", None), inputs)
    module, function = args.handler.split(".")
    with parallel.limit_threads(args.threads):
        return getattr(importlib.import_module(f".{module}", __name__), function)(args)


def _print_message(message: object) -> None:
    print(_LINE_START * sys.stderr.isatty() + one_line(message), file=sys.stderr, flush=True)


_LINE_START = "\r\x1b[K"  # clears a progress bar


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _print_message(record.getMessage())


def _interrupt(advice: str, *_: Any) -> None:
    """Exits at once: an exception would wait for the compiler, or be swallowed by it."""
    atomic.remove_drafts()
    os.write(2, f"\nmonc: interrupted. No result is half written.{advice}\n".encode())
    os._exit(INTERRUPTED)


def _run_interruptibly(command: Callable[[], int | None]) -> int | None:
    """Only the main thread handles Ctrl-C, and it could not while inside a long compiled call."""
    with ExitStack() as undo, ThreadPoolExecutor(1) as pool:
        undo.callback(threading.stack_size, threading.stack_size(STACK_BYTES))
        running = pool.submit(contextvars.copy_context().run, command)
        while not running.done():
            wait([running], timeout=0.1)
        return running.result()


@contextmanager
def _capture_console(quiet: bool, advice: str) -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log, notices = logging.getLogger("monc_gpu"), _Notices(logging.ERROR if quiet else 0)
    log.addHandler(notices)
    in_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, partial(_interrupt, advice)) if in_main else None
    try:
        with warnings.catch_warnings(), progress.show_bars(sys.stderr.isatty() and not quiet):
            warnings.simplefilter("always", MoncWarning)
            warnings.showwarning = lambda message, *_, **__: _print_message(
                f"monc: warning: {message}"
            )
            yield
    finally:
        log.removeHandler(notices)
        if in_main:
            signal.signal(signal.SIGINT, before)
