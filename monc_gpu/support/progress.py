"""Progress bars and notices. Whether they are shown is set for a block of code and its threads."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_shown = ContextVar("shown", default=False)
_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def _setting(variable: ContextVar[bool], value: bool) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def show_bars(enabled: bool = True) -> AbstractContextManager[None]:
    return _setting(_shown, enabled or _shown.get())


def hide_bars() -> AbstractContextManager[None]:
    return _setting(_shown, False)


@contextmanager
def quiet() -> Iterator[None]:
    """Without bars, and without the package's notices."""
    with _setting(_is_quiet, True), hide_bars():
        yield


def notify(message: str) -> None:
    """Tells the user what is going on, through the package's logger."""
    if not _is_quiet.get():
        logging.getLogger("monc_gpu").warning(message)


@contextmanager
def bar(label: str, total: int, in_bytes: bool = False) -> Iterator[Callable[[int], object]]:
    """Yields the function that advances the bar."""
    if not (label and _shown.get()):
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    layout = "{desc:<10}{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"
    layout = layout.replace("_fmt}", "_fmt}B") if in_bytes else layout
    with tqdm(
        desc=label, total=total, leave=False, bar_format=layout, unit_scale=in_bytes
    ) as meter:
        yield meter.update
