"""Without a GPU: what the kernels do, counted on the emulator. No time here is a GPU's."""

import json
import os
import subprocess
import sys

import numpy as np
from common import OUT, RELEASE, ROOT, graph_of, main, released, row
from scipy.sparse import save_npz

import monc_gpu as mg
from monc_gpu.growth import cuda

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
    """This release and the first grow the same seeds, each with its own driver and kernels."""
    for name, bound in CASES:
        graph, path = graph_of(name), OUT / "counted.npz"
        whole = mg.monc(graph, max_size=bound, backend="cpu")
        seeds = whole.forest.seeds
        chosen = np.linspace(0, seeds.n_sets - 1, SAMPLE).astype(int)
        options = {
            "seeds": [seeds.get(i).tolist() for i in chosen],
            "max_size": whole.options["max_size"],
        }
        save_npz(path, graph.to_scipy(), compressed=False)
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


def host():
    """Whole jobs. The host's part is the time of growth outside the emulated device's calls."""
    sys.path.append(str(ROOT / "tests"))
    from emulator import emulated

    row("graph", "steps", "launches", "MB up", "MB down", "host's part s", "cpu backend s")
    for name, bound in CASES:
        graph = graph_of(name)
        on_cpu = [mg.monc(graph, max_size=bound, backend="cpu").seconds["growth"] for _ in range(3)]
        with emulated(memory=8 * 10**9) as gpu:
            done, before = cuda.verified_driver(0).counts, gpu.seconds
            seconds = mg.monc(graph, max_size=bound, backend="cuda").seconds["growth"]
        megabytes = (round(done[key] / 1e6) for key in ("bytes_up", "bytes_down"))
        on_host = seconds - (gpu.seconds - before)
        row(name, f"{done['steps']:,}", done["launches"], *megabytes, on_host, np.median(on_cpu))


if __name__ == "__main__":
    main([counts, host])
