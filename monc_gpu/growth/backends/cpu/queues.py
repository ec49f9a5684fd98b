"""Neighbours that tie for now, such as all those that a hub has just brought into the frontier.

With the same k_inter and degree they have the same alpha_incl, and only the first of them can win.
So it alone stays on the shortlist, and the others queue behind it in node order. A node leaves its
queue when it joins or gains a link.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array
from monc_gpu.support.compiling.jit import helper, subroutine
from monc_gpu.support.compiling.kernel_tools import shell_sort

NOBODY = -1


class Queues(NamedTuple):
    allowed: Array  # for each node, whether it may queue
    ahead: Array  # for each node, its neighbours in the queue
    behind: Array
    order: Array  # int64: the nodes that the queues were formed of, in the low 32 bits
    formed: Array  # their number


def new_queues(allowed: Array) -> Queues:
    ahead, behind = np.full((2, len(allowed)), NOBODY, np.int32)
    return Queues(allowed, ahead, behind, np.empty(len(allowed), np.int64), np.zeros(1, np.int64))


@subroutine
def form_queues(q: Queues, shortlist: Array, key_bits: Array, k_inter: Array, degree: Array) -> int:
    """Takes those that tie with an earlier node off the shortlist, and returns its new length."""
    order, listed, last = q.order[: len(shortlist)], 0, NOBODY
    for i in range(len(order)):
        order[i] = np.int64(key_bits[i]) << 32 | np.int64(shortlist[i])
    shell_sort(order)
    for entry in order:
        node = entry & 0xFFFFFFFF
        if (
            last != NOBODY
            and q.allowed[node]
            and (k_inter[node], degree[node]) == (k_inter[last], degree[last])
        ):
            q.ahead[node], q.behind[last] = last, node
        else:
            shortlist[listed] = node
            listed += 1
        last = node if q.allowed[node] else last
    q.formed[0] = len(order) if listed < len(order) else 0
    return listed


@helper
def leave_queue(q: Queues, node: Any, shortlist: Array, listed: int) -> int:
    """Lists the node, or the next in its queue if it led that. Returns the list's new length."""
    ahead, behind = q.ahead[node], q.behind[node]
    if ahead == behind:
        return listed
    q.ahead[node] = q.behind[node] = NOBODY
    if ahead != NOBODY:
        q.behind[ahead] = behind
    if behind != NOBODY:
        q.ahead[behind] = ahead
    shortlist[listed] = behind if ahead == NOBODY else node
    return listed + 1


@subroutine
def dissolve_queues(q: Queues, shortlist: Array, listed: int) -> int:
    """Lists all that wait, and returns the list's new length."""
    for entry in q.order[: q.formed[0]]:
        node = entry & 0xFFFFFFFF
        if q.ahead[node] != NOBODY:
            shortlist[listed] = node
            listed += 1
        q.ahead[node] = q.behind[node] = NOBODY
    q.formed[0] = 0
    return listed
