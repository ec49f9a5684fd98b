"""For the readers of stored arrays, which turn the error into a message about a damaged file."""

from __future__ import annotations

from typing import Any


def expect(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(f"inconsistent {what}")
