"""A column of counts or years, some of which are unknown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .arrays import Array

UNKNOWN = np.iinfo(np.int64).min


class Numbers(Sequence[int | None]):
    """Stands for a list of whole numbers and None."""

    def __init__(self, array: Array) -> None:
        self.array = array

    @staticmethod
    def of(values: Iterable[int | None]) -> Numbers:
        return Numbers(
            np.array([UNKNOWN if value is None else value for value in values], np.int64)
        )

    @staticmethod
    def of_arrow(values: Any) -> Numbers:
        return Numbers(values.fill_null(UNKNOWN).to_numpy())

    @property
    def arrow(self) -> Any:
        return pa.array(self.array, mask=self.array == UNKNOWN)

    def or_zero(self) -> Array:
        return np.where(self.array == UNKNOWN, 0, self.array)

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [None if value == UNKNOWN else value for value in self.array[at].tolist()]
        return None if (value := int(self.array[at])) == UNKNOWN else value

    def __iter__(self) -> Iterator[int | None]:
        return iter(self[:])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Numbers) and self[:] == other[:]
