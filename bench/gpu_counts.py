"""Without a GPU: what the kernels do, counted on the emulator. No time here is a GPU's."""

import json
import subprocess
import sys
import time
from collections import defaultdict
from functools import partial
from unittest import mock

import numpy as np
from common import OUT, ROOT, data, graph_of, grown, main, row
from openalex import corpus
from scipy.sparse import save_npz

import monc_gpu as mg
from monc_gpu.growth.backends import choice, cuda
from monc_gpu.growth.backends.cuda import wave
from monc_gpu.growth.plan import make_rules
from monc_gpu.growth.run import make_job
from monc_gpu.growth.seeds import clique_search
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.reading import read_papers
from monc_gpu.networks.coupling import rows
from monc_gpu.pipeline.results import write_results
from monc_gpu.support.gpu import resident
from monc_gpu.topics.engine import backends as engines
from monc_gpu.topics.engine.cpu import CpuEngine
from monc_gpu.topics.engine.cuda import CudaEngine

sys.path.append(str(ROOT / "tests"))
from emulator import emulated

SAMPLE = 24  # seeds, rows or roots, evenly spread
CASES = ("n100000", 200), ("infosci", "auto")
# The model of an RTX 3070.
MULTIPROCESSORS, BYTES_A_SECOND, COPIED_A_SECOND, SECONDS_A_STEP = 46, 300e9, 12e9, 10e-6

# The host's time is that outside the device's calls. It is hidden while a launch is under way.
HOST = """
import json, sys, time
from contextlib import contextmanager
from scipy.sparse import load_npz
sys.path.append(sys.argv[1])
import emulator
import monc_gpu as mg
from monc_gpu.growth.backends import cuda
plug = emulator.emulated(memory=8 * 10**9, multiprocessors=int(sys.argv[4]))
gpu = plug.__enter__()
graph, bound = mg.Graph(load_npz(sys.argv[2])), json.loads(sys.argv[3])
mg.monc(graph, backend="cpu", max_size=bound).grow()
seeds = mg.monc(graph, backend="cpu", max_size=1).forest.seeds
seeds, done = [seeds.get(i).tolist() for i in range(seeds.n_sets)], cuda.verified_driver(0).counts
timed, hidden, since = gpu.timed, 0.0, None

@contextmanager
def watched():
    global hidden, since
    hidden += time.perf_counter() - since if since else 0
    with timed():
        yield
    since = gpu.is_busy() and time.perf_counter()

gpu.timed, before = watched, gpu.seconds
h = mg.monc(graph, backend="cuda", seeds=seeds, max_size=bound)
host = h.seconds["growth"] - (gpu.seconds - before)
print(json.dumps({**done, "hidden": hidden, "exposed": host - hidden}))
"""


def host():
    """Whole growths on the emulator."""
    row("graph", "steps", "launches", "MB down", "host hidden s", "host not hidden s")
    for name, bound in CASES:
        path = OUT / "counted.npz"
        save_npz(path, graph_of(name).to_scipy(), compressed=False)
        given = ROOT / "tests", path, json.dumps(bound), str(MULTIPROCESSORS)
        r = json.loads(subprocess.check_output([sys.executable, "-P", "-c", HOST, *given]))
        path.unlink()
        down = round(r["bytes_down"] / 1e6)
        row(name, f"{r['steps']:,}", r["launches"], down, r["hidden"], r["exposed"])


def spread(count):
    return np.linspace(0, count - 1, SAMPLE).astype(np.int64)


def a_step_of(job):
    """What the kernel does in an average step."""
    with emulated(memory=16 * 10**9, counting=True) as gpu:
        driver = cuda.Driver(cuda.devices()[0])
        steps = sum(
            len(block.rows.node)
            for block in driver.grow(job._replace(todo=job.todo[spread(len(job.todo))]))
        )
    return {name: count / steps for name, count in gpu.counts.items()}


def counts():
    row("a step on", "links added", "frontier entries read", "sectors", "block barriers")
    for name, bound in CASES:
        graph = graph_of(name)
        h = mg.monc(graph, max_size=bound, backend="cpu")
        rules = make_rules(graph, h.options["max_size"])
        step = a_step_of(make_job(graph, graph.in_fixed_point(), h.forest.seeds, rules))
        row(name, *(round(step[key], 1) for key in ("weights", "k_inters", "sectors", "barriers")))


