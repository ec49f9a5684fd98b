"""Progress and notices. Whether they are shown is set for a block of code and its threads."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from .status import Stage, Status

Value = TypeVar("Value")

_shown = ContextVar("shown", default=False)
_is_quiet = ContextVar("is_quiet", default=False)
_status = ContextVar[Status | None]("status", default=None)
_stage = ContextVar[Stage | None]("stage", default=None)


@contextmanager
def _setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def show_bars(enabled: bool = True) -> AbstractContextManager[None]:
    return _setting(_shown, enabled or _shown.get())


@contextmanager
def hide_bars() -> Iterator[None]:
    with _setting(_shown, False), _setting(_stage, None):
        yield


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
def following_stages(
    names: Sequence[str], show: Callable[[str], object] | None = None
) -> Iterator[None]:
    """Inside, one line about these stages takes the place of the bars."""
    status = Status(names)
    with _setting(_status, status), status.shown(show):
        yield


@contextmanager
def stage(name: str) -> Iterator[None]:
    if not (status := _status.get()):
        yield
        return
    status.running.append(own := Stage(name))
    try:
        with _setting(_stage, own):
            yield
    finally:
        status.running.remove(own)


def reach(share: float) -> None:
    """Tells about how much of the present stage is done."""
    if own := _stage.get():
        own.share, own.is_told = share, True


@contextmanager
def bar(label: str, total: int, in_bytes: bool = False) -> Iterator[Callable[[int], object]]:
    """Yields the function that advances the bar."""
    if label and (own := _stage.get()) and not own.is_told:
        own.share = 0.0

        def advance(done: int) -> None:
            own.share = min(own.share + done / max(total, 1), 1)

        yield advance
        return
    if not (label and _shown.get()) or _status.get():
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    layout = "{desc:<10}{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"
    layout = layout.replace("_fmt}", "_fmt}B") if in_bytes else layout
    with tqdm(
        desc=label, total=total, leave=False, bar_format=layout, unit_scale=in_bytes
    ) as meter:
        yield meter.update
