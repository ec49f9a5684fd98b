"""Many texts in one Arrow array of large strings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .arrays import Array


def as_arrow(texts: Sequence[Any]) -> Any:
    try:
        return pa.array(texts, pa.large_string())
    except (pa.ArrowException, UnicodeError):  # numbers as ids, or halves of characters
        return pa.array([str(text).encode(errors="replace") for text in texts], pa.large_string())


def bytes_of(texts: Any) -> tuple[Array, Array]:
    """The offsets from 0 and the text."""
    _, offsets, data = texts.buffers()
    offsets = np.frombuffer(offsets, np.int64)[texts.offset :][: len(texts) + 1]
    text = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    text.flags.writeable = False
    return offsets - offsets[0], text
