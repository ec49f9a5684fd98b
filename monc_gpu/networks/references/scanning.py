"""Compiled tools for reading ASCII text as bytes. A stretch of text is `t[lo:hi]`.

A short word is held as one integer, with six bits a character, so that it compares in one step.
"""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, subroutine

SPACE, COMMA, DOT, COLON, SEMICOLON, HYPHEN, SLASH, APOSTROPHE, OPEN, CLOSE = b" ,.:;-/'()"
WORD_LETTERS = 10  # that fit an integer


@helper
def is_digit(c: int) -> bool:
    return 48 <= c <= 57


@helper
def is_upper(c: int) -> bool:
    return 65 <= c <= 90


@helper
def is_letter(c: int) -> bool:
    return 97 <= (c | 32) <= 122


@helper
def is_word(c: int) -> bool:
    """Bytes of other scripts count as letters."""
    return is_letter(c) or is_digit(c) or c >= 128


@helper
def is_mark(c: int, among: int) -> bool:
    return SPACE <= c < 64 and (among >> (int(c) - SPACE)) & 1 != 0


@helper
def code(c: int) -> int:
    """1 to 26 for a letter in either case, 27 to 36 for a digit, and above for other scripts."""
    return int(c) & 31 if is_letter(c) else int(c) - 21 if is_digit(c) else 37 + int(c) % 27


@subroutine
def word_start(t: Array, at: int, hi: int) -> int:
    while at < hi and not is_word(t[at]):
        at += 1
    return at


@subroutine
def word_end(t: Array, at: int, hi: int) -> int:
    while at < hi and (
        is_word(t[at]) or (t[at] == APOSTROPHE and at + 1 < hi and is_word(t[at + 1]))
    ):
        at += 1
    return at


@subroutine
def digits_end(t: Array, at: int, hi: int) -> int:
    while at < hi and is_digit(t[at]):
        at += 1
    return at


@subroutine
def field_end(t: Array, at: int, hi: int) -> int:
    while at < hi and t[at] != COMMA and t[at] != SEMICOLON:
        at += 1
    return at


@subroutine
def word_at(t: Array, lo: int, hi: int) -> int:
    """The first characters of a word, as an integer."""
    value = count = 0
    for at in range(lo, hi):
        if count < WORD_LETTERS and is_word(t[at]):
            value, count = value << 6 | code(t[at]), count + 1
    return value


@subroutine
def is_among(word: int, known: Array) -> bool:
    lo, hi = 0, len(known)
    while hi - lo > 1:
        middle = (lo + hi) >> 1
        lo, hi = (middle, hi) if known[middle] <= word else (lo, middle)
    return known[lo] == word


def word(text: str) -> int:
    """What `word_at` gives for a lower-case word."""
    value = 0
    for c in text[:WORD_LETTERS].encode():
        value = value << 6 | (c - 21 if c < 58 else c & 31)
    return value


def marks(text: str) -> int:
    """For `is_mark`: one bit for each of these punctuation marks."""
    return sum(1 << (c - SPACE) for c in text.encode())


def words(text: str) -> Array:
    """For `is_among`."""
    return np.array(sorted(map(word, text.split())), np.int64)
