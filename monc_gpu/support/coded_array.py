"""Many numbers of which few differ, such as the weights of a coupling network, in a quarter of the memory."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from .arrays import Array, concatenate, offsets_of


class CodedArray:
    """Entry i is `values[codes[i]]`. Indexing gives plain arrays, and nothing is rounded."""

    def __init__(self, codes: Array, values: Array) -> None:
        self.codes, self.values = codes, values

    @staticmethod
    def of(numbers: Array) -> CodedArray:
        encoded = pa.array(numbers).dictionary_encode()
        values = encoded.dictionary.to_numpy()
        return CodedArray(encoded.indices.to_numpy().astype(_type_for(len(values))), values)

    @staticmethod
    def joined(parts: list[CodedArray]) -> CodedArray:
        """With ascending values. It empties the list as it goes, so that no code is held twice."""
        values = np.unique(concatenate((part.values for part in parts), np.float64))
        ends = offsets_of(list(map(len, parts))).tolist()
        codes = np.empty(ends[-1], _type_for(len(values)))
        while parts:
            part, end = parts.pop(), ends.pop()
            codes[ends[-1] : end] = np.searchsorted(values, part.values).astype(codes.dtype)[
                part.codes
            ]
        return CodedArray(codes, values)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, at: Any) -> Array:
        return self.values[self.codes[at]]


def _type_for(count: int) -> Any:
    """It leaves room for one more."""
    return np.uint16 if count < 1 << 16 else np.int32


Weights = Array | CodedArray
