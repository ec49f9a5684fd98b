"""Progress bars and notices. Whether they are shown is set for a block of code and its threads."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown = ContextVar("shown", default=False)
_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def show_bars(enabled: bool = True) -> Iterator[None]:
    token = _shown.set(enabled or _shown.get())
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def hide_bars() -> Iterator[None]:
    token = _shown.set(False)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def quiet() -> Iterator[None]:
    """Without bars, and without the package's notices."""
    token = _is_quiet.set(True)
    try:
        with hide_bars():
            yield
    finally:
        _is_quiet.reset(token)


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
