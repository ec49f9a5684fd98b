"""The errors and the warning that this package raises."""

from __future__ import annotations

import importlib
import inspect
import warnings
from numbers import Integral
from types import ModuleType


class MoncError(ValueError):
    """Bad input or an impossible request. The message names the place and the remedy."""


class BoundError(MoncError):
    """A query that reaches beyond the `min_alpha` or `max_size` of its run."""


class UnknownNodeError(MoncError):
    """A label that is not a node of the graph, or a node that was not grown."""


class BackendError(MoncError):
    """A backend that cannot run here, or that failed its parity check."""


class TooLargeError(MoncError):
    """A job that would not fit in memory."""


class MoncWarning(UserWarning):
    """Something was merged, dropped or rounded, and the run went on."""


def warn(message: str) -> None:
    """Warns at the line that called into this package, however deep the cause lies."""
    frame, depth, outermost = inspect.currentframe(), 0, 1
    while frame:
        depth += 1
        if frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
            outermost = depth
        frame = frame.f_back
    warnings.warn(message, MoncWarning, stacklevel=outermost + 1)


def check_count(name: str, count: object) -> None:
    if not isinstance(count, Integral) or isinstance(count, bool) or int(count) < 1:
        raise MoncError(f"{name} must be a whole number of at least 1, not {shorten(count)}.")


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f"pip install {package or module}"
        raise MoncError(f"{purpose} needs {module} ({error}). Install it with: {remedy}") from None


def shorten(value: object, width: int = 60) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


EXPECTED_ERRORS = MoncError, MemoryError, OSError


def explain_error(error: BaseException) -> str:
    """One of the `EXPECTED_ERRORS` as one message, for the command and for the app."""
    if isinstance(error, MemoryError):
        return "Out of memory. Lower --max-size, or thin a coupling network with --top-k."
    if not isinstance(error, OSError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    remedy = "Close it if another program has it open. " * isinstance(error, PermissionError)
    remedy += "Check the path, the rights and the free space; earlier results are unchanged."
    return f"{place}{error.strerror or error}. {remedy}"
