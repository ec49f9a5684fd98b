"""Without a GPU: what the kernels do, counted on the emulator. No time here is a GPU's."""

import json
import subprocess
import sys
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
from common import OUT, ROOT, data, fresh, graph_of, grown, main, row
from scipy.sparse import save_npz

import monc_gpu as mg
from monc_gpu.growth.backends.cuda import wave
from monc_gpu.growth.backends.cuda.driver import Driver
from monc_gpu.growth.plan import make_rules
from monc_gpu.growth.run import make_job
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.reading import read_papers
from monc_gpu.pipeline.machine import Machine
from monc_gpu.pipeline.results import write_results
from monc_gpu.support import parallel
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, devices
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics.engine.cpu import CpuEngine
from monc_gpu.topics.engine.cuda import fills_a_card, open_engine

sys.path.append(str(ROOT / "tests"))
from emulator import emulated

SAMPLE = 24  # seeds, rows or roots, evenly spread
CASES = ("n100000", 200), ("infosci", "auto")
# The model of an RTX 3070.
MULTIPROCESSORS, BYTES_A_SECOND, COPIED_A_SECOND, SECONDS_A_STEP = 46, 300e9, 12e9, 10e-6
SECONDS_A_CALL, SECONDS_AN_ACCESS = 30e-6, 0.4e-6  # a launch or a copy from Python; and one load
PASSES = "highest", "move", "aggregate", "match", "vote", "inner_links", "sharpen"

# The host's time is that outside the device's calls. It is hidden while a launch is under way.
HOST = """
import json, sys, time
from contextlib import contextmanager
from scipy.sparse import load_npz
sys.path.append(sys.argv[1])
import emulator
import monc_gpu as mg
from monc_gpu.growth.backends.cuda import driver
plug = emulator.emulated(memory=8 * 10**9, multiprocessors=int(sys.argv[4]))
gpu = plug.__enter__()
graph, bound = mg.Graph(load_npz(sys.argv[2])), json.loads(sys.argv[3])
mg.monc(graph, backend="cpu", max_size=bound).grow()
seeds = mg.monc(graph, backend="cpu", max_size=1).forest.seeds
seeds, done = [seeds.get(i).tolist() for i in range(seeds.n_sets)], driver.Counter()
driver.Counter = lambda: done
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
        driver = Driver(devices()[0])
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


@contextmanager
def timing_what_a_card_can_do():
    """Yields the CPU seconds of each such stage. One thread works, so that the process's clock is its own.

    The passes on aggregated graphs that are small enough to stay on the host do not count.
    """
    seconds = Counter()

    def timed(name, real, counts=lambda *given: True):
        def run(*given):
            started, result = time.process_time(), real(*given)
            seconds[name] += (time.process_time() - started) * counts(*given)
            return result

        return run

    def run(machine, work, real=Machine.run):
        if work.name == "topic search":  # only its passes count
            return real(machine, work)
        return (part for part in timed(work.name, lambda: list(real(machine, work)))())

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(Machine, "run", run))
        for name in PASSES:
            is_large = lambda engine, *_: fills_a_card(engine.net)  # noqa: E731
            watched = timed("topic passes", getattr(CpuEngine, name), is_large)
            stack.enter_context(mock.patch.object(CpuEngine, name, watched))
        stack.enter_context(parallel.limit_threads(1))
        yield seconds


def share():
    """Of the CPU time from a graph to its topics."""
    for name in ("n100000", "dblp"):
        graph = graph_of(name)
        mg.monc(fresh(graph_of("n10000"))).topics()  # loads the kernels
        with timing_what_a_card_can_do() as seconds:
            started = time.process_time()
            mg.monc(fresh(graph), max_size=200, backend="cpu").topics()
            whole = time.process_time() - started
        parts = (cell for pair in seconds.items() for cell in pair)
        row(name, "CPU s", whole, *parts, f"{seconds.total() / whole:.1%}")


def count_search(searches, net, tags):
    """Runs both parts of a topic search on the emulator. It also estimates a card's time."""
    counts = Counter()

    def launch(device, *given, real=Device.launch):
        before = gpu.counts.copy()
        real(device, *given)
        device.wait()  # the emulator runs nothing before that
        sectors, slowest = (gpu.counts[name] - before[name] for name in ("sectors", "slowest"))
        busy = max(32 * sectors / BYTES_A_SECOND, slowest * SECONDS_AN_ACCESS)
        counts.update(launches=1, sectors=sectors, slowest=slowest, seconds=SECONDS_A_CALL + busy)

    def copying(name, real):
        def copy(*given):
            result = real(*given)
            size = (result if name == "reads" else given[2]).nbytes
            counts.update(
                {name: 1, "bytes": size, "seconds": SECONDS_A_CALL + size / COPIED_A_SECOND}
            )
            return result

        return copy

    with emulated(memory=8 * 10**9, counting=True) as gpu, parallel.limit_threads(1):
        for part in searches:
            with (
                open_engine(net, tags, devices()[0]) as engine,
                mock.patch.multiple(
                    Device,
                    launch=launch,
                    read=copying("reads", Device.read),
                    write=copying("uploads", Device.write),
                ),
            ):
                part(engine)
    return counts


