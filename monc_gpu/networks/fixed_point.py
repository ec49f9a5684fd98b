"""The graph as the engines see it, with fixed-point weights, and the formula that they share."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from monc_gpu.errors import MoncError, warn
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.coded_array import Weights
from monc_gpu.support.compiling.jit import helper, slicer

TIE = 1e-12  # values within this relative distance of the maximum are tied
TOTAL_BITS = 61  # leaves room in an int64 for 2 * k and for the engines' member flag
PIECE = 1 << 19  # links that are converted at once
WEIGHT_RANGE = 1e-100, 1e100


class FixedPointGraph(NamedTuple):
    """Symmetric CSR. Integer sums do not depend on their order, so every backend agrees on them."""

    indptr: Array  # int64
    indices: Array  # uint32, ascending within a row
    weights: Array  # int64, in units of 1 / one
    degree: Array  # int64
    inverse_degree: Array  # float32, for the filter that precedes the logarithms
    keys: Array  # int64 (n, 2): a set's hash is the XOR of its members' keys
    one: float  # a weight of 1, the constant in the fitness

    @property
    def rows(self) -> Sets:
        """Each node's neighbours."""
        return Sets(self.indptr, self.indices.view(np.int32))


class WeightedRows(Protocol):
    """Any graph in CSR."""

    @property
    def indptr(self) -> Array: ...

    @property
    def indices(self) -> Array: ...

    @property
    def weights(self) -> Array: ...


def to_fixed_point(
    indptr: Array, indices: Array, weights: Weights, warns: bool = True
) -> FixedPointGraph:
    one = 1.0
    if len(weights):
        pieces = (weights[lo : lo + PIECE] for lo in range(0, len(weights), PIECE))
        largest, sums = np.array([(piece.max(), piece.sum()) for piece in pieces], np.float64).T
        if not WEIGHT_RANGE[0] <= largest.max() <= WEIGHT_RANGE[1]:
            raise MoncError(
                f"The largest link weight is {largest.max():g}. Rescale the weights so that it "
                f"lies between {WEIGHT_RANGE[0]:g} and {WEIGHT_RANGE[1]:g}."
            )
        one = math.ldexp(1.0, TOTAL_BITS - math.frexp(float(sums.sum()) * (1 + 1e-6))[1])
    fixed = np.empty(len(weights), np.int64)
    coarse = 0
    for lo in range(0, len(weights), PIECE):
        scaled = weights[lo : lo + PIECE] * one
        rounded = np.maximum(np.rint(scaled), 1.0)
        fixed[lo : lo + len(scaled)] = rounded
        if scaled.min() < 1e6:
            coarse += int(np.count_nonzero(np.abs(rounded - scaled) > 1e-6 * scaled))
    if coarse and warns:
        warn(
            f"{coarse // 2:,} link weights are so small beside the total that rounding to units of "
            f"{1 / one:.3g} changes them by more than one part in a million."
        )
    return from_integer_weights(indptr, indices, fixed, one)


def from_integer_weights(
    indptr: Array, indices: Array, fixed: Array, one: float
) -> FixedPointGraph:
    n = len(indptr) - 1
    degree = np.zeros(n, np.int64)
    linked = np.flatnonzero(np.diff(indptr))
    degree[linked] = np.add.reduceat(fixed, indptr[linked])
    inverse = (1.0 / np.maximum(degree, 1)).astype(np.float32)
    keys = np.random.PCG64(20100805).random_raw((n, 2)).view(np.int64)
    return FixedPointGraph(
        indptr, indices.view(np.uint32), fixed, degree, inverse, keys, float(one)
    )


@slicer
def row(net: WeightedRows, node: int) -> tuple[Array, Array]:
    """A node's neighbours and the weights of its links to them."""
    lo, hi = net.indptr[node], net.indptr[node + 1]
    return net.indices[lo:hi], net.weights[lo:hi]


@helper
def alpha_incl(k_inter: int, degree: int, k_in: int, k_tot: int, one: float) -> float:
    """The resolution below which a neighbour raises a set's fitness."""
    return math.log1p(2.0 * k_inter / (k_in + one)) / math.log1p(degree / k_tot)