class SampledEngine(CudaEngine):
    """Runs a sample of each launch, and scales up its traffic. Its results are of no use.

    The nodes outside the sample never come to rest, so local moving is counted too high.
    """

    sectors, random = 0.0, np.random.default_rng(1)

    def _launch(self, kernel, threads, values):
        counts, part = sys.modules["cupy"].counts, min(threads, 32 * SAMPLE)
        if threads and "first" in values:
            items = values["end"] - values["first"]
            first = int(
                self.random.integers(
                    values["first"], max(values["end"] - SAMPLE, values["first"]) + 1
                )
            )
            values = values | {"first": first, "end": first + min(items, SAMPLE)}
            part = threads * min(items, SAMPLE) // items
        before = counts["sectors"]
        super()._launch(kernel, part, values)
        self._device.wait()  # the emulator runs nothing before that
        self.sectors += (counts["sectors"] - before) * threads / max(part, 1)


class WatchedEngine:
    """The CPU's engine, with each pass entered in a ledger."""

    def __init__(self, ledger, net, tags):
        self.ledger, self.net, self.tags = ledger, net, tags

    def __getattr__(self, name):
        def count(given, result):
            with (
                emulated(memory=16 * 10**9, counting=True),
                resident.on_device(self.net, device := cuda.devices()[0], None) as (graph, room),
            ):
                sampled = SampledEngine(self.net, self.tags, device, graph, room)
                getattr(sampled, name)(*given)
            read, copied = 32 * sampled.sectors, 2 * bytes_in((given, result))
            return read / 1e9, read / BYTES_A_SECOND + copied / COPIED_A_SECOND

        def run(*given):
            started, result = clocks(), getattr(CpuEngine(self.net, self.tags), name)(*given)
            self.ledger.add("passes of the topic search", started, partial(count, given, result))
            return result

        return run


def bytes_in(value):
    return sum(map(bytes_in, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


class Ledger:
    """Watches a run on the CPU, and counts on the emulator what a card would do in its place."""

    def __init__(self):
        self.stages = defaultdict(
            lambda: np.zeros(4)
        )  # wall, CPU, GB read, and the card's estimate
        self.spent_counting = np.zeros(2)

    def add(self, name, started, count):
        ended = clocks()
        self.stages[name] += *(ended - started), *count()
        self.spent_counting += clocks() - ended

    def run_stage(self, stage, hardware, real=rows.run_stage):
        def count():
            with (
                emulated(memory=16 * 10**9, counting=True) as gpu,
                stage.on_gpu(*stage.data, cuda.devices()[0], None) as on_gpu,
            ):
                for item in spread(stage.items).tolist():
                    list(on_gpu(slice(item, item + 1)))
                uploaded = gpu.used
            read = 32 * gpu.counts["sectors"] / SAMPLE * stage.items
            return read / 1e9, read / BYTES_A_SECOND + 2 * uploaded / COPIED_A_SECOND

        started, parts = clocks(), real(stage, hardware)
        self.add(stage.name, started, count)
        return parts

    def grow(self, choice, job, real=choice.BackendChoice.grow):
        def count():
            steps, teams = (
                sum(len(b.rows.node) for b in blocks),
                wave.RESIDENT[wave.team_size(job)] * MULTIPROCESSORS,
            )
            read = 32 * a_step_of(job)["sectors"] * steps
            longer = max(read / BYTES_A_SECOND, steps * SECONDS_A_STEP / teams)
            return read / 1e9, longer + resident.size_of(job.net) / COPIED_A_SECOND

        started, blocks = clocks(), list(real(choice, job))
        self.add("growth", started, count)
        yield from blocks


def clocks():
    return np.array([time.perf_counter(), time.process_time()])


def estimate():
    """Each stage of a run after reading, in turn. Only the last two columns are estimates."""
    jobs = (data("records/fields/archaeology.zip"), None, "auto"), (corpus(100_000), 30, 200)
    for path, top_k, bound in jobs:
        papers, ledger = read_papers(path, FileOptions(abstracts=False)), Ledger()
        with (
            mock.patch.object(rows, "run_stage", ledger.run_stage),
            mock.patch.object(clique_search, "run_stage", ledger.run_stage),
            mock.patch.object(engines, "CpuEngine", partial(WatchedEngine, ledger)),
            mock.patch.object(choice.BackendChoice, "grow", lambda *given: ledger.grow(*given)),  # noqa: B023
        ):
            started, graph = clocks(), mg.coupling(papers, top_k=top_k, backend="cpu")
            del papers
            h = grown(graph, max_size=bound, backend="cpu")
            _ = h.topics(), h.positions
            write_results(h, h.cover(), OUT / "estimate")
        whole, moved = clocks() - started - ledger.spent_counting, sum(ledger.stages.values())
        row(path.name, "s", "CPU s", "GB read on the card", "estimate with the card, s")
        for name, figures in ledger.stages.items():
            row(name, *figures)
        row("all else", *(whole - moved[:2]), "", whole[0] - moved[0])
        row(
            "in all",
            *whole,
            moved[2],
            whole[0] - moved[0] + moved[3],
            f"{moved[1] / whole[1]:.0%} of the CPU time moves",
        )


if __name__ == "__main__":
    main([counts, host, estimate])
