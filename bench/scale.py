"""Unbounded growth against the size of the graph. openalex.py has whole runs."""

import numpy as np
from common import grown, main, row, timed
from lfr import draw

import monc_gpu as mg


def exponent():
    """Unbounded growth on LFR graphs of mean degree 20."""
    sizes, times, states = (1000, 2000, 4000, 8000, 16_000), [], []
    for n in sizes:
        graph = mg.Graph(draw(1, n, 20, 50, 20, 100, n // 10, 2, mu=0.2)[0])
        seconds, h = timed(lambda g=graph: grown(g, max_size=None, seeds="greedy-cliques"))
        times.append(seconds)
        states.append(h.n_states)
        row(n, "s", seconds, "sets", h.n_states, "share of n x n", h.n_states / n**2)
    row(
        "exponents of time and sets",
        *(np.polyfit(np.log(sizes), np.log(y), 1)[0] for y in (times, states)),
    )


if __name__ == "__main__":
    main([exponent])
