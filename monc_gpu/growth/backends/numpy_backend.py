"""The `numpy` backend: scores the whole frontier at every step."""

from __future__ import annotations

import math

import numpy as np

from monc_gpu.growth.job import Blocks, Job, Paths, Rows
from monc_gpu.networks.fixed_point import TIE

Signature = tuple[int, int, int]


def grow(job: Job) -> Blocks:
    seen: dict[Signature, int] = {}
    for seed in job.todo.tolist():
        yield _path(job, seed, seen)


def _path(job: Job, seed: int, seen: dict[Signature, int]) -> Paths:
    net, rules = job.net, job.rules
    k_inter = np.zeros(len(net.degree), np.int64)
    inside = np.zeros(len(net.degree), bool)
    frontier = np.empty(0, np.int64)
    digest = np.zeros(2, np.int64)
    size = k_in = k_tot = 0
    rows: list[tuple[int, float, int]] = []
    joining, alpha = job.seeds.get(seed), math.inf
    while True:
        for node in joining.tolist():
            rows.append((node, alpha, k_in))
            alpha = math.inf
            links = slice(net.indptr[node], net.indptr[node + 1])
            neighbours = net.indices[links]
            frontier = np.concatenate([frontier, neighbours[k_inter[neighbours] == 0]])
            k_inter[neighbours] += net.weights[links]
            inside[node] = True
            digest ^= net.keys[node]
            size += 1
            k_in += 2 * int(k_inter[node])
            k_tot += int(net.degree[node])
        frontier = frontier[~inside[frontier]]
        signature = int(digest[0]) ^ k_in, int(digest[1]) ^ k_tot, size
        owner = seen.setdefault(signature, seed)
        gain = np.log1p(2.0 * k_inter[frontier] / (k_in + net.one))
        alphas = gain / np.log1p(net.degree[frontier] / k_tot)
        alpha = float(alphas.max(initial=0.0))
        if owner != seed or alpha == 0 or alpha < rules.min_alpha or size >= rules.max_size:
            break
        joining = np.sort(frontier[alphas >= alpha * (1 - TIE)])[: None if rules.all_ties else 1]
    nodes, next_alphas, k_ins = zip(
        *rows[len(job.seeds.get(seed)) :], (-1, alpha, k_in), strict=True
    )
    return Paths(
        np.array([seed], np.int64),
        np.array([len(nodes)], np.int64),
        np.array([-1 if owner == seed else owner], np.int64),
        np.array([signature[:2]], np.int64),
        Rows(np.array(nodes, np.int32), np.array(next_alphas, float), np.array(k_ins, np.int64)),
    )