@contextmanager
def recording(owner, name):
    """Yields the arguments of each call."""
    calls, real = [], getattr(owner, name)
    with mock.patch.object(owner, name, lambda *given: calls.append(given) or real(*given)):
        yield calls


def estimate_work(work):
    """The GB that a card reads for it, and its seconds."""
    with emulated(memory=16 * 10**9, counting=True) as gpu:
        list(work.on_gpu(*work.data, work.items[spread(len(work.items))], devices()[0], None))
    read = 32 * gpu.counts["sectors"] / SAMPLE * len(work.items)
    return np.array([read / 1e9, read / BYTES_A_SECOND + 2 * gpu.peak / COPIED_A_SECOND])


def estimate_growth(work):
    (job,), steps = work.data, sum(len(block.rows.node) for block in ON_CPU.run(work))
    teams = wave.RESIDENT[wave.team_size(job)] * MULTIPROCESSORS
    read = 32 * a_step_of(job)["sectors"] * steps
    longer = max(read / BYTES_A_SECOND, steps * SECONDS_A_STEP / teams)
    return np.array([read / 1e9, longer + resident.size_of(job.net) / COPIED_A_SECOND])


def estimate():
    """Each stage of a run on `archaeology` after reading, in turn. Only the last column is an estimate."""
    papers = read_papers(data("records/fields/archaeology.zip"), FileOptions(abstracts=False))
    with timing_what_a_card_can_do() as seconds, recording(Machine, "run") as calls:
        started, h = time.process_time(), grown(mg.coupling(papers, backend="cpu"), backend="cpu")
        _ = h.topics(), h.positions
        write_results(h, OUT / "estimate")
        whole = time.process_time() - started
    on_card = defaultdict(lambda: np.zeros(2))
    searches = [work.data for _, work in calls if work.name == "topic search"]
    for work in (work for _, work in calls if work.name != "topic search"):
        on_card[work.name] += (estimate_growth if work.name == "growth" else estimate_work)(work)
    counts = count_search([data[0] for data in searches], *searches[0][1:])
    on_card["topic passes"] = 32 * counts["sectors"] / 1e9, counts["seconds"]
    row("stage", "CPU s", "GB read on the card", "estimate on the card, s")
    for name, figures in on_card.items():
        row(name, seconds[name], *figures)
    row("all else", whole - seconds.total(), f"{seconds.total() / whole:.0%} of the CPU time moves")
    row(*(f"{counts[name]:,} {name}" for name in ("launches", "reads", "uploads", "slowest")))


if __name__ == "__main__":
    main([counts, host, share, estimate])
