"""Node labels: their order, and their form in JSON."""

from __future__ import annotations

import operator
import re
from collections.abc import Hashable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten

Label = Hashable

_WHOLE = re.compile(r"[+-]?[0-9]{1,300}")


def to_builtin(label: Any) -> Any:
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def node_order(labels: Sequence[Any]) -> Sequence[int]:
    """The positions of `labels` in node order: sorted, by value if all spell whole numbers."""
    positions = range(len(labels))
    if all(isinstance(label, str) and _WHOLE.fullmatch(label) for label in labels):
        return sorted(positions, key=lambda i: (int(labels[i]), labels[i]))
    if all(isinstance(label, frozenset) for label in labels):  # `<` on sets is no total order
        labels = [[to_builtin(item) for item in _sorted_items(label)] for label in labels]
    try:
        if all(map(operator.lt, labels, islice(labels, 1, None))):
            return positions
        return sorted(positions, key=labels.__getitem__)
    except TypeError:
        return positions


def _sorted_items(label: frozenset[Any]) -> list[Any]:
    return sorted(label, key=repr)


def parse_labels(tokens: list[str]) -> list[Any]:
    """Integers if every token is one in its usual spelling, so `007` and `7` stay apart."""
    if all(_WHOLE.fullmatch(token) and str(int(token)) == token for token in tokens):
        return [int(token) for token in tokens]
    return tokens


def to_json(label: Any) -> Any:
    label = to_builtin(label)
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return [to_json(item) for item in label]
    if isinstance(label, frozenset):
        return {"set": [to_json(item) for item in _sorted_items(label)]}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    raise MoncError(
        f"The node label {shorten(label)} is a {type(label).__name__}, which cannot be stored. "
        "Relabel the nodes with text, numbers or tuples of them."
    )


def from_json(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(from_json(item) for item in value)
    if isinstance(value, dict):
        if "bytes" in value:
            return bytes.fromhex(value["bytes"])
        return frozenset(from_json(item) for item in value["set"])
    return value
