"""Many texts in one Arrow array of large strings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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


class Texts(Sequence[str]):
    """Stands for a list of strings, in half its memory."""

    def __init__(self, texts: Any) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return self._texts[at].to_numpy(zero_copy_only=False).tolist()
        return self._texts[at].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Texts) and self[:] == other[:]
