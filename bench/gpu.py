"""On a machine with a GPU: the cuda backend against the cpu backend and cuGraph's Leiden."""

import importlib.util
import sys

import numpy as np
from common import fresh, graph_of, grown, main, row, side_by_side

import monc_gpu as mg
from monc_gpu.outputs.exports.networks import link_arrays
from monc_gpu.pipeline.parity import checked_card


def cugraph_leiden(graph):
    import cudf
    import cugraph

    other = cugraph.Graph()
    edges = cudf.DataFrame(dict(zip(("src", "dst", "weight"), link_arrays(graph), strict=True)))
    other.from_cudf_edgelist(edges, source="src", destination="dst", weight="weight")
    return lambda: cugraph.leiden(other, random_state=1)


def compare():
    """Growth alone, on real graphs. `monc benchmark` times a whole job, and needs no data."""
    try:
        print(checked_card(None).name)
    except mg.BackendError as error:
        sys.exit(str(error))
    row("graph", "cuda s", "cpu s", "speed-up", "cuGraph Leiden s")
    for name, bound in (
        ("n10000", None),
        ("n100000", 200),
        ("infosci", "auto"),
        ("hep-th", "auto"),
    ):
        graph = graph_of(name)
        runs = [
            lambda b=b, g=graph, m=bound: grown(fresh(g), max_size=m, backend=b)
            for b in ("cuda", "cpu")
        ]
        if not np.array_equal(runs[0]().forest.node, runs[1]().forest.node):
            sys.exit(f"The backends differ on {name}.")
        gpu, cpu = side_by_side(*runs)
        peer = (
            side_by_side(cugraph_leiden(graph))[0]
            if importlib.util.find_spec("cugraph")
            else "not installed"
        )
        row(name, gpu, cpu, cpu / gpu, peer)


if __name__ == "__main__":
    main([compare])
