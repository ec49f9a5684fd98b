"""The two forces of t-SNE (van der Maaten and Hinton 2008), on points in the plane.

With q = 1 / (1 + distance ** 2), a link pulls with its affinity times q, and every pair repels with
q ** 2 over the sum of all q. The repulsion is the slope of the points' summed q, so one convolution
on a grid gives it for all points at once.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import fft

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import kernel

CELL = 0.5  # of the grid, where q has fallen to a half at distance 1
MOST_CELLS = 384  # along a side; a wider map gets coarser cells
THREADS_FROM = 500_000  # links


@kernel
def _sum_attraction(
    indptr: Array, indices: Array, affinity: Array, xy: Array, lo: int, hi: int, out: Array
) -> None:
    one = np.float32(1)
    for node in range(lo, hi):
        x, y, sum_x, sum_y = xy[node, 0], xy[node, 1], np.float32(0), np.float32(0)
        for e in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
            dx, dy = xy[indices[e], 0] - x, xy[indices[e], 1] - y
            pull = affinity[e] / (one + dx * dx + dy * dy)
            sum_x += pull * dx
            sum_y += pull * dy
        out[node, 0], out[node, 1] = sum_x, sum_y


def attraction(affinity: Any, xy: Array) -> Array:
    force, n = np.empty_like(xy), len(xy)
    indices = affinity.indices.view(np.uint32)

    def pull(lo: int, hi: int) -> None:
        _sum_attraction(affinity.indptr, indices, affinity.data, xy, lo, hi, force)

    if affinity.nnz < THREADS_FROM:
        pull(0, n)
    else:
        parallel.map_ranges(pull, n)
    return force


@kernel
def _spread_on_grid(at: Array, grid: Array) -> None:
    """Each point is shared among the four corners of its cell."""
    for i in range(len(at)):
        x, y = int(at[i, 0]), int(at[i, 1])
        u, v = at[i, 0] - x, at[i, 1] - y
        grid[x, y] += (1 - u) * (1 - v)
        grid[x, y + 1] += (1 - u) * v
        grid[x + 1, y] += u * (1 - v)
        grid[x + 1, y + 1] += u * v


@kernel
def _interpolate_gradient(at: Array, field: Array, out: Array) -> float:
    """Returns the field's sum over the points."""
    total = 0.0
    for i in range(len(at)):
        x, y = int(at[i, 0]), int(at[i, 1])
        along_x = along_y = 0.0
        for a in range(x, x + 2):
            for b in range(y, y + 2):
                share = (1 - abs(at[i, 0] - a)) * (1 - abs(at[i, 1] - b))
                total += share * field[a, b]
                along_x += share * (field[a - 1, b] - field[a + 1, b])
                along_y += share * (field[a, b - 1] - field[a, b + 1])
        out[i, 0], out[i, 1] = along_x, along_y
    return total


class Repulsion:
    """Keeps its grid while the points fit into it."""

    def __init__(self) -> None:
        self._width = 0.0

    def _fit(self, width: float) -> None:
        self._width = 1.15 * width + 1
        self._cells = fft.next_fast_len(int(np.clip(self._width / CELL, 32, MOST_CELLS)), real=True)
        self._cell = self._width / (self._cells - 4)
        around = fft.fftfreq(2 * self._cells) * 2 * self._cells * self._cell
        q = 1 / (1 + around[:, None] ** 2 + around**2)
        self._q = fft.rfft2(q).real.astype(np.float32)

    def __call__(self, xy: Array) -> Array:
        low = float(xy.min())
        if (width := float(xy.max()) - low) >= self._width:
            self._fit(width)
        at = (xy - np.float32(low)) / np.float32(self._cell) + np.float32(1)
        grid, padded = np.zeros((self._cells, self._cells), np.float32), 2 * self._cells
        _spread_on_grid(at, grid)
        # Axis by axis, which spares the transforms of rows that are all zero or not wanted.
        waves = fft.fft(fft.rfft(grid, padded, axis=1), padded, axis=0) * self._q
        field = fft.irfft(fft.ifft(waves, axis=0, overwrite_x=True)[: self._cells], padded, axis=1)
        force = np.empty_like(xy)
        total = _interpolate_gradient(at, field, force)
        others = max(total - len(xy), 0.1 * total)  # each point also finds itself in the field
        return force / np.float32(4 * self._cell * others)
