"""The line that tells which stages of a run are at work, and how far each is."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

ON_A_TERMINAL, IN_A_LOG = 0.3, 8  # seconds between two lines


@dataclass(eq=False)
class Stage:
    name: str
    share: float = 0.0  # of its work that is done
    is_told: bool = False  # its code tells that share; otherwise it is that of its latest bar


class Status:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._started, self._last = list(names), time.monotonic(), ""
        self.running: list[Stage] = []

    def describe(self) -> str:
        stages = {stage.name: stage for stage in list(self.running)}.values()
        parts = sorted((self._names.index(own.name) + 1, own.name, own.share) for own in stages)
        text = "; ".join(
            f"stage {i} of {len(self._names)}, {name}: {share:.0%}" for i, name, share in parts
        )
        self._last = text or self._last or "starting"
        minutes, seconds = divmod(int(time.monotonic() - self._started), 60)
        return f"[{minutes}:{seconds:02}] {self._last}"

    @contextmanager
    def shown(self, show: Callable[[str], object] | None = None) -> Iterator[None]:
        """By default on standard error: in one line on a terminal, and otherwise a line at a time."""
        in_place, ended = not show and sys.stderr.isatty(), threading.Event()

        def repeat() -> None:
            while not ended.wait(ON_A_TERMINAL if show or in_place else IN_A_LOG):
                (show or (_overwrite_line if in_place else _add_line))(self.describe())

        thread = threading.Thread(target=repeat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            if in_place:
                _overwrite_line("")


def _overwrite_line(text: str) -> None:
    import shutil

    width = shutil.get_terminal_size().columns - 1
    print(f"\r{text[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)


def _add_line(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
