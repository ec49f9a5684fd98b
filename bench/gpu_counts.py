"""Without a GPU: what the kernels do in a step, counted on the emulator. Nothing here is a time.

This release and the first grow the same sample of seeds, each with its own driver and kernels.
"""

import json
import os
import subprocess
import sys

import numpy as np
from common import OUT, RELEASE, ROOT, graph_of, main, released, row
from scipy.sparse import csr_array, save_npz

import monc_gpu as mg

SAMPLE = 24  # seeds, evenly spread
CASES = ("n10000", 200), ("n100000", 200), ("infosci", "auto")

# It uses only what both releases offer. The first run takes the device's parity check out of the count.
COUNT = """
import json, sys
import numpy as np
from scipy.sparse import load_npz
sys.path.append(sys.argv[1])
import emulator
import monc_gpu as mg
sys.modules["cupy"] = gpu = emulator.EmulatedCuPy(counting=True)
graph, options = mg.Graph(load_npz(sys.argv[2])), json.loads(sys.argv[3])
mg.monc(graph, backend="cuda", seeds=options["seeds"][:1], max_size=1)
gpu.counts.clear()
h = mg.monc(graph, backend="cuda", **options)
print(json.dumps({**gpu.counts, "steps": h.n_states, "sum": int(h.forest.node.sum(dtype=np.int64))}))
"""


def _counted(path, options, env):
    command = [sys.executable, "-P", "-c", COUNT, ROOT / "tests", path, json.dumps(options)]
    return json.loads(subprocess.check_output(command, env=os.environ | env))


def counts():
    for name, bound in CASES:
        graph, path = graph_of(name), OUT / "counted.npz"
        whole = mg.monc(graph, max_size=bound, backend="cpu")
        seeds = whole.forest.seeds
        chosen = np.linspace(0, seeds.n_sets - 1, SAMPLE).astype(int)
        options = {
            "seeds": [seeds.get(i).tolist() for i in chosen],
            "max_size": whole.options["max_size"],
        }
        shape = graph.n_nodes, graph.n_nodes
        save_npz(path, csr_array((graph.weights, graph.indices, graph.indptr), shape), False)
        now, before = (_counted(path, options, env) for env in ({}, released()))
        path.unlink()
        if (now["steps"], now["sum"]) != (before["steps"], before["sum"]):
            sys.exit(f"The releases grew different sets on {name}.")
        row(
            name,
            f"max_size={options['max_size']}",
            f"{now['steps']:,} steps in the sample",
            f"{whole.n_states:,} in all",
        )
        row("a step", RELEASE, "now", "ratio")
        for label, key in (
            ("frontier entries read", "k_inters"),
            ("links added", "weights"),
            ("sectors", "sectors"),
            ("distinct sectors", "distinct_sectors"),
            ("block barriers", "barriers"),
        ):
            old, new = (side.get(key, 0) / side["steps"] for side in (before, now))
            row(label, round(old), round(new, 1), new / old)


if __name__ == "__main__":
    main([counts])
