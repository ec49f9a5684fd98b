"""Without a GPU: counts the cuda backend's work, and measures its host side. No GPU time is measured.

The real driver runs against a replay of the CPU's paths, which answers as the kernels would. The
replay is first checked against the emulator, which is too slow for graphs of this size.
"""

import sys
import time
from collections import Counter
from types import SimpleNamespace

import numba
import numpy as np
from common import (
    ROOT,
    graph_of,
    main,
    row,
    timed,
)

import monc_gpu as mg
from monc_gpu.growth import backends, cuda, run
from monc_gpu.growth.cuda import driver
from monc_gpu.growth.cuda.launchers import AT_MARK, ENDED, FULL, PAUSED
from monc_gpu.growth.job import Job, Rows, Rules
from monc_gpu.support.arrays import offsets_of

CARD_BYTES = 16 * 10**9


@numba.njit
def describe(net, f):
    """For each state its next, its frontier entries and its signature."""
    following, entries = np.arange(1, len(f.node) + 1), np.empty(len(f.node), np.int64)
    signature, seen = np.empty((len(f.node), 2), np.int64), np.full(len(net.degree), -1)
    for chain in range(len(f.join)):
        lo, hi = f.offsets[chain], f.offsets[chain + 1]
        seed = f.seeds.members[f.seeds.offsets[chain] : f.seeds.offsets[chain + 1]]
        count = first = second = k_tot = 0
        for i in range(len(seed) + hi - lo - 1 if hi > lo else 0):
            node = seed[i] if i < len(seed) else f.node[lo + i - len(seed)]
            for e in range(net.indptr[node], net.indptr[node + 1] + 1):
                other = net.indices[e] if e < net.indptr[node + 1] else node
                count += seen[other] != chain
                seen[other] = chain
            first, second, k_tot = (
                first ^ net.keys[node, 0],
                second ^ net.keys[node, 1],
                k_tot + net.degree[node],
            )
            if i + 1 >= len(seed):
                state = lo + i + 1 - len(seed)
                entries[state], signature[state, 0], signature[state, 1] = (
                    count,
                    first ^ f.k_in[state],
                    second ^ k_tot,
                )
        if hi > lo:
            following[hi - 1] = f.join[chain]
    return following, entries, signature


@numba.njit
def advance(net, f, states, slots, orders, limit, capacity, report):
    following, entries, signature = states
    for i in range(len(orders)):
        slot, seed, pairs, links, status = slots[orders[i, 0]], orders[i, 1], 0, 0, PAUSED
        size, spacing = slot[1] if seed < 0 else 0, 32
        while spacing * 16 <= size:
            spacing *= 2
        mark = (size // spacing + 1) * spacing
        if seed >= 0:
            slot[0] = slot[2] = (
                f.offsets[seed] if f.offsets[seed + 1] > f.offsets[seed] else f.join[seed]
            )
            for node in f.seeds.members[f.seeds.offsets[seed] : f.seeds.offsets[seed + 1]]:
                links += net.indptr[node + 1] - net.indptr[node] + 1
                size += 1
        while pairs + links < limit and status == PAUSED:
            state, node = slot[0], f.node[slot[0]]
            if size >= mark:
                status = AT_MARK
                break
            pairs += entries[state]
            length = net.indptr[node + 1] - net.indptr[node] + 1
            if node < 0:
                status = ENDED
            elif capacity < len(net.degree) and entries[state] + length > capacity:
                status = FULL
            else:
                slot[0], size, links = following[state], size + 1, links + length
        slot[1] = size
        report[i] = status, size, signature[slot[0], 0], signature[slot[0], 1], pairs, links


@numba.njit
def follow(following, firsts, offsets):
    states = np.empty(offsets[-1], np.int64)
    for i, state in enumerate(firsts):
        for at in range(offsets[i], offsets[i + 1]):
            states[at], state = state, following[state]
    return states


class Replay(driver.Driver):
    def __init__(self, net, forest):
        self.net, self.forest, self.states = net, forest, describe(net, forest)
        self.slots, self.counts, self.seconds = np.zeros((1 << 16, 3), np.int64), Counter(), 0.0
        self.device = SimpleNamespace(
            free_bytes=lambda: CARD_BYTES,
            empty=lambda count, dtype: SimpleNamespace(),
            write=lambda target, values: setattr(target, "values", values) or target,
            read=lambda source, count: source.values.ravel(),
        )

    def _advance(self, blocks, v):
        started, v["reports"].values = time.perf_counter(), np.empty((blocks, 6), np.int64)
        advance(
            self.net,
            self.forest,
            self.states,
            self.slots,
            v["orders"].values,
            v["work_limit"],
            v["capacity"],
            v["reports"].values,
        )
        self.seconds += time.perf_counter() - started

    def _pack(self, blocks, v):
        started, runs = time.perf_counter(), v["runs"].values
        states = follow(
            self.states[0], self.slots[runs[:, 0] // v["row_capacity"], 2], offsets_of(runs[:, 2])
        )
        for name in Rows._fields:
            v[f"out_{name}"].values = getattr(self.forest, name)[states]
        del states
        self.seconds += time.perf_counter() - started


def replayed(h):
    """The counts, and the seconds that the host spent from seeds to forest."""
    net, replay = h.graph.fixed_point, Replay(h.graph.fixed_point, h.forest)
    rules = Rules(False, 0.0, h.options["max_size"])
    job = Job(net, h.forest.seeds, np.arange(h.forest.seeds.n_sets), rules)
    choose, backends.choose = backends.choose, lambda *_: backends.Choice("replay", "", replay.grow)
    seconds, (forest, *_) = timed(lambda: run.grow(job, backends.Request("cuda")))
    backends.choose = choose
    if not np.array_equal(forest.node, h.forest.node):
        sys.exit("The replay gave another forest.")
    return replay.counts, seconds - replay.seconds


def model():
    sys.path.insert(0, str(ROOT / "tests"))
    from emulator import emulated

    with emulated():
        h = mg.monc(graph_of("infosci_2008.txt"), backend="cuda", max_size=100)
        if replayed(h)[0] != cuda.verified_driver(0).counts:
            sys.exit("The replay counts otherwise than the kernels do.")
    for name, bound in (("n100000", 200), ("infosci", "auto")):
        runs = []
        for _ in range(3):
            h = mg.monc(graph_of(name), max_size=bound, backend="cpu")
            counts, host = replayed(h)
            runs.append((h.seconds["growth"], host))
        cpu, host = np.median(runs, axis=0)
        row(name, f"{h.n_states:,} sets", dict(counts))
        row(name, "cpu growth s", cpu, "host s", host, "share", host / cpu)


if __name__ == "__main__":
    main([model])
