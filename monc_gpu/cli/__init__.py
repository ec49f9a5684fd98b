"""The `monc` command. Results go to standard output; progress and warnings to standard error."""

from __future__ import annotations

import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from monc_gpu.errors import EXPECTED_ERRORS, explain_error
from monc_gpu.support.paths import expand_given
from monc_gpu.support.writing.run_folder import check_not_an_input

from .arguments import build_parser
from .console import (
    capture_console,
    hide_errors_of_a_lost_card,
    is_a_closed_pipe,
    print_message,
    run_interruptibly,
)

BAD_INPUT = 2
_AFTER_AN_INTERRUPTION = {"running.fetch": " The same command goes on from here."}


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    try:
        advice = _AFTER_AN_INTERRUPTION.get(args.handler, "")
        with capture_console(args.quiet, advice), hide_errors_of_a_lost_card():
            # The app's server ends in good order at Ctrl-C, for which it needs the main thread.
            is_a_server = args.handler == "serving.app"
            status = (
                _run_command(args) if is_a_server else run_interruptibly(lambda: _run_command(args))
            )
            sys.stdout.flush()
            return status or 0
    except EXPECTED_ERRORS as error:
        if isinstance(error, OSError) and is_a_closed_pipe(error):  # as after `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        print_message(f"monc: error: {explain_error(error)}")
    return BAD_INPUT


def _run_command(args: Namespace) -> int | None:
    from monc_gpu.support import parallel

    for name in ("results", "output", "names"):
        if isinstance(path := getattr(args, name, None), str):
            setattr(args, name, expand_given(path))
    if getattr(args, "results", None):
        inputs = args.results, os.path.join(args.results, "hierarchy.npz")
        check_not_an_input(getattr(args, "output", None), inputs)
    module, function = args.handler.split(".")
    with parallel.limit_threads(args.threads):
        return getattr(importlib.import_module(f".{module}", __name__), function)(args)
