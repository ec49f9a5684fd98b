"""Time and memory against size."""

import json
import shutil

import numpy as np
from common import OUT, in_new_process, main, row, timed
from corpus import write_corpus
from lfr import draw
from matplotlib.figure import Figure

import monc_gpu as mg
from monc_gpu.baselines.cover_files import read_cover

SIZES = 10_000, 100_000, 1_000_000


def papers():
    """From file to report, with top_k=20 and max_size=200. Writes scaling.png."""
    results, corpus, out = [], OUT / "corpus", OUT / "scale"
    for size in SIZES:
        truth = write_corpus(corpus, size)
        command = [
            "-m",
            "monc_gpu",
            "run",
            str(corpus),
            "-o",
            str(out),
            "--top-k",
            "20",
            "--max-size",
            "200",
        ]
        results.append(in_new_process(command))
        summary = json.loads((out / "summary.json").read_text())
        score = mg.compare(read_cover(out / "communities.csv"), truth).nmi
        row(
            f"{size:,}",
            "s, GB",
            *results[-1],
            "NMI",
            score,
            *(summary[k] for k in ("n_edges", "n_seeds", "n_states", "seconds")),
        )
        shutil.rmtree(out)
        shutil.rmtree(corpus)
    row("time for the last size over the one before", results[-1][0] / results[-2][0])
    figure = Figure(figsize=(8, 3), layout="constrained")
    for ax, values, label in zip(
        figure.subplots(1, 2),
        np.transpose(results),
        ("seconds, from file to report", "peak memory, GB"),
        strict=True,
    ):
        ax.loglog(SIZES, values, "o-", color="#0072b2", label="measured")
        ax.loglog(
            SIZES, values[-1] * np.array(SIZES) / SIZES[-1], ":", color="grey", label="proportional"
        )
        ax.set(xlabel="papers", ylabel=label)
        ax.legend(frameon=False)
    figure.savefig(OUT / "scaling.png", dpi=110)


def exponent():
    """Unbounded growth on LFR graphs of mean degree 20."""
    sizes, times, states = (1000, 2000, 4000, 8000, 16_000), [], []
    for n in sizes:
        graph = mg.Graph(draw(1, n, 20, 50, 20, 100, n // 10, 2, mu=0.2)[0])
        seconds, h = timed(lambda g=graph: mg.monc(g, max_size=None, seeds="greedy-cliques"))
        times.append(seconds)
        states.append(h.n_states)
        row(n, "s", seconds, "sets", h.n_states, "share of n x n", h.n_states / n**2)
    row(
        "exponents of time and sets",
        *(np.polyfit(np.log(sizes), np.log(y), 1)[0] for y in (times, states)),
    )


if __name__ == "__main__":
    main([exponent, papers])
