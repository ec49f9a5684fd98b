"""Many texts in one Arrow array of large strings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from .arrays import Array, Sets

AT_ONCE = 1 << 16  # texts that become Python strings


def as_arrow(texts: Sequence[Any]) -> Any:
    if isinstance(texts, Texts):
        return texts.arrow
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
        self.arrow = texts

    def __len__(self) -> int:
        return len(self.arrow)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return self.arrow[at].to_numpy(zero_copy_only=False).tolist()
        return self.arrow[at].as_py()

    def __iter__(self) -> Iterator[str]:
        return (text for lo in range(0, len(self), AT_ONCE) for text in self[lo : lo + AT_ONCE])

    def index(self, text: Any, start: int = 0, stop: int = 0) -> int:
        """Of the first. It gives Arrow no Python value, which would import pandas."""
        offsets, data = bytes_of(self.arrow)
        wanted = np.frombuffer(text.encode(errors="replace"), np.uint8)
        places = np.flatnonzero(np.diff(offsets) == len(wanted))
        for i in reversed(range(len(wanted))):
            places = places[data[offsets[places] + i] == wanted[i]]
        if not len(places):
            raise ValueError(text)
        return int(places[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Texts):
            return bool(self.arrow.equals(other.arrow))
        return isinstance(other, list) and self[:] == other


def repeat_text(text: str, count: int) -> Any:
    return pa.repeat(pa.scalar(text, pa.large_string()), count)


def is_empty(texts: Any) -> Array:
    return pc.binary_length(texts).to_numpy() == 0


def matches(texts: Any, pattern: str) -> Array:
    """The pattern is RE2's, in which \\d, \\s and \\w mean ASCII alone."""
    if _has_no_bytes(texts):
        return np.full(len(texts), _matches_nothing(pattern), bool)
    return np.asarray(pc.match_substring_regex(texts, pattern), bool)


def substitute(texts: Any, pattern: str, replacement: str) -> Any:
    """The pattern must not match an empty text."""
    return (
        texts if _has_no_bytes(texts) else pc.replace_substring_regex(texts, pattern, replacement)
    )


def _has_no_bytes(texts: Any) -> bool:
    """Most exports lack most fields, and Arrow compiles a pattern anew in each call."""
    return (
        isinstance(texts, pa.LargeStringArray)
        and not texts.null_count
        and not len(bytes_of(texts)[1])
    )


@cache
def _matches_nothing(pattern: str) -> bool:
    return bool(pc.match_substring_regex("", pattern).as_py())


def coalesce_texts(texts: Any, others: Any) -> Any:
    return pc.if_else(pa.array(is_empty(texts)), others, texts)


def where_texts(is_kept: Array, texts: Any) -> Any:
    """The others become empty."""
    return pc.if_else(pa.array(is_kept), texts, pa.scalar("", texts.type))


def join_rowwise(between: str, *parts: Any) -> Any:
    """Row by row. A part is an array, or one text for all rows."""
    texts = (
        pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, between)
    )
    return pc.binary_join_element_wise(*texts)


def join_lists(lists: Sets, texts: Any) -> Any:
    """For each list of places in `texts`, these texts with "; " between them."""
    nested = pa.LargeListArray.from_arrays(lists.offsets, texts.take(lists.members))
    return pc.binary_join(nested, pa.scalar("; ", pa.large_string()))


def split_lists(texts: Any) -> tuple[Sets, Any]:
    """The other way. An empty text is a list of one empty item."""
    nested = pc.split_pattern(texts, ";")
    offsets = nested.offsets.to_numpy().astype(np.int64)
    places = np.arange(offsets[-1], dtype=np.int32)
    return Sets(offsets, places), pc.utf8_trim_whitespace(nested.flatten())


def replace_matching(
    texts: Any, pattern: str, change: Callable[[str], str], unless: bool = False
) -> Any:
    """Python is called only for the few texts that match the pattern or, with `unless`, do not."""
    chosen = matches(texts, pattern) != unless
    if not chosen.any():
        return texts
    new = as_arrow(list(map(change, texts.filter(pa.array(chosen)).to_pylist())))
    return pc.replace_with_mask(texts, pa.array(chosen), new)
