"""The saved result and the map of a real corpus."""

import subprocess
import sys

import numpy as np
from common import OUT, data, main, row, side_by_side
from scipy.spatial import KDTree

import monc_gpu as mg


def python(*arguments):
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


def kept_near(graph, xy):
    """The mean share of a paper's ten strongest links that lie among its 50 nearest dots."""
    nearest, shares = KDTree(xy).query(xy, 51)[1], []
    for node in np.flatnonzero(np.diff(graph.indptr)):
        links = slice(*graph.indptr[node : node + 2])
        strongest = graph.indices[links][np.argsort(-graph.weights[links], kind="stable")[:10]]
        shares.append(np.isin(strongest, nearest[node]).mean())
    return float(np.mean(shares))


def finished_runs():
    row("corpus", "saved, MB", "monc topics, s", "import, s", "ratio", "strongest links kept near")
    for name in ("capture_recapture", "phenomenology", "archaeology"):
        folder = OUT / name
        python("-m", "monc_gpu", "run", data(f"records/fields/{name}.zip"), "-o", folder)
        answer, imports = side_by_side(
            lambda folder=folder: python("-m", "monc_gpu", "topics", folder),
            lambda: python("-c", "import pandas, scipy.sparse"),
            rounds=5,
        )
        h, size = mg.load(folder), (folder / "hierarchy.npz").stat().st_size / 1e6
        row(name, size, answer, imports, answer / imports, kept_near(h.graph, h.positions))


if __name__ == "__main__":
    main([finished_runs])
