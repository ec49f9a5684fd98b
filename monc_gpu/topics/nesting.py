"""Which topics lie inside which."""

from __future__ import annotations

from monc_gpu.support.arrays import Sets

INSIDE = 0.7  # the share of a topic's nodes that a parent holds


def parents(sets: Sets, n: int) -> list[tuple[int, ...]]:
    """For each set, the larger ones that hold most of it and no other of those."""
    shared, sizes = sets.overlaps(sets, n), sets.sizes
    inside = (shared.data >= INSIDE * sizes[shared.row]) & (sizes[shared.col] > sizes[shared.row])
    above: list[set[int]] = [set() for _ in range(sets.n_sets)]
    for child, parent in zip(shared.row[inside].tolist(), shared.col[inside].tolist(), strict=True):
        above[child].add(parent)
    direct = (mine.difference(*(above[parent] for parent in mine)) for mine in above)
    return [tuple(sorted(mine)) for mine in direct]
