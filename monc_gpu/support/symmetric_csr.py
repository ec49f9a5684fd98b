"""From a list of links to sorted, symmetric CSR, with repeats merged.

Both directions of each link are first spread over buckets of rows. Each bucket then fits the
cache, and is radix-sorted and merged on its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import parallel
from .arrays import Array, offsets_of
from .compiling.jit import helper, kernel

BUCKET_BITS = 9
RADIX_BITS = 11
CHUNK = 1 << 20  # links
COUNTS = ("repeated_links", "both_directions", "unequal_directions", "one_way_links")


class Arcs(NamedTuple):
    """An arc is row << (bits + 1) | column << 1 | whether the link was given the other way."""

    codes: Array
    weights: Array  # empty if all are 1
    bits: int


@kernel
def _scatter_arcs(
    sources: Array, targets: Array, weights: Array, shift: int, at: Array, out: Arcs
) -> None:
    """Advances each bucket's position in `at`, and writes the arcs there if `out` has room."""
    for i in range(len(sources)):
        for flipped in range(2 * (sources[i] != targets[i])):
            row = np.int64(targets[i] if flipped else sources[i])
            column = np.int64(sources[i] if flipped else targets[i])
            place = at[row >> shift]
            at[row >> shift] = place + 1
            if len(out.codes):
                out.codes[place] = (row << out.bits | column) << 1 | flipped
            if len(out.weights):
                out.weights[place] = weights[i]


@helper
def _radix_pass(a: Arcs, b: Arcs, shift: int, at: Array) -> None:
    for digit in range(len(at)):
        at[digit] = 0
    for code in a.codes:
        at[code >> shift & (len(at) - 1)] += 1
    total = 0
    for digit in range(len(at)):
        at[digit], total = total, total + at[digit]
    for i in range(len(a.codes)):
        digit = a.codes[i] >> shift & (len(at) - 1)
        place = np.uint64(at[digit])
        at[digit] += 1
        b.codes[place] = a.codes[i]
        if len(a.weights):
            b.weights[place] = a.weights[i]


@kernel
def _merge_bucket(
    a: Arcs, b: Arcs, key_bits: int, add: bool, at: Array, out: tuple[Array, Array, Array, Array]
) -> int:
    """Sorts a bucket with the help of `b`. Writes its distinct entries, and returns how many."""
    for shift in range(0, key_bits, RADIX_BITS):
        _radix_pass(a, b, shift, at)
        a, b = b, a
    columns, weights, lengths, counts = out
    i = written = 0
    while i < len(a.codes):
        pair, start, forward, backward = a.codes[i] >> 1, i, 0.0, 0.0
        while i < len(a.codes) and a.codes[i] >> 1 == pair:
            weight = a.weights[i] if len(a.weights) else 1.0
            back = weight * (a.codes[i] & 1)
            if add:
                forward, backward = forward + (weight - back), backward + back
            else:
                forward, backward = max(forward, weight - back), max(backward, back)
            i += 1
        both = (forward > 0) & (backward > 0)
        counts[0] += i - start - 1 - both
        counts[(1 if forward == backward else 2) if both else 3] += 1
        columns[written] = pair & ((1 << a.bits) - 1)
        weights[written] = (
            forward + backward if add and forward != backward else max(forward, backward)
        )
        lengths[pair >> a.bits] += 1
        written += 1
    return written


def build_symmetric_csr(
    n: int, sources: Array, targets: Array, weights: Array | None, add: bool = False
) -> tuple[tuple[Array, Array, Array], dict[str, int]]:
    """The CSR of these links, whose weights are positive, without their loops; and `COUNTS`.

    Repeats keep their largest weight, or with `add` their sum.
    """
    sources, targets = (np.ascontiguousarray(ends, np.int32) for ends in (sources, targets))
    given = np.empty(0) if weights is None else np.require(weights, np.float64, ["C", "W"])
    if add and len(given):  # float sums depend on their order, and the sort below is stable
        order = np.argsort(given)
        sources, targets, given = sources[order], targets[order], given[order]
    bits = n.bit_length()
    shift = max(bits - min(BUCKET_BITS, (len(sources) >> 12).bit_length()), 0)
    at = np.zeros((-(-len(sources) // CHUNK), (n >> shift) + 1), np.int64)

    def spread(out: Arcs) -> None:
        def work(lo: int, hi: int) -> None:
            for chunk in range(lo, hi):
                part = slice(chunk * CHUNK, (chunk + 1) * CHUNK)
                _scatter_arcs(sources[part], targets[part], given[part], shift, at[chunk], out)

        parallel.map_ranges(work, len(at))

    spread(Arcs(np.empty(0, np.int64), np.empty(0), bits))
    bounds = offsets_of(at.sum(axis=0)).tolist()
    at[:] = offsets_of(at.T.ravel())[:-1].reshape(at.T.shape).T
    merged, columns = np.empty(bounds[-1]), np.empty(bounds[-1], np.int32)
    arcs = Arcs(np.empty(bounds[-1], np.int64), merged if len(given) else merged[:0], bits)
    spread(arcs)
    lengths, counts = np.zeros(n, np.int64), np.zeros((at.shape[1], len(COUNTS)), np.int64)
    kept = [0] * at.shape[1]

    def merge(lo: int, hi: int) -> None:
        for bucket in range(lo, hi):
            part = slice(bounds[bucket], bounds[bucket + 1])
            a = Arcs(arcs.codes[part], arcs.weights[part], bits)
            b = Arcs(np.empty_like(a.codes), np.empty_like(a.weights), bits)
            out = columns[part], merged[part], lengths, counts[bucket]
            digits = np.empty(1 << RADIX_BITS, np.int64)
            kept[bucket] = _merge_bucket(a, b, shift + bits + 1, add, digits, out)

    parallel.map_ranges(merge, at.shape[1])
    end = 0
    for start, count in zip(bounds, kept, strict=False):
        for array in (columns, merged) if start != end else ():
            array[end : end + count] = array[start : start + count]
        end += count
    if end < 0.9 * bounds[-1]:  # a view would keep the whole allocation alive
        columns, merged = columns[:end].copy(), merged[:end].copy()
    tally = dict(zip(COUNTS, (counts.sum(axis=0) // 2).tolist(), strict=True))
    return (offsets_of(lengths), columns[:end], merged[:end]), tally
