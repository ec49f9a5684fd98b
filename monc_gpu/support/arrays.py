"""Array types, and the flat form of a list of node sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

AT_ONCE = 1 << 21  # entries, of which temporary arrays are made


class Sets(NamedTuple):
    """Set i is `members[offsets[i]:offsets[i + 1]]`."""

    offsets: Array  # int64
    members: Array  # int32

    @staticmethod
    def of(sets: Iterable[ArrayLike]) -> Sets:
        parts = [np.asarray(members, dtype=np.int32) for members in sets]
        return Sets(offsets_of([len(part) for part in parts]), concatenate(parts, np.int32))

    @staticmethod
    def of_labels(labels: Array) -> Sets:
        """For each label that occurs, in ascending order, the places that have it. -1 is no label."""
        order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
        return Sets(np.append(run_starts(labels[order]), len(order)), order.astype(np.int32))

    @staticmethod
    def stacked(parts: Iterable[Sets]) -> Sets:
        parts = list(parts)
        sizes = concatenate((part.sizes for part in parts), np.int64)
        return Sets(offsets_of(sizes), concatenate((part.members for part in parts), np.int32))

    @property
    def n_sets(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Array:
        """The set of each entry of `members`."""
        return np.repeat(np.arange(self.n_sets, dtype=np.int64), self.sizes)

    def get(self, i: int) -> Array:
        return self.members[self.offsets[i] : self.offsets[i + 1]]

    def as_tuples(self) -> tuple[tuple[int, ...], ...]:
        members = self.members.tolist()
        return tuple(tuple(members[lo:hi]) for lo, hi in pairwise(self.offsets.tolist()))

    def sums(self, values: Array) -> Array:
        """For each set, the sum of `values`, which has an entry for each of `members`."""
        filled, sums = self.sizes > 0, np.zeros(self.n_sets)
        sums[filled] = np.add.reduceat(values, self.offsets[:-1][filled], dtype=np.float64)
        return sums

    def united(self, group: Array, n: int) -> Sets:
        """Set g of the result is the union of the sets whose `group` is g."""
        codes = sorted_unique(np.repeat(group.astype(np.int64), self.sizes) * n + self.members)
        return Sets(offsets_of(np.bincount(codes // n)), (codes % n).astype(np.int32))

    def take(self, which: Array) -> Sets:
        starts = self.offsets[which]
        sizes = self.offsets[which + 1] - starts
        if (offsets := offsets_of(sizes))[-1] < AT_ONCE:
            return Sets(offsets, self.members[expand_ranges(starts, sizes)])
        members = np.empty(offsets[-1], self.members.dtype)
        for lo, hi in ranges_of_rows(
            offsets
        ):  # the places take six times the memory of the members
            members[offsets[lo] : offsets[hi]] = self.members[
                expand_ranges(starts[lo:hi], sizes[lo:hi])
            ]
        return Sets(offsets, members)

    def plus(self, other: Sets) -> Sets:
        return Sets.stacked([self, other])

    def where(self, keep: Array) -> Sets:
        return self.take(np.flatnonzero(keep))

    def only(self, keep: Array) -> Sets:
        """The same sets, with only these entries of `members`."""
        filled, sizes = self.sizes > 0, np.zeros(self.n_sets, np.int64)
        sizes[filled] = np.add.reduceat(keep, self.offsets[:-1][filled], dtype=np.int32)
        return Sets(offsets_of(sizes), self.members[keep])

    def distinct(self) -> Sets:
        """The same sets in ascending order, without repeats and without negative members."""
        sets = self.only(self.members >= 0).ascending()
        is_new = np.ones(len(sets.members), bool)
        is_new[1:] = sets.members[1:] != sets.members[:-1]
        is_new[sets.offsets[:-1][sets.sizes > 0]] = True
        return sets.only(is_new)

    def ascending(self) -> Sets:
        """The same sets, each with its members in order."""
        rows = self._replace(members=self.members.copy()).incidence(self.members.max(initial=0) + 1)
        rows.sort_indices()
        return self._replace(members=rows.indices.astype(self.members.dtype, copy=False))

    def overlaps(self, other: Sets, n: int) -> Any:
        """A sparse matrix of the number of nodes that each of these sets shares with each other."""
        return (self.incidence(n) @ other.incidence(n).T).tocoo()

    def jaccard(self, other: Sets, n: int) -> tuple[Array, Array, Array]:
        """The pairs of one of these sets and one of the others that overlap, with their index."""
        shared = self.overlaps(other, n)
        union = self.sizes[shared.row] + other.sizes[shared.col] - shared.data
        return shared.row, shared.col, shared.data / union

    def incidence(self, n_columns: int) -> Any:
        """A sparse 0/1 matrix with one row a set."""
        from scipy.sparse import csr_array

        ones = np.ones(len(self.members), np.int32)
        # SciPy would copy the members to the width of the offsets.
        offsets = self.offsets.astype(np.int32) if len(ones) < 2**31 else self.offsets
        return csr_array((ones, self.members, offsets), shape=(self.n_sets, n_columns))

    def transposed(self, n_columns: int) -> Sets:
        """For each possible member, the sets that hold it, in ascending order."""
        columns = self.incidence(n_columns).tocsc()
        return Sets(columns.indptr.astype(np.int64), columns.indices.astype(np.int32, copy=False))


def offsets_of(sizes: ArrayLike) -> Array:
    sizes = np.asarray(sizes, dtype=np.int64)
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def expand_ranges(starts: Array, sizes: Array) -> Array:
    """The ranges `start:start + size`, one after another."""
    offsets = offsets_of(sizes)
    return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1], dtype=np.int64)


def concatenate(parts: Iterable[Array], dtype: Any) -> Array:
    """`np.concatenate` that also takes no parts."""
    return np.concatenate([np.empty(0, dtype), *parts], dtype=dtype)


def concatenate_and_free(parts: list[Array], dtype: Any) -> Array:
    """It empties the list as it goes, so that hardly any value is held twice."""
    ends = offsets_of(list(map(len, parts))).tolist()
    whole = np.empty(ends[-1], dtype)
    while parts:
        end = ends.pop()
        whole[ends[-1] : end] = parts.pop()
    return whole


def ranges_of_rows(offsets: Array, entries: int = AT_ONCE) -> Iterator[tuple[int, int]]:
    """Consecutive rows with about so many entries together, so that what is made of them stays small."""
    cuts = np.searchsorted(offsets, np.arange(entries, offsets[-1], entries, dtype=np.int64))
    return pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1}))


def components_of_pairs(count: int, a: Array, b: Array) -> Array:
    """A number for each of `count` things, which it shares with all that the pairs connect it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(a), bool), (a, b)), (count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def sorted_unique(values: Array) -> Array:
    """`np.unique` by sorting, which is several times faster on large integer arrays."""
    values = np.sort(values)
    return values[run_starts(values)]


def run_starts(values: Array) -> Array:
    """Where each run of equal values begins."""
    new = np.ones(len(values), bool)
    new[1:] = values[1:] != values[:-1]
    return np.flatnonzero(new)


def argmax_by_group(count: int, groups: Array, values: Array) -> Array:
    """For each of `count` groups, the position of its first highest value, or -1 if it has none."""
    highest, best = np.full(count, -np.inf, np.float64), np.full(count, len(groups), np.int64)
    np.maximum.at(highest, groups, values.astype(np.float64, copy=False))
    at = np.flatnonzero(values == highest[groups])
    np.minimum.at(best, groups[at], at)
    return np.where(best < len(groups), best, -1)


def argmax_by_row(matrix: Any) -> Array:
    """For each row of a sparse matrix, the column of its highest cell, or -1 if it is empty."""
    cells = matrix.tocoo()
    return np.append(cells.col.astype(np.int64), -1)[
        argmax_by_group(cells.shape[0], cells.row, cells.data)
    ]


def first_equal_rows(rows: Array) -> Array:
    """For each row, the first row that equals it. Fast where the first column is a hash."""
    order = np.argsort(rows[:, 0])
    ordered = rows[order]
    new = np.ones(len(rows), bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    starts = np.flatnonzero(new)
    if len(starts) != len(run_starts(ordered[:, 0])):  # different rows share a first column
        _, first, group = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return first[group.ravel()]
    leader = np.empty(len(rows), np.int64)
    leader[order] = np.minimum.reduceat(order, starts)[np.cumsum(new, dtype=np.int64) - 1]
    return leader


def is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
