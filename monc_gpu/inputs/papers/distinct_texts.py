"""A growing set of texts, each kept once and numbered in the order of its first coming."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import bytes_of
from monc_gpu.support.compiling.jit import helper, kernel
from monc_gpu.support.hashing import extend_hash

WORD = 8  # bytes that are hashed, compared or copied at once
PIECE = 1 << 17  # texts in one call, for which room is made whether they are new or not
_NUMBER_BITS = (1 << 32) - 1


class InWords(NamedTuple):
    offsets: Array
    words: Array  # entry i is the WORD bytes from byte i on


def _in_words(offsets: Array, padded: Array) -> InWords:
    return InWords(offsets, np.ndarray(len(padded) - WORD + 1, "<i8", padded, strides=(1,)))


@helper
def _word(texts: InWords, at: int, end: int) -> int:
    """Without the bytes from `end` on."""
    word = int(texts.words[at])
    return word if at + WORD <= end else word & ((1 << 8 * int(end - at)) - 1)


@helper
def _is_same(new: InWords, i: int, known: InWords, number: int) -> bool:
    start, end, theirs = new.offsets[i], new.offsets[i + 1], known.offsets[number]
    if known.offsets[number + 1] - theirs != end - start:
        return False
    different = 0
    for at in range(0, end - start, WORD):
        different |= _word(new, start + at, end) ^ _word(known, theirs + at, theirs + end - start)
    return different == 0


@kernel
def _number_texts(new: InWords, known: InWords, count: int, table: Array, numbers: Array) -> int:
    """Adds to the `count` known texts, and returns how many there are then.

    A slot of `table` is 0, or 31 bits of a text's hash above 1 + its number.
    """
    for i in range(len(numbers)):
        value = 1
        for at in range(new.offsets[i], new.offsets[i + 1], WORD):
            value = extend_hash(value, _word(new, at, new.offsets[i + 1]))
        numbers[i] = extend_hash(value, 0) >> 32
    last = len(table) - 1
    for i in range(len(numbers)):
        own = int(numbers[i])
        slot = own & last
        while table[slot] and not (
            table[slot] >> 32 == own and _is_same(new, i, known, (table[slot] & _NUMBER_BITS) - 1)
        ):
            slot = (slot + 1) & last
        if not table[slot]:
            start, length = known.offsets[count], new.offsets[i + 1] - new.offsets[i]
            for at in range(0, length, WORD):
                known.words[start + at] = new.words[new.offsets[i] + at]
            count += 1
            known.offsets[count], table[slot] = start + length, own << 32 | count
        numbers[i] = (table[slot] & _NUMBER_BITS) - 1
    return count


@kernel
def _rehash(old: Array, new: Array) -> None:
    for entry in old:
        slot = entry >> 32 & (len(new) - 1)
        while entry and new[slot]:
            slot = (slot + 1) & (len(new) - 1)
        new[slot] |= entry


@kernel
def _hash_letters(offsets: Array, text: Array, hashes: Array) -> None:
    for i in range(len(hashes)):
        value = 1
        for byte in text[offsets[i] : offsets[i + 1]]:
            if byte >= 128:
                value = extend_hash(value, int(byte))
            elif 48 <= byte <= 57 or 97 <= byte | 32 <= 122:
                value = extend_hash(value, int(byte) | 32)
        hashes[i] = value


def letter_hashes(texts: Any) -> Array:
    """ASCII's punctuation and letter case make no difference."""
    hashes = np.empty(len(texts), np.int64)
    _hash_letters(*bytes_of(texts), hashes)
    return hashes


def make_room(array: Array, length: int) -> None:
    """In place, which most systems do without a copy. No view of the array may be alive."""
    if length > len(array):
        array.resize(length + length // 8, refcheck=False)


class DistinctTexts:
    def __init__(self) -> None:
        self._count, self._table = 0, np.zeros(1, np.int64)
        self._offsets, self._text = np.zeros(1, np.int64), np.zeros(0, np.uint8)

    def add(self, texts: Any, numbers: Array) -> None:
        """Fills `numbers`, which is of int32, for an Arrow array of large strings."""
        padding = np.zeros(2 * WORD, np.uint8)
        for lo in range(0, len(texts), PIECE):
            offsets, text = bytes_of(texts[lo : lo + PIECE])
            most = self._count + len(offsets)
            make_room(self._offsets, most)
            make_room(self._text, int(self._offsets[self._count]) + len(text) + len(padding))
            if 2 * most > len(self._table):
                smaller, self._table = self._table, np.zeros(2 << most.bit_length(), np.int64)
                _rehash(smaller, self._table)
            new = _in_words(offsets, np.concatenate([text, padding]))
            known = _in_words(self._offsets, self._text)
            self._count = _number_texts(
                new, known, self._count, self._table, numbers[lo : lo + PIECE]
            )

    def build(self) -> Any:
        """All texts as an Arrow array, which takes over their memory."""
        self._text.resize(self._offsets[self._count], refcheck=False)
        buffers = map(pa.py_buffer, (self._offsets, self._text))
        del self._offsets, self._text, self._table
        return pa.LargeStringArray.from_buffers(self._count, *buffers)
