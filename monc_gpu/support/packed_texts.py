"""A column of texts that stays compressed, in memory or in a file, until it is read."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from .arrow_texts import Texts, bytes_of
from .packing import PackedArray


class PackedTexts(Texts):
    """A text or a slice unpacks only its blocks. `arrow` unpacks all, and does not keep them."""

    def __init__(self, offsets: PackedArray, text: PackedArray) -> None:
        self._offsets, self._text = offsets, text

    @staticmethod
    def of(texts: Any) -> PackedTexts:
        return PackedTexts(*map(PackedArray.of, bytes_of(texts)))

    @property
    def arrow(self) -> Any:  # type: ignore[override]
        return _as_texts(np.asarray(self._offsets), np.asarray(self._text))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, at: Any) -> Any:
        rows = range(len(self))[at]
        if isinstance(rows, int):
            start, end = self._offsets[rows : rows + 2].tolist()
            return self._text[start:end].tobytes().decode(errors="replace")
        if rows.step != 1 or not rows:
            return super().__getitem__(at)
        offsets = self._offsets[rows.start : rows.stop + 1]
        return Texts(_as_texts(offsets - offsets[0], self._text[offsets[0] : offsets[-1]]))[:]

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedTexts.of, (self.arrow,)


def _as_texts(offsets: Any, text: Any) -> Any:
    return pa.LargeStringArray.from_buffers(len(offsets) - 1, *map(pa.py_buffer, (offsets, text)))
