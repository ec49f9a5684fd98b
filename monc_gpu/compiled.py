"""Helpers that the kernels of several modules share."""

from __future__ import annotations

import numpy as np

from . import network
from .arrays import Array, Sets
from .jit import helper, slicer
from .network import Network

alpha_incl = helper(network.alpha_incl)


@slicer
def row(net: Network, node: int) -> tuple[Array, Array]:
    """A node's neighbours and the weights of its links to them."""
    lo, hi = net.indptr[node], net.indptr[node + 1]
    return net.indices[lo:hi], net.weights[lo:hi]


@slicer
def members_of(sets: Sets, i: int) -> Array:
    return sets.members[sets.offsets[i] : sets.offsets[i + 1]]


@helper
def position(ascending: Array, value: int) -> int:
    """Where `value` stands, or -1."""
    lo, hi = 0, len(ascending)
    while lo < hi:
        middle = (lo + hi) >> 1
        if ascending[middle] < value:
            lo = middle + 1
        else:
            hi = middle
    return lo if lo < len(ascending) and ascending[lo] == value else -1


def new_record(**fields: type) -> Array:
    """One zeroed record: the scalars that a kernel shares with its helpers."""
    return np.zeros(1, np.dtype(list(fields.items()), align=True)).view(np.recarray)
